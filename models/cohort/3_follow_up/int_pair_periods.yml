models:
  - name: int_pair_periods
    description: >
      One row per cohort pair and stretch of a period that both members are still followed at the
      start of, whatever their outcomes.
    data_tests:
      - unique_key: {arguments: {columns: [sample_id, pair_id, exposure, start_day]}}

unit_tests:
  - name: a_second_dose_of_another_product_or_a_third_dose_ends_the_periods
    model: int_pair_periods
    given:
      - {input: ref('int_cohort_members'), rows: []}
      - {input: ref('study_filters'), rows: []}
      - &samples {input: ref('int_samples'), rows: [{sample_id: 1, history_id: 1}]}
      - &windows
        input: ref('study_windows')
        format: csv
        rows: |
          sample_id,exposure,min_doses,max_doses,first_day,last_day,schedule
          1,early,1,1,0,13,
          1,partial,1,1,14,100000,
          1,induction,2,2,0,6,X|X
          1,full,2,2,7,100000,X|X
      - &dose_histories
        input: ref('int_dose_histories')
        format: csv
        rows: |
          history_id,person_id,dose_number,schedule,dose_date,next_dose_date
          1,boosted,1,X,2021-03-01,2021-03-22
          1,boosted,2,X|X,2021-03-22,2021-03-31
          1,boosted,3,X|X|X,2021-03-31,
          1,mixed,1,X,2021-03-01,2021-03-22
          1,mixed,2,X|Y,2021-03-22,
      - input: ref('int_cohort_pairs')
        format: csv
        rows: |
          sample_id,vaccinated_id,time_zero,vaccinated_days,control_days
          1,boosted,2021-03-01,200,200
          1,mixed,2021-03-01,200,200
    expect:
      format: csv
      rows: |
        vaccinated_id,exposure,start_day,stop_day
        boosted,early,0,14
        boosted,partial,14,21
        boosted,induction,21,28
        boosted,full,28,30
        mixed,early,0,14
        mixed,partial,14,21

  - name: a_pair_enters_a_period_only_if_both_are_followed_on_its_first_day
    model: int_pair_periods
    given:
      - {input: ref('int_cohort_members'), rows: []}
      - {input: ref('study_filters'), rows: []}
      - *samples
      - *windows
      - *dose_histories
      - input: ref('int_cohort_pairs')
        format: csv
        rows: |
          sample_id,pair_id,vaccinated_id,time_zero,vaccinated_days,control_days
          1,1,mixed,2021-03-01,200,14
          1,2,mixed,2021-03-01,14,200
          1,3,mixed,2021-03-01,15,15
    expect:
      rows:
        - {pair_id: 1, exposure: early}
        - {pair_id: 2, exposure: early}
        - {pair_id: 3, exposure: early}
        - {pair_id: 3, exposure: partial}

  - name: both_members_must_meet_a_windows_condition
    model: int_pair_periods
    given:
      - input: ref('int_samples')
        rows: [{sample_id: 1, history_id: 1}]
      - input: ref('study_windows')
        format: csv
        rows: |
          sample_id,exposure,min_doses,max_doses,first_day,last_day,schedule,section
          1,hybrid,3,3,0,9,Y,window 1
      - input: ref('study_filters')
        rows: [{sample_id: 1, section: window 1, variable: prior_infection, operator: any_of, value: 'true'}]
      - input: ref('int_dose_histories')
        rows: [{history_id: 1, person_id: v, dose_number: 3, schedule: X|X|Y, dose_date: 2021-03-01}]
      - input: ref('int_cohort_pairs')
        format: csv
        rows: |
          sample_id,pair_id,vaccinated_id,time_zero,vaccinated_days,control_days
          1,1,v,2021-03-01,9,9
          1,2,v,2021-03-01,9,9
      - input: ref('int_cohort_members')
        format: csv
        rows: |
          sample_id,pair_id,prior_infection
          1,1,true
          1,1,true
          1,2,true
          1,2,false
    expect:
      format: csv
      rows: |
        pair_id,exposure
        1,hybrid
