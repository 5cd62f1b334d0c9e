models:
  - name: int_person_time_steps
    description: >
      One row per profile, exposure and day on which the number at risk changes.
    columns:
      - {name: day_number, data_tests: [not_null]}

unit_tests:
  - name: a_person_is_undosed_up_to_the_day_before_their_dose
    model: int_person_time_steps
    given:
      - {input: ref('int_samples'), rows: [{sample_id: 1, design: person_time, history_id: 1, start_date: 2021-03-01, last_date: 2021-03-31, undosed: none}]}
      - input: ref('int_person_time_spans')
        rows: [{sample_id: 1, person_id: a, first_day: 0, last_day: 20, persons: 1, events: 0}]
      - input: ref('int_dose_histories')
        rows: [{history_id: 1, person_id: a, dose_date: 2021-03-11, first_dose_date: 2021-03-11}]
      - input: ref('int_person_time_periods')
        rows:
          - {sample_id: 1, person_id: a, exposure: dosed, first_day: 14, last_day: 30}
          - {sample_id: 1, person_id: a, exposure: unmet, section: window 1, first_day: 10, last_day: 13}
      - {input: ref('int_person_time_stretches'), rows: []}
      - {input: ref('int_cohort_candidates'), rows: []}
      - {input: ref('study_windows'), rows: []}
      - {input: ref('study_filters'), rows: []}
    expect:
      format: csv
      rows: |
        exposure,day_number,persons
        none,0,1
        none,10,-1
        dosed,14,1
        dosed,21,-1
        #eligible,0,1
        #eligible,21,-1
