-- One row per test.
{{ config(materialized='view') }}

select
    {{ further_columns('tests', ['tests']) }}
    tests.test_id,
    tests.person_id,
    tests.sample_date,
    tests.test_type,
    tests.result,
    tests.reason,
    tests.symptom_onset_date,
    tests.variant,
    tests.tested_for
from {{ ref('int_tests_checked') }} as tests
where tests.fault is null
