-- One row per value of free text that differs from a commoner one only in case, accents or spacing.
{%- set columns = [('persons', 'region')] %}
{%- for table in ('persons', 'tests') %}
{%- for name in further_names(table) if name != 'pathogen' %}
{%- do columns.append((table, name)) %}
{%- endfor %}
{%- endfor %}
with

counted as (
    {%- for table, name in columns %}
    select
        '{{ table }}' as table_name,
        '{{ name }}' as column_name,
        {{ column_of(name) }} as spelling,
        count(*) as records
    from {{ ref('stg_' ~ table) }}
    where {{ column_of(name) }} is not null
    group by {{ column_of(name) }}
    {% if not loop.last %}union all{% endif %}
    {%- endfor %}
),

compared as (
    select
        *,
        first_value(spelling) over (
            partition by column_name, {{ plainly('spelling') }} order by records desc, spelling asc
        ) as usual_spelling
    from counted
)

select table_name, column_name, spelling, usual_spelling, records
from compared
where spelling <> usual_spelling
