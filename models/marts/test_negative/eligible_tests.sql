-- One row per test that is eligible in a sample, matched or not.
select
    samples.study,
    samples.sample,
    tests.test_id,
    tests.person_id,
    tests.index_date,
    selection.is_case,
    selection.exposure,
    tests.doses_received,
    tests.schedule,
    tests.days_since_first_dose,
    tests.days_since_dose,
    tests.symptom_onset_date,
    {{ variable_columns('tests', 'tests') }}
    selection.stratum
from {{ ref('int_test_candidates') }} as tests
inner join {{ ref('int_test_selection') }} as selection
    on tests.sample_id = selection.sample_id and tests.test_id = selection.test_id
inner join {{ ref('int_samples') }} as samples on tests.sample_id = samples.sample_id
where selection.excluded_by is null
