models:
  - name: int_person_time_counts
    description: >
      One row per outcome, dating, profile, exposure and run of days with the same number at risk.
    data_tests:
      - unique_key: {arguments: {columns: [outcome, is_redated, profile_id, exposure, doses_received, first_day]}}

unit_tests:
  - name: a_run_ends_on_the_day_of_an_event_even_if_someone_takes_its_place
    model: int_person_time_counts
    given:
      - {input: ref('study_outcomes'), rows: [{sample_id: 1, outcome: ill, is_redated: false}]}
      - input: ref('int_person_time_steps')
        format: csv
        rows: |
          sample_id,outcome,is_redated,exposure,day_number,persons,events
          1,,,e,0,2,0
          1,,,e,5,1,0
          1,ill,false,e,5,-1,1
          1,ill,true,e,7,-1,1
          1,,,e,10,-3,0
          1,ill,false,e,10,1,0
    expect:
      rows:
        - {first_day: 0, last_day: 4, persons: 2, events: 1}
        - {first_day: 5, last_day: 9, persons: 2, events: 0}
