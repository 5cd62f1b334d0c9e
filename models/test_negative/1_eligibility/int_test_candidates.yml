models:
  - name: int_test_candidates
    description: >
      One row per test and sample that passed the look-backs, with its exposure and every variable
      that a study can name.
    data_tests:
      - unique_key: {arguments: {columns: [sample_id, test_id]}}

unit_tests:
  - name: a_dose_counts_from_its_day_and_only_one_under_study_is_timed
    model: int_test_candidates
    given:
      - {input: ref('int_covariate_records'), rows: []}
      - {input: ref('study_covariates'), rows: []}
      - {input: ref('int_severity'), rows: []}
      - {input: ref('study_bands'), rows: []}
      - {input: ref('int_infections'), rows: []}
      - input: ref('int_samples')
        rows: [{sample_id: 1, history_id: 1, is_dated_by_onset: false}]
      - input: ref('int_test_look_backs')
        rows: [{sample_id: 1, test_id: t}]
      - input: ref('int_dose_histories')
        format: csv
        rows: |
          history_id,person_id,dose_number,is_studied,first_dose_date,dose_date,next_dose_date
          1,a,1,false,,2021-03-01,2021-04-01
          1,a,2,true,2021-04-01,2021-04-01,2021-05-01
          1,a,3,true,2021-04-01,2021-05-01,
      - input: ref('int_test_records')
        format: csv
        rows: |
          test_id,person_id,is_dated_by_onset,index_date
          t,a,false,2021-02-28
          t,a,false,2021-03-31
          t,a,false,2021-04-01
          t,a,false,2021-05-01
          t,a,true,2021-06-01
    expect:
      format: csv
      rows: |
        index_date,doses_received,days_since_first_dose,days_since_dose
        2021-02-28,0,,
        2021-03-31,1,,
        2021-04-01,2,0,0
        2021-05-01,3,30,0

  - name: symptom_windows_weeks_and_age_groups_include_both_ends
    model: int_test_candidates
    given:
      - {input: ref('int_covariate_records'), rows: []}
      - {input: ref('study_covariates'), rows: []}
      - {input: ref('int_severity'), rows: []}
      - {input: ref('int_test_look_backs'), rows: [{sample_id: 1, test_id: t}]}
      - {input: ref('int_dose_histories'), rows: []}
      - {input: ref('int_infections'), rows: []}
      - input: ref('int_samples')
        rows: [{sample_id: 1, week_starts_on: 2021-03-21, onset_min_days: 0, onset_max_days: 10, is_dated_by_onset: false}]
      - input: ref('study_bands')
        rows:
          - {sample_id: 1, variable: age_group, low: 0, high: 29, label: young}
          - {sample_id: 1, variable: age_group, low: 30, high: 59, label: older}
      - input: ref('int_test_records')
        format: csv
        rows: |
          test_id,is_dated_by_onset,index_date,sample_date,symptom_onset_date,given_age
          t,false,2021-03-13,2021-03-13,2021-03-14,29
          t,false,2021-03-14,2021-03-14,2021-03-14,30
          t,false,2021-03-20,2021-03-20,2021-03-10,59
          t,false,2021-03-21,2021-03-21,2021-03-10,0
          t,false,2021-03-28,2021-03-28,,
    expect:
      format: csv
      rows: |
        index_date,symptomatic,week,age_group
        2021-03-13,false,2021-03-07,young
        2021-03-14,true,2021-03-14,older
        2021-03-20,true,2021-03-14,older
        2021-03-21,false,2021-03-21,young
        2021-03-28,false,2021-03-28,
