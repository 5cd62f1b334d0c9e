models:
  - name: cohort_redated
    description: >
      The rows that replace a pair's in cohort_followup when a severe outcome has the dating that
      the study does not use: by the test, or by the event. Other pairs are the same under both. A
      period that the pair then does not enter has a row of no days.
    columns:
      - {name: study, data_type: string, description: The study's name.}
      - name: sample
        data_type: string
        description: 'The sample: one selection and matching of records.'
      - name: pair_id
        data_type: bigint
        description: The pair, numbered in date order within the sample.
      - {name: person_id, data_type: string, description: The person's identifier.}
      - name: is_vaccinated
        data_type: boolean
        description: True for the pair's vaccinated member, false for the control.
      - {name: outcome, data_type: string, description: The outcome's name in the study file.}
      - name: exposure
        data_type: string
        description: The period, on the vaccinated member's clock for both.
      - {name: start_day, data_type: integer, description: The first day at risk., data_tests: [not_null]}
      - {name: stop_day, data_type: integer, description: The day after the last day at risk.}
      - name: event
        data_type: boolean
        description: Whether the outcome occurred on the last day at risk.
      - name: competing
        data_type: boolean
        description: >
          Whether the last day at risk had no outcome, but the member's death or an infection that
          stops their follow-up.

unit_tests:
  - name: only_pairs_that_either_dating_ends_are_followed_under_the_other
    model: cohort_redated
    given:
      - {input: ref('int_samples'), rows: [{sample_id: 1}]}
      - input: ref('study_outcomes')
        format: csv
        rows: |
          sample_id,outcome,is_followed,is_redated
          1,infection,true,false
          1,death,true,false
          1,death,true,true
      - {input: ref('int_persons'), rows: []}
      - {input: ref('int_cohort_pairs'), rows: []}
      - input: ref('int_pair_periods')
        format: csv
        rows: |
          sample_id,pair_id,start_day,stop_day,vaccinated_days,control_days
          1,1,0,14,30,30
          1,1,4,30,30,30
          1,2,0,14,30,30
          1,3,0,14,30,30
      - input: ref('int_member_ends')
        format: csv
        rows: |
          sample_id,pair_id,is_vaccinated,outcome,is_redated,last_day,event
          1,1,false,death,false,12,true
          1,1,false,death,true,3,true
          1,1,true,death,true,7,false
          1,2,true,infection,false,5,true
          1,3,true,death,false,5,true
    expect:
      format: csv
      rows: |
        pair_id,outcome,is_vaccinated,start_day,stop_day,event,competing
        1,death,true,0,8,false,true
        1,death,false,0,4,true,false
        1,death,true,4,4,false,false
        1,death,false,4,4,false,false
        3,death,true,0,14,false,false
        3,death,false,0,14,false,false
