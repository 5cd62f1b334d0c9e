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
          doses_counted_from,person_id,dose_date,product,fault,study_dose
          2021-03-01,a,2021-04-01,X,,1
          2021-03-01,a,2021-04-01,X,duplicate,1
          2021-03-01,a,2021-03-01,Y,,1
          2021-03-01,a,2021-02-28,X,,1
    expect:
      format: csv
      rows: |
        dose_number,dose_date,first_dose_date,next_dose_date,schedule
        ,2021-02-28,,2021-03-01,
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

  - name: doses_before_the_study_dose_or_the_season_are_earlier_doses
    model: int_dose_histories
    given:
      - input: ref('int_doses_compared')
        format: csv
        rows: |
          person_id,doses_counted_from,study_dose,counts_earlier_doses,dose_date,given_number
          third,1800-01-01,3,false,2021-01-01,
          third,1800-01-01,3,false,2021-02-01,
          third,1800-01-01,3,false,2021-09-01,
          season,2021-09-01,1,true,2021-01-01,2
          season,2021-09-01,1,true,2021-08-31,
          season,2021-09-01,1,true,2021-09-01,9
          uncounted,2021-09-01,1,false,2021-01-01,2
    expect:
      format: csv
      rows: |
        person_id,lifetime_number,is_studied,first_dose_date,latest_earlier_until,note
        third,1,false,,2021-02-01,
        third,2,false,,9999-12-31,
        third,3,true,2021-09-01,9999-12-31,
        season,1,false,,2021-08-31,earlier_dose_missing
        season,2,false,,9999-12-31,
        season,3,true,2021-09-01,9999-12-31,
        uncounted,1,false,,9999-12-31,
