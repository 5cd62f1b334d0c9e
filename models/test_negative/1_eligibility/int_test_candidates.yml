models:
  - name: int_test_candidates
    description: >
      One row per test and sample that passed the look-backs, with its exposure and every variable
      that a study can name.
    data_tests:
      - unique_key: {arguments: {columns: [sample_id, test_id]}}

unit_tests:
  - name: day_0_is_exposed_and_day_13_is_still_induction
    model: int_test_candidates
    given:
      - {input: ref('int_severity'), rows: []}
      - {input: ref('study_bands'), rows: []}
      - {input: ref('int_samples'), rows: [{sample_id: 1, history_id: 1}]}
      - &test_look_backs {input: ref('int_test_look_backs'), rows: [{sample_id: 1, test_id: t}]}
      - input: ref('int_dose_histories')
        format: csv
        rows: |
          history_id,person_id,dose_number,schedule,first_dose_date,dose_date,next_dose_date
          1,a,1,X,2021-03-01,2021-03-01,2021-04-01
          1,a,2,X|X,2021-03-01,2021-04-01,2021-05-01
          1,a,3,X|X|X,2021-03-01,2021-05-01,
          1,mixed,2,X|Y,2021-03-01,2021-04-01,
      - input: ref('study_windows')
        format: csv
        rows: |
          sample_id,grouping_name,exposure,min_doses,max_doses,first_day,last_day,schedule
          1,main,induction,1,1,0,13,
          1,main,partial,1,1,14,100000,
          1,main,full,2,2,0,100000,X|X
          1,further,any,1,100000,0,100000,
      - input: ref('int_test_records')
        format: csv
        rows: |
          test_id,person_id,index_date
          t,a,2021-02-28
          t,a,2021-03-01
          t,a,2021-03-14
          t,a,2021-03-15
          t,a,2021-03-31
          t,a,2021-04-01
          t,a,2021-05-01
          t,mixed,2021-04-02
    expect:
      format: csv
      rows: |
        index_date,doses_received,exposure
        2021-02-28,0,unvaccinated
        2021-03-01,1,induction
        2021-03-14,1,induction
        2021-03-15,1,partial
        2021-03-31,1,partial
        2021-04-01,2,full
        2021-05-01,3,
        2021-04-02,2,

  - name: symptom_windows_weeks_and_age_groups_include_both_ends
    model: int_test_candidates
    given:
      - {input: ref('int_severity'), rows: []}
      - *test_look_backs
      - {input: ref('int_dose_histories'), rows: []}
      - {input: ref('study_windows'), rows: []}
      - input: ref('int_samples')
        rows: [{sample_id: 1, week_starts_on: 2021-03-21, onset_min_days: 0, onset_max_days: 10}]
      - input: ref('study_bands')
        rows:
          - {sample_id: 1, variable: age_group, low: 0, high: 29, label: young}
          - {sample_id: 1, variable: age_group, low: 30, high: 59, label: older}
      - input: ref('int_test_records')
        format: csv
        rows: |
          test_id,index_date,symptom_onset_date,given_age
          t,2021-03-13,2021-03-14,29
          t,2021-03-14,2021-03-14,30
          t,2021-03-20,2021-03-10,59
          t,2021-03-21,2021-03-10,0
          t,2021-03-28,,
    expect:
      format: csv
      rows: |
        index_date,symptomatic,week,age_group
        2021-03-13,false,2021-03-07,young
        2021-03-14,true,2021-03-14,older
        2021-03-20,true,2021-03-14,older
        2021-03-21,false,2021-03-21,young
        2021-03-28,false,2021-03-28,
