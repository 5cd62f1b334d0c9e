models:
  - name: int_member_ends
    description: >
      One row per pair member, outcome and dating whose follow-up is ended by it or by an infection.
    columns:
      - {name: last_day, data_tests: [not_null]}

unit_tests:
  - name: the_first_outcome_known_from_day_0_to_the_last_day_ends_follow_up
    model: int_member_ends
    given:
      - input: ref('int_cohort_pairs')
        rows: [{sample_id: 1, control_id: a, time_zero: 2021-03-01, control_days: 10}]
      - input: ref('int_outcome_dates')
        format: csv
        rows: |
          sample_id,person_id,outcome,outcome_date,known_on,is_event
          1,a,known_before,2021-02-28,2021-02-28,true
          1,a,began_before,2021-02-28,2021-03-01,true
          1,a,day_0,2021-03-01,2021-03-01,true
          1,a,day_0,2021-03-01,2021-03-01,false
          1,a,last_day,2021-03-10,2021-03-20,true
          1,a,too_late,2021-03-11,2021-03-11,true
          1,a,infected_first,2021-03-02,2021-03-02,false
          1,a,infected_first,2021-03-03,2021-03-03,true
    expect:
      format: csv
      rows: |
        outcome,last_day,event
        began_before,-1,true
        day_0,0,true
        last_day,9,true
        infected_first,1,false
