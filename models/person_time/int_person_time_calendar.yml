models:
  - name: int_person_time_calendar
    description: >
      One row per person-time sample and day, with the part of the calendar that it is in.
    data_tests:
      - unique_key: {arguments: {columns: [sample_id, day_number]}}

unit_tests:
  - name: a_part_starts_with_a_week_a_month_or_a_named_day
    model: int_person_time_calendar
    given:
      - input: ref('int_samples')
        rows:
          - {sample_id: 1, design: person_time, start_date: 2021-03-28, last_date: 2021-04-02,
             week_starts_on: 2021-04-05}
      - input: ref('study_calendar')
        rows:
          - {sample_id: 1, starts_on: 2021-04-05, every_days: 7}
          - {sample_id: 1, starts_on: 2021-03-01, is_monthly: true}
          - {sample_id: 1, starts_on: 2021-03-31}
    expect:
      format: csv
      rows: |
        day_number,part_number,week,month
        0,0,2021-03-22,2021-03
        1,1,2021-03-29,2021-03
        2,1,2021-03-29,2021-03
        3,2,2021-03-29,2021-03
        4,3,2021-03-29,2021-04
        5,3,2021-03-29,2021-04
