-- One row per test record.
select
    {{ further_columns('tests', ['tests'], is_input=true) }}
    tests.test_id as given_id,
    tests.person_id,
    coalesce({{ real_date('tests.sample_date') }}, {{ real_date('tests.report_date') }})
        as sample_date,
    {{ real_date('tests.sample_date') }} is null as is_dated_by_report,
    tests.test_type,
    tests.result,
    tests.reason,
    {{ real_date('tests.symptom_onset_date') }} as symptom_onset_date,
    tests.variant,
    tests.pathogen as tested_for,
    tests.source_file,
    tests.source_line
from {{ input_ref('tests') }} as tests
