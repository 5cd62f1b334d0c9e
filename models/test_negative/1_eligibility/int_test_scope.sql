-- One row per test and sample: why it is set aside before a person's tests are chosen, if it is.
{{ config(materialized='view') }}

{%- set age %}
    case when samples.age_is_at_start then {{ age_on('tests', 'samples.start_date') }} else tests.age end
{%- endset %}

with

tests as (select * from {{ ref('int_test_records') }}),

samples as (select * from {{ ref('int_samples') }} where design not in {{ cohort_designs() }})

select
    samples.sample_id,
    tests.test_id,
    tests.person_id,
    tests.test_number,
    tests.index_date,
    tests.sample_date,
    tests.result,
    {{ is_studied_type('tests', 'samples') }} as is_studied_type,
    {{ shows_prior_infection('tests', 'samples') }} as shows_prior_infection,
    case
        when {{ is_among('tests.tested_for', 'samples.other_pathogens') }} then 'other_pathogen'
        when {{ is_listed('tests.reason', 'samples.ignored_reasons') }} then 'ignored_reason'
        when tests.index_date not between samples.start_date and samples.last_date
            then 'outside_period'
        when not {{ is_studied_type('tests', 'samples') }} then 'other_test_type'
        when not tests.is_enrolled then 'outside_enrolment'
        when tests.age is null and coalesce(samples.min_age, samples.max_age) is not null
            then 'outside_ages'
        when {{ age }} < samples.min_age or {{ age }} > samples.max_age then 'outside_ages'
        when tests.result = 'inconclusive' then 'inconclusive'
    end as excluded_by
from tests
inner join samples on tests.is_dated_by_onset is not distinct from samples.is_dated_by_onset
