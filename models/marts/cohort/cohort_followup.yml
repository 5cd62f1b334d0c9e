models:
  - name: cohort_followup
    description: One row per pair member, outcome and period, with days counted from time zero.
    data_tests:
      - unique_key: {arguments: {columns: [study, sample, pair_id, is_vaccinated, outcome, exposure, start_day]}}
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
      - {name: start_day, data_type: integer, description: The first day at risk.}
      - {name: stop_day, data_type: integer, description: The day after the last day at risk.}
      - name: event
        data_type: boolean
        description: Whether the outcome occurred on the last day at risk.

unit_tests:
  - name: an_outcome_ends_its_members_follow_up_and_keeps_the_pair_from_later_periods
    model: cohort_followup
    given:
      - {input: ref('int_samples'), rows: [{sample_id: 1, study: s, sample: m}]}
      - input: ref('study_outcomes')
        format: csv
        rows: |
          sample_id,outcome,is_followed,is_redated
          1,day_13,true,false
          1,day_13,true,true
          1,day_14,true,false
          1,before,true,false
          1,unused,false,false
      - input: ref('int_pair_periods')
        format: csv
        rows: |
          sample_id,pair_id,exposure,start_day,stop_day,vaccinated_days,control_days
          1,1,early,0,14,30,20
          1,1,late,14,100001,30,20
      - input: ref('int_member_ends')
        format: csv
        rows: |
          sample_id,pair_id,is_vaccinated,outcome,is_redated,last_day,event
          1,1,false,day_13,false,13,true
          1,1,false,day_13,true,2,true
          1,1,true,day_13,false,5,false
          1,1,true,day_14,false,14,true
          1,1,false,before,false,-1,true
    expect:
      format: csv
      rows: |
        outcome,exposure,is_vaccinated,start_day,stop_day,event
        day_13,early,true,0,6,false
        day_13,early,false,0,14,true
        day_14,early,true,0,14,false
        day_14,early,false,0,14,false
        day_14,late,true,14,15,true
        day_14,late,false,14,20,false
