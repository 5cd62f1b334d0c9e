{# An input table: the simulated demo registry, or that of the var input_schema. #}
{% macro input_ref(name) -%}
    {%- if var('input_schema', none) and not var('input_is_loaded', false) -%}
        {#- A copy, so that every model sees the same records however the user's tables change. -#}
        {{- config(materialized='table') -}}
        {{- return(vaxstudy.own_table(name)) -}}
    {%- endif -%}
    {{ return(source('registry', name) if var('input_schema', none) else ref('demo_' ~ name)) }}
{%- endmacro %}


{# The user's own columns of persons or tests. They are text, and can have any name. #}
{% macro further_names(table) -%}
    {%- set demo = {
        'persons': [
            'comorbidity', 'healthcare_worker', 'nationality', 'neighbourhood', 'occupation', 'race'
        ],
        'tests': [],
    } -%}
    {{ return(var('further_columns', demo).get(table, []) | sort) }}
{%- endmacro %}


{# A variable's column between the input and the marts, where `sample_id` is ours. #}
{% macro column_of(name) -%}
    {{ adapter.quote({'sample_id': '_sample_id', 'date': 'index_date'}.get(name, name)) }}
{%- endmacro %}


{# Those columns for a select list, each followed by a comma. `relation` may be none. #}
{% macro further_columns(relation, tables, is_input=false) -%}
    {%- for table in tables %}{% for name in vaxstudy.further_names(table) -%}
        {{ relation ~ '.' if relation }}{{ adapter.quote(name) ~ ' as ' if is_input and name == 'sample_id' }}{{ vaxstudy.column_of(name) }},
    {% endfor %}{% endfor -%}
{%- endmacro %}
