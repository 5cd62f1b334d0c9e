models:
  - name: int_cohort_rule_counts
    description: 'One row per sample and rule that can bias it: the records that it decides, of those it could.'
    columns:
      - {name: records, data_tests: [not_null]}

unit_tests:
  - name: a_positive_counts_as_earlier_up_to_the_day_before_time_zero
    model: int_cohort_rule_counts
    given:
      - {input: ref('study_filters'), rows: [{sample_id: 1, needs_record: true}]}
      - input: ref('int_cohort_population')
        format: csv
        rows: |
          sample_id,person_id,excluded_by,lacks_record
          1,never,outside_population,true
          1,kept,,
          1,recent,outside_population,false
      - input: ref('int_samples')
        rows: [{sample_id: 1, design: rolling_cohort, start_date: 2021-01-01, last_date: 2021-12-31}]
      - input: ref('study_outcomes')
        format: csv
        rows: |
          sample_id,outcome,event,dated_by_test,is_redated
          1,infection,positive_test,false,false
          1,death,death,true,false
          1,death,death,false,true
      - input: ref('int_cohort_pairs')
        format: csv
        rows: |
          sample_id,time_zero,vaccinated_id,control_id
          1,2021-01-01,b,a
          1,2021-01-02,b,a
          1,2021-01-06,c,a
      - input: ref('int_episodes')
        format: csv
        rows: |
          sample_id,person_id,sample_date,is_repeat
          1,a,2021-01-01,false
          1,c,2021-01-05,true
      - input: ref('int_persons')
        format: csv
        rows: |
          person_id,death_date,died_of_disease
          a,2021-04-01,false
          c,2021-04-06,false
          certified,2021-05-01,true
          other_cause,2021-12-31,false
          later,2022-01-01,false
      - input: ref('int_pair_testing')
        format: csv
        rows: |
          sample_id,vaccinated_negatives,control_negatives
          1,1,0
          1,2,1
          1,1,1
          1,0,1
      - input: ref('int_member_ends')
        format: csv
        rows: |
          sample_id,person_id,outcome,is_redated,time_zero,last_day,event
          1,a,infection,false,2021-01-01,0,true
          1,c,infection,false,2021-01-01,4,true
          1,a,death,false,2021-01-01,0,true
          1,a,death,true,2021-01-01,20,true
          1,b,death,false,2021-01-01,20,true
          1,c,death,false,2021-01-01,4,false
      - input: ref('int_episode_admissions')
        format: csv
        rows: |
          sample_id,person_id,admission_date,is_counted,diagnosis_codes
          1,uncoded,2021-12-31,true,
          1,retested,2021-03-03,true,J12
          1,retested,2021-03-03,true,J12
          1,unlisted,2021-01-01,false,S72
          1,before,2020-12-31,true,
    expect:
      format: csv
      rows: |
        code,records,out_of
        only_control_had_it,1,3
        only_vaccinated_had_it,0,3
        no_record_to_time,1,2
        vaccinated_test_more,2,4
        controls_test_more,1,4
        repeat_positive,1,2
        untested_death,1,2
        other_death,2,4
        no_diagnosis,1,3
        other_diagnosis,1,2
