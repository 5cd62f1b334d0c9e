models:
  - name: int_dose_histories
    description: >
      One row per dose and history, numbered in date order.
    data_tests:
      - unique_key: {arguments: {columns: [history_id, person_id, dose_date]}}

unit_tests:
  - name: doses_are_numbered_in_date_order_from_the_day_they_count
    model: int_dose_histories
    given:
      - input: ref('int_doses_compared')
        format: csv
        rows: |
          doses_counted_from,person_id,dose_date,product,fault
          2021-03-01,a,2021-04-01,X,
          2021-03-01,a,2021-04-01,X,duplicate
          2021-03-01,a,2021-03-01,Y,
          2021-03-01,a,2021-02-28,X,
    expect:
      format: csv
      rows: |
        dose_number,dose_date,first_dose_date,next_dose_date,schedule
        1,2021-03-01,2021-03-01,2021-04-01,Y
        2,2021-04-01,2021-03-01,,Y|X

  - name: a_short_gap_or_a_number_out_of_step_is_noted
    model: int_dose_histories
    given:
      - input: ref('int_doses_compared')
        format: csv
        rows: |
          source_line,doses_counted_from,person_id,dose_date,given_number,min_days_between_doses
          1,1800-01-01,a,2021-07-01,1,19
          2,1800-01-01,a,2021-07-20,1,19
          3,1800-01-01,a,2021-08-07,3,19
          4,1800-01-01,second,2021-07-01,2,
          5,1800-01-01,booster,2021-07-01,98,
          6,1800-01-01,booster,2021-12-01,98,
          7,1800-01-01,coded,2021-07-01,99,
          8,2021-01-01,season,2021-07-01,4,
          9,2021-01-01,season,2021-12-01,6,
    expect:
      format: csv
      rows: |
        source_line,note
        1,
        2,dose_renumbered
        3,short_interval
        4,earlier_dose_missing
        5,earlier_dose_missing
        6,
        7,
        8,
        9,earlier_dose_missing
