-- One row per kind of record and day: whether an extract is whole shows in these counts.
{%- set dated = [
    ('admissions', 'int_admissions', 'admission_date'),
    ('events', 'stg_events', 'event_date'),
    ('deaths', 'int_persons', 'death_date'),
] %}
with

histories as (
    select study, min(history_id) as history_id, min(other_pathogens) as other_pathogens
    from {{ ref('int_samples') }}
    group by study
),

doses as (
    select history_id, dose_date, dose_number, count(*) as records
    from {{ ref('int_dose_histories') }}
    group by history_id, dose_date, dose_number
),

tests as (
    select tested_for, sample_date, count(*) as records
    from {{ ref('int_tests') }}
    where sample_date between date '1901-01-02' and {{ today() }}
    group by tested_for, sample_date
)

select
    'vaccinations' as table_name,
    histories.study,
    doses.dose_number,
    doses.dose_date as record_date,
    doses.records
from doses
inner join histories on doses.history_id = histories.history_id

union all

select
    'tests' as table_name,
    histories.study,
    cast(null as integer) as dose_number,
    tests.sample_date as record_date,
    cast(sum(tests.records) as bigint) as records
from tests
cross join histories
where not {{ is_among('tests.tested_for', 'histories.other_pathogens') }}
group by histories.study, tests.sample_date
{% for table, model, day in dated %}
union all

select
    '{{ table }}' as table_name,
    {{ as_text('null') }} as study,
    cast(null as integer) as dose_number,
    {{ day }} as record_date,
    count(*) as records
from {{ ref(model) }}
where {{ day }} between date '1901-01-02' and {{ today() }}
group by {{ day }}
{% endfor %}

union all

select
    'persons' as table_name,
    {{ as_text('null') }} as study,
    cast(null as integer) as dose_number,
    cast(null as date) as record_date,
    count(*) as records
from {{ ref('int_persons') }}
