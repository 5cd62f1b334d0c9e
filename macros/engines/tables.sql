{# A table's columns as (name, type) pairs; none if it is absent. #}
{% macro columns_of(relation) -%}
    {{ return(adapter.dispatch('columns_of', 'vaxstudy')(relation)) }}
{%- endmacro %}
{% macro default__columns_of(relation) -%}
    {%- set found = [] -%}
    {%- for column in adapter.get_columns_in_relation(relation) -%}
        {%- do found.append((column.name, column.dtype | lower)) -%}
    {%- endfor -%}
    {{ return(found) }}
{%- endmacro %}
{# information_schema hides materialised views, and columns that the user may not read. #}
{% macro postgres__columns_of(relation) -%}
    {%- set query -%}
        select attname, case when typtype = 'd' then format_type(typbasetype, typtypmod) else format_type(atttypid, atttypmod) end
        from pg_attribute
        inner join pg_type on atttypid = pg_type.oid
        where attrelid = to_regclass({{ vaxstudy.text_literal(relation | string) }}) and attnum > 0
    {%- endset -%}
    {{ return(run_query(query).rows) }}
{%- endmacro %}


{# The types that name a day whatever the session's time zone. #}
{% macro day_types() -%}
    {{ return(adapter.dispatch('day_types', 'vaxstudy')()) }}
{%- endmacro %}
{% macro default__day_types() %}{{ return('date|timestamp(_n?s|_ms)?') }}{% endmacro %}
{% macro postgres__day_types() %}{{ return('date|timestamp.* without time zone') }}{% endmacro %}
{% macro spark__day_types() %}{{ return('date|timestamp_ntz') }}{% endmacro %}


{# Run after each model. PostgreSQL would plan the next one before it had counted this one's rows. #}
{% macro gather_statistics() -%}
    {%- if target.type == 'postgres' and config.get('materialized') == 'table' %}analyze {{ this }}{% endif -%}
{%- endmacro %}


{#
Run before each model. PostgreSQL misjudges joins on several columns, and would loop over millions of rows,
or merge them on the sample alone.
What the connection sets in PGOPTIONS wins.
#}
{% macro tune_planner() -%}
    {%- if target.type == 'postgres' -%}
        select set_config(name, wanted, true)
        from (values ('enable_nestloop', 'off'), ('enable_mergejoin', 'off'), ('jit', 'off'), ('work_mem', '128MB')) as ours (name, wanted)
        inner join pg_settings using (name)
        where source <> 'client'
    {%- endif -%}
{%- endmacro %}
