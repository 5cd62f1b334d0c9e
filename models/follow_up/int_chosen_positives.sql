-- One row per cohort outcome with a condition on its test, person, and day with such a positive.
{{ config(materialized='view') }}

with

outcomes as (select * from {{ ref('study_outcomes') }} where section is not null),

positives as (
    select
        tests.*,
        samples.sample_id,
        {{ is_symptomatic('tests', 'samples') }} as symptomatic
    from {{ ref('int_tests') }} as tests
    cross join {{ ref('int_samples') }} as samples
    where
        samples.sample_id in (select outcomes.sample_id from outcomes)
        and tests.result = 'positive'
        and {{ is_studied_type('tests', 'samples') }}
        and not {{ is_ignored('tests', 'samples') }}
),

{%- set names = ['test_type', 'reason', 'variant', 'symptomatic'] + further_names('tests') %}

failed as (
    {{ failed_conditions('positives', ['test_id'], names, "section like 'outcome %'") }}
)

select distinct
    positives.sample_id,
    outcomes.outcome,
    positives.person_id,
    positives.sample_date
from positives
inner join outcomes on positives.sample_id = outcomes.sample_id
left join failed
    on positives.sample_id = failed.sample_id
    and positives.test_id = failed.test_id
    and outcomes.section = failed.section
where failed.section is null
