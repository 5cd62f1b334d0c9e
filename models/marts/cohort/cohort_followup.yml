models:
  - name: cohort_followup
    description: One row per pair member, outcome and period, with days counted from time zero.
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
        # Its grain is tested by both_members_enter_a_period_together.
        data_tests: [not_null]
      - name: competing
        data_type: boolean
        description: >
          Whether the last day at risk had no outcome, but the member's death or an infection that
          stops their follow-up.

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
      - {input: ref('int_persons'), rows: []}
      - {input: ref('int_cohort_pairs'), rows: []}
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
        outcome,exposure,is_vaccinated,start_day,stop_day,event,competing
        day_13,early,true,0,6,false,true
        day_13,early,false,0,14,true,false
        day_14,early,true,0,14,false,false
        day_14,early,false,0,14,false,false
        day_14,late,true,14,15,true,false
        day_14,late,false,14,20,false,false

  - name: a_death_or_infection_competes_only_on_a_last_day_without_the_outcome
    description: >
      Pair 1 die on the last day of one period and the first of the next. Pair 2 are censored after
      day 9, and die on days 9 and 10. In pair 3, one has the outcome on the day of death, and the
      other before it. Pair 4 are infected on days 14 and 20, and one of them dies later.
    model: cohort_followup
    given:
      - {input: ref('int_samples'), rows: [{sample_id: 1}]}
      - input: ref('study_outcomes')
        rows: [{sample_id: 1, outcome: severe, is_followed: true, is_redated: false}]
      - input: ref('int_persons')
        format: csv
        rows: |
          person_id,death_date
          day_5,2021-03-06
          day_9,2021-03-10
          day_10,2021-03-11
          day_13,2021-03-14
          day_14,2021-03-15
          day_25,2021-03-26
          alive,
      - input: ref('int_cohort_pairs')
        format: csv
        rows: |
          sample_id,pair_id,time_zero,vaccinated_id,control_id
          1,1,2021-03-01,day_14,day_13
          1,2,2021-03-01,day_9,day_10
          1,3,2021-03-01,day_5,day_9
          1,4,2021-03-01,alive,day_25
          2,2,2021-03-02,day_9,day_10
      - input: ref('int_pair_periods')
        format: csv
        rows: |
          sample_id,pair_id,exposure,start_day,stop_day,vaccinated_days,control_days
          1,1,early,0,14,15,14
          1,2,early,0,14,10,10
          1,3,early,0,14,6,10
          1,4,early,0,14,30,26
          1,4,late,14,100001,30,26
      - input: ref('int_member_ends')
        format: csv
        rows: |
          sample_id,pair_id,is_vaccinated,outcome,is_redated,last_day,event
          1,3,true,severe,false,5,true
          1,3,false,severe,false,2,true
          1,4,true,severe,false,14,false
          1,4,false,severe,false,20,false
    expect:
      format: csv
      rows: |
        pair_id,exposure,is_vaccinated,stop_day,event,competing
        1,early,true,14,false,false
        1,early,false,14,false,true
        2,early,true,10,false,true
        2,early,false,10,false,false
        3,early,true,6,true,false
        3,early,false,3,true,false
        4,early,true,14,false,false
        4,early,false,14,false,false
        4,late,true,15,false,true
        4,late,false,21,false,true
