models:
  - name: int_chosen_positives
    description: >
      One row per cohort outcome with a condition on its test, person, and day with such a positive.
    data_tests:
      - unique_key: {arguments: {columns: [sample_id, outcome, person_id, sample_date]}}

unit_tests:
  - name: a_symptomatic_positive_has_its_onset_in_the_window
    model: int_chosen_positives
    given:
      - input: ref('int_samples')
        rows: [{sample_id: 1, onset_min_days: 0, onset_max_days: 10}]
      - input: ref('study_outcomes')
        rows: [{sample_id: 1, outcome: ill, section: outcome ill}]
      - input: ref('study_filters')
        rows: [{sample_id: 1, section: outcome ill, variable: symptomatic, operator: any_of, value: 'true'}]
      - input: ref('int_tests')
        format: csv
        rows: |
          test_id,person_id,result,sample_date,symptom_onset_date
          1,day_10,positive,2021-03-11,2021-03-01
          2,day_11,positive,2021-03-12,2021-03-01
          3,no_onset,positive,2021-03-12,
          4,negative,negative,2021-03-01,2021-03-01
    expect:
      format: csv
      rows: |
        person_id
        day_10
