models:
  - name: int_admission_rule_counts
    description: >
      One row per sample that counts admissions and rule that ties them to a positive test: the
      admissions in its dates that the rule decides, of those it could.
    columns:
      - {name: records, data_tests: [not_null]}

unit_tests:
  - name: an_admission_is_missed_up_to_3_days_before_its_test_and_is_late_from_day_61
    model: int_admission_rule_counts
    given:
      - input: ref('int_samples')
        format: csv
        rows: |
          sample_id,counts_admissions,start_date,last_date,episode_days_before,episode_days_after
          1,true,2021-01-01,2021-12-31,0,100000
          2,false,2021-01-01,2021-12-31,0,100000
      - input: ref('int_positives')
        rows: [{sample_id: 1, person_id: a, sample_date: 2021-02-01, is_studied_type: true}]
      - input: ref('int_admissions')
        format: csv
        rows: |
          person_id,admission_date,for_disease
          a,2020-12-31,true
          a,2021-01-28,true
          a,2021-01-29,true
          a,2021-02-01,false
          a,2021-04-02,true
          a,2021-04-03,true
          b,2021-02-01,true
    expect:
      format: csv
      rows: |
        code,records,out_of
        other_reason,1,3
        late_admission,1,2
        before_its_test,1,3
        untested_admission,3,5
