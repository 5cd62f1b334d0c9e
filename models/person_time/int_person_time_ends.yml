models:
  - name: int_person_time_ends
    description: >
      One row per person-time sample, outcome, dating and person whose follow-up it or an infection
      ends.
    data_tests:
      - unique_key: {arguments: {columns: [sample_id, outcome, is_redated, person_id]}}

unit_tests:
  - name: the_first_outcome_in_the_studys_dates_ends_follow_up
    model: int_person_time_ends
    given:
      - {input: ref('int_samples'), rows: [{sample_id: 1, design: person_time, history_id: 1, start_date: 2021-03-01, last_date: 2021-03-31}]}
      - {input: ref('study_outcomes'), rows: [{sample_id: 1, outcome: tested, event: negative_test}]}
      - {input: ref('int_tests'), rows: [{person_id: well, result: negative, sample_date: 2021-03-31}]}
      - input: ref('int_outcome_dates')
        format: csv
        rows: |
          sample_id,person_id,outcome_date,known_on,is_event
          1,again,2021-02-28,2021-02-28,true
          1,again,2021-03-01,2021-03-01,true
          1,already_ill,2021-02-28,2021-03-01,true
          1,mild_first,2021-03-05,2021-03-05,false
          1,mild_first,2021-03-06,2021-03-06,true
          1,too_late,2021-04-01,2021-04-01,true
    expect:
      format: csv
      rows: |
        person_id,last_day,event
        again,0,true
        already_ill,-1,true
        mild_first,4,false
        well,30,true
