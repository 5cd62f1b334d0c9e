models:
  - name: int_cohort_pairs
    description: >
      One row per cohort pair, numbered in date order so that a later extract only adds numbers.
    data_tests:
      - unique_key: {arguments: {columns: [sample_id, pair_id]}}

unit_tests:
  - name: pairs_are_numbered_in_date_order_over_both_pools
    model: int_cohort_pairs
    given:
      - {input: ref('int_samples'), rows: [{sample_id: 1, start_date: 2021-03-01}]}
      - input: ref('int_first_pool_pairs')
        format: csv
        rows: |
          sample_id,pool,stratum,day_number,turn,vaccinated_id
          1,1,x,1,1,next_day
          1,1,y,0,2,second
          1,1,y,0,1,first
      - input: ref('int_second_pool_pairs')
        rows: [{sample_id: 1, pool: 2, stratum: w, day_number: 0, turn: 1, vaccinated_id: wide}]
    expect:
      format: csv
      rows: |
        pair_id,vaccinated_id,time_zero
        1,first,2021-03-01
        2,second,2021-03-01
        3,wide,2021-03-01
        4,next_day,2021-03-02

  - name: follow_up_is_capped
    model: int_cohort_pairs
    given:
      - input: ref('int_samples')
        rows: [{sample_id: 1, follow_up_days: 90}]
      - {input: ref('int_second_pool_pairs'), rows: []}
      - input: ref('int_first_pool_pairs')
        format: csv
        rows: |
          sample_id,pool,stratum,day_number,turn,vaccinated_days,control_days
          1,1,x,0,1,91,89
    expect:
      format: csv
      rows: |
        vaccinated_days,control_days
        90,89
