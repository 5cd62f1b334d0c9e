{#
Who can be matched with whom. Two members of a cohort are compared on one day, so a number that `ticks`, growing by one
a day, is taken back to the study's start: `day_number` days. Their strata then hold still from day to day.
#}

{# One row per sample: whether it matches on each variable. #}
{% macro matching_factors(of, pool=1) -%}
    select
        {% for name in vaxstudy.variable_names(of) -%}
            bool_or(variable = '{{ name }}') as on_{{ name }},
            bool_or(variable = '{{ name }}' and ticks) as ticks_{{ name }},
        {% endfor -%}
        sample_id
    from {{ ref('study_factors') }}
    where pool = {{ pool }}
    group by sample_id
{%- endmacro %}


{# A key shared by the records that agree on every factor; null if one of them is missing. #}
{% macro stratum(record, factors, of, day_number=none) -%}
    {%- set can_tick = ['days_since_earlier_dose', 'days_since_positive'] + vaxstudy.covariate_names(of) -%}
    case
        {% for name in vaxstudy.variable_names(of) -%}
            when {{ factors }}.on_{{ name }} and {{ record }}.{{ vaxstudy.column_of(name) }} is null then null
        {% endfor -%}
        else md5(concat_ws('|', ''
            {%- for name in vaxstudy.variable_names(of) %},
                {%- set value = record ~ '.' ~ vaxstudy.column_of(name) %}
                case
                    {% if day_number and name in can_tick -%}
                    when {{ factors }}.ticks_{{ name }} then {{ vaxstudy.delimited('cast(' ~ value ~ ' as integer) - ' ~ day_number) }}
                    {% endif -%}
                    when {{ factors }}.on_{{ name }} then {{ vaxstudy.delimited(value) }}
                end
            {%- endfor %}
        ))
    end
{%- endmacro %}


{# `pattern` for each of the four calipers, with its number in place of #. #}
{% macro each_caliper(pattern, between=', ') -%}
    {%- for number in range(1, 5) %}{{ pattern | replace('#', number) }}{{ between if not loop.last }}{% endfor -%}
{%- endmacro %}


{# A record's value for each of its sample's calipers, in whole millionths so that every engine compares alike. #}
{% macro caliper_values(record, sample, of, day_number=0) -%}
    {%- set value -%}
        case when {{ sample }}.caliper_#_of is not null then cast(round(1000000 * (
            {{ vaxstudy.number_named(sample ~ '.caliper_#_of', record, of) }}
            - case when {{ sample }}.caliper_#_ticks then {{ day_number }} else 0 end
        )) as bigint) else 0 end as caliper_#
    {%- endset -%}
    {{ vaxstudy.each_caliper(value) }}
{%- endmacro %}


{% macro are_in_reach(one, other, sample) -%}
    {{ vaxstudy.each_caliper('abs(' ~ one ~ '.caliper_# - ' ~ other ~ '.caliper_#) <= ' ~ sample ~ '.caliper_#_width', ' and ') }}
{%- endmacro %}


{# Where a value's box starts, on a grid of boxes that are each one caliper wide. Those in reach are in it or beside it. #}
{% macro box_of(value, width) -%}
    ({{ value }} - (({{ value }}) % ({{ width }} + 1) + {{ width }} + 1) % ({{ width }} + 1))
{%- endmacro %}


{% macro neighbouring_boxes() -%}
    select -1 as step union all select 0 as step union all select 1 as step
{%- endmacro %}


{# A stratum and one value of each caliper. #}
{% macro cell_of(record) -%}
    concat_ws('|', {{ record }}.stratum, {{ vaxstudy.each_caliper(vaxstudy.as_text(record ~ '.caliper_#')) }})
{%- endmacro %}
