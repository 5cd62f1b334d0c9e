models:
  - name: int_cohort_rule_counts
    description: 'One row per sample and rule that can bias it: the records that it decides, of those it could.'
    columns:
      - {name: records, data_tests: [not_null]}

unit_tests:
  - name: an_episode_lasts_89_days_and_an_admission_is_late_from_day_61
    model: int_cohort_rule_counts
    given:
      - input: ref('int_samples')
        rows: [{sample_id: 1, reinfection_days: 90, start_date: 2021-01-01, last_date: 2021-12-31}]
      - {input: ref('study_outcomes'), rows: [{sample_id: 1, outcome: o, event: positive_test}]}
      - input: ref('int_cohort_pairs')
        format: csv
        rows: |
          sample_id,pair_id,time_zero,vaccinated_id,control_id
          1,1,2021-01-01,a,b
          1,2,2021-03-31,b,a
          1,3,2021-04-01,b,a
      - input: ref('int_episodes')
        format: csv
        rows: |
          sample_id,person_id,sample_date,is_repeat
          1,a,2021-01-01,false
          1,c,2021-01-05,true
      - input: ref('int_member_ends')
        format: csv
        rows: |
          sample_id,person_id,outcome,time_zero,last_day
          1,a,o,2021-01-01,0
          1,c,o,2021-01-01,4
      - input: ref('int_episode_admissions')
        format: csv
        rows: |
          sample_id,person_id,sample_date,admission_date,is_counted,for_disease,diagnosis_codes
          1,day_60,2021-01-01,2021-03-02,true,true,
          1,day_61,2021-01-01,2021-03-03,true,false,J12
          1,retested,2021-01-01,2021-03-03,true,true,J12
          1,retested,2021-03-01,2021-03-03,true,true,J12
          1,unlisted,2021-01-01,2021-01-01,false,false,S72
          1,before,2020-12-01,2020-12-31,true,false,
    expect:
      format: csv
      rows: |
        code,records,out_of
        entry_in_episode,1,3
        repeat_positive,1,2
        no_diagnosis,1,4
        other_diagnosis,1,3
        other_reason,1,3
        late_admission,1,3
