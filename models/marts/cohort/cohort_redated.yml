models:
  - name: cohort_redated
    description: >
      As cohort_followup, for severe outcomes under the dating that the study does not use: by the
      test, or by the event.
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
  - name: only_the_other_dating_is_followed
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
        rows: [{sample_id: 1, pair_id: 1, start_day: 0, stop_day: 14, vaccinated_days: 30, control_days: 30}]
      - input: ref('int_member_ends')
        format: csv
        rows: |
          sample_id,pair_id,is_vaccinated,outcome,is_redated,last_day,event
          1,1,false,death,false,12,true
          1,1,false,death,true,3,true
          1,1,true,death,true,7,false
    expect:
      format: csv
      rows: |
        outcome,is_vaccinated,stop_day,event,competing
        death,true,8,false,true
        death,false,4,true,false
