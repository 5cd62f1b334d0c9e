models:
  - name: int_person_time_spans
    description: >
      The eligible days as a sum: everyone's, less those after each outcome; and the events.
    columns:
      - {name: first_day, data_tests: [not_null]}

unit_tests:
  - name: the_day_of_an_outcome_is_at_risk_and_the_next_is_not
    model: int_person_time_spans
    given:
      - {input: ref('int_person_time_profiles'), rows: [{sample_id: 1, profile: p, profile_id: 1}]}
      - input: ref('int_person_time_stretches')
        rows: [{sample_id: 1, person_id: a, profile: p, first_day: 5, last_day: 9}]
      - input: ref('int_person_time_ends')
        format: csv
        rows: |
          sample_id,person_id,outcome,last_day,event
          1,a,before,4,true
          1,a,first,5,true
          1,a,censored,7,false
          1,a,last,9,true
          1,a,after,10,true
    expect:
      format: csv
      rows: |
        outcome,first_day,last_day,persons,events
        ,5,9,1,0
        before,5,9,-1,0
        first,6,9,-1,0
        first,5,5,0,1
        censored,8,9,-1,0
        last,9,9,0,1
