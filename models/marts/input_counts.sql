-- One row per input table, and kind of test or event: how many records the models read.
{%- set text = as_text('null') %}
{%- for table in ('persons', 'vaccinations', 'admissions') %}
select
    '{{ table }}' as table_name,
    {{ text }} as result,
    {{ text }} as variant,
    {{ text }} as kind,
    {{ text }} as code_system,
    count(*) as records,
    0 as with_code,
    {{ text }} as pathogen
from {{ ref('stg_' ~ table) }}

union all
{% endfor %}
select
    'tests' as table_name,
    result,
    variant,
    {{ text }} as kind,
    {{ text }} as code_system,
    count(*) as records,
    0 as with_code,
    tested_for as pathogen
from {{ ref('stg_tests') }}
group by result, variant, tested_for

union all

select
    'events' as table_name,
    {{ text }} as result,
    {{ text }} as variant,
    kind,
    code_system,
    count(*) as records,
    count(code) as with_code,
    {{ text }} as pathogen
from {{ ref('stg_events') }}
group by kind, code_system
