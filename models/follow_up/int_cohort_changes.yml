models:
  - name: int_cohort_changes
    description: >
      One row per cohort sample, person and stretch between the days on which a variable that
      selects, matches or sums them can change.
    data_tests:
      - unique_key: {arguments: {columns: [sample_id, person_id, stretch_number]}}

unit_tests:
  - name: changes_fall_after_the_start_and_up_to_the_dose
    model: int_cohort_changes
    given:
      - input: ref('int_samples')
        rows: [{sample_id: 1, design: rolling_cohort, history_id: 1, study_dose: 3, start_date: 2021-02-01, last_date: 2021-03-31}]
      - input: ref('study_changes')
        format: csv
        rows: |
          sample_id,covariate,days_after,months_after_birth
          1,c,1,
          1,c,11,
          1,,,1
      - input: ref('int_persons')
        rows: [{person_id: infant, born_on: 2021-01-30}]
      - input: ref('int_dose_histories')
        rows: [{history_id: 1, person_id: dosed, dose_number: 3, dose_date: 2021-03-11}]
      - input: ref('int_covariate_records')
        format: csv
        rows: |
          sample_id,covariate,person_id,event_date
          1,c,early,2021-01-31
          1,c,dosed,2021-03-10
          1,c,late,2021-03-30
    expect:
      format: csv
      rows: |
        person_id,starts_on,ends_on
        infant,,2021-02-28
        infant,2021-03-01,
        early,,2021-02-10
        early,2021-02-11,
        dosed,,2021-03-10
        dosed,2021-03-11,
        late,,2021-03-30
        late,2021-03-31,

  - name: an_earlier_dose_cuts_person_time_only_while_it_is_the_latest
    model: int_cohort_changes
    given:
      - input: ref('int_samples')
        rows: [{sample_id: 1, design: person_time, history_id: 1, study_dose: 3, start_date: 2021-02-01, last_date: 2021-03-31}]
      - {input: ref('study_changes'), rows: [{sample_id: 1, covariate: '#dose', days_after: 10}]}
      - {input: ref('int_persons'), rows: []}
      - {input: ref('int_covariate_records'), rows: []}
      - input: ref('int_dose_histories')
        format: csv
        rows: |
          history_id,person_id,dose_number,dose_date,is_studied,latest_earlier_until
          1,a,1,2021-02-01,false,2021-02-10
          1,a,2,2021-02-10,false,9999-12-31
          1,a,3,2021-02-15,true,9999-12-31
    expect:
      rows: [{starts_on: null, ends_on: 2021-02-19}, {starts_on: 2021-02-20, ends_on: null}]
