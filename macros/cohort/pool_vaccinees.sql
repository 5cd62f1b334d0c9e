{# The `vaccinees` who want a control from one pool, each with a random turn in their stratum and day. #}
{% macro pool_vaccinees(vaccinees, stratum) -%}
select
    *,
    row_number() over (partition by sample_id, stratum, day_number order by draw) as turn
from (
    select
        {{ vaccinees }}.sample_id,
        {{ vaccinees }}.{{ stratum }} as stratum,
        {{ vaccinees }}.person_id,
        {{ vaccinees }}.dose_day as day_number,
        {{ vaccinees }}.product,
        {{ vaccinees }}.end_day,
        case when {{ vaccinees }}.has_comparator then {{ vaccinees }}.switch_day end as switch_day,
        {{ vaxstudy.draw('samples', [vaccinees ~ '.person_id']) }} as draw
    from {{ vaccinees }}
    inner join {{ ref('int_samples') }} as samples on {{ vaccinees }}.sample_id = samples.sample_id
) as drawn
{%- endmacro %}
