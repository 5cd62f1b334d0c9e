models:
  - name: int_cohort_filters
    description: One row per person and spell that fails a `where` or `complete` of a cohort sample.
    data_tests:
      - unique_key: {arguments: {columns: [sample_id, person_id, spell_number]}}

unit_tests:
  - name: a_cohorts_conditions_apply_to_persons
    model: int_cohort_filters
    given:
      - input: ref('study_filters')
        rows: [{sample_id: 1, section: population, variable: age, operator: between, low: 18}]
      - input: ref('int_cohort_candidates')
        rows: [{sample_id: 1, person_id: is_17, age: 17}, {sample_id: 1, person_id: is_18, age: 18}]
    expect:
      rows: [{person_id: is_17, fails_population: true}]
