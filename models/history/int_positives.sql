-- One row per positive test and sample that does not ignore it, whatever its date.
{{ config(materialized='view') }}

with

tests as (select * from {{ ref('int_tests') }} where result = 'positive'),

samples as (select * from {{ ref('int_samples') }})

select
    samples.sample_id,
    tests.test_id,
    tests.person_id,
    tests.sample_date,
    {{ is_studied_type('tests', 'samples') }} as is_studied_type,
    {{ shows_prior_infection('tests', 'samples') }} as shows_prior_infection
from tests
cross join samples
where not {{ is_ignored('tests', 'samples') }}
