models:
  - name: int_person_time_periods
    description: >
      One row per person-time sample, dose under study and window that it opens.
    columns:
      - {name: first_day, data_tests: [not_null]}

unit_tests:
  - name: a_window_starts_on_day_0_and_the_next_dose_ends_it
    model: int_person_time_periods
    given:
      - {input: ref('int_samples'), rows: [{sample_id: 1, design: person_time, history_id: 1, start_date: 2021-03-01, last_date: 2021-03-31, max_doses: 2}]}
      - input: ref('int_dose_exclusions')
        rows: [{sample_id: 1, person_id: other, other_product_date: 2021-03-21}]
      - input: ref('int_dose_histories')
        format: csv
        rows: |
          history_id,person_id,is_studied,dose_number,dose_date,next_dose_date
          1,a,true,1,2021-03-01,2021-03-16
          1,a,true,2,2021-03-16,2021-03-31
          1,a,true,3,2021-03-31,
          1,other,true,1,2021-03-21,
      - input: ref('study_windows')
        format: csv
        rows: |
          sample_id,exposure,min_doses,max_doses,first_day,last_day
          1,early,1,1,0,13
          1,partial,1,1,14,100000
          1,full,2,2,14,100000
    expect:
      format: csv
      rows: |
        exposure,first_day,last_day
        early,0,13
        partial,14,14
        full,29,29
        #too_many_doses,30,30
        #other_product,20,30
