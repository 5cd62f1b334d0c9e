models:
  - name: int_test_look_backs
    description: One row per test in a sample's scope, judged against the person's other tests.
    data_tests:
      - unique_key: {arguments: {columns: [sample_id, test_id]}}

unit_tests:
  - name: a_same_day_positive_stands_unless_both_are_dropped
    model: int_test_look_backs
    given:
      - input: ref('int_samples')
        rows:
          - {sample_id: 2, sample: stands, same_day_conflict: positive_stands}
          - {sample_id: 3, sample: drops, same_day_conflict: drop_both}
      - input: ref('int_test_scope')
        format: csv
        rows: |
          sample_id,test_id,test_number,index_date,result
          2,positive,1,2021-03-01,positive
          2,repeat,2,2021-03-01,positive
          2,negative,3,2021-03-01,negative
          3,positive,1,2021-03-01,positive
          3,negative,2,2021-03-01,negative
          3,next_day,3,2021-03-02,positive
    expect:
      format: csv
      rows: |
        sample_id,test_id,excluded_by
        2,positive,
        2,repeat,same_day_repeat
        2,negative,same_day_conflict
        3,positive,same_day_conflict
        3,negative,same_day_conflict
        3,next_day,

  - name: look_backs_reach_day_90_before_and_day_7_after_and_see_tests_set_aside
    model: int_test_look_backs
    given:
      - input: ref('int_samples')
        rows: [{sample_id: 1, no_positive_days_before: 90, no_positive_days_after: 7}]
      - input: ref('int_test_scope')
        format: csv
        rows: |
          sample_id,person_id,test_id,index_date,result,is_studied_type,excluded_by
          1,a,,2021-01-01,positive,true,outside_period
          1,a,day_90,2021-04-01,positive,true,
          1,b,,2020-12-31,positive,true,outside_period
          1,b,,2021-03-30,positive,true,ignored_reason
          1,b,,2021-03-31,positive,false,other_test_type
          1,b,day_91,2021-04-01,positive,true,
          1,c,day_8,2021-04-01,negative,true,
          1,c,day_7,2021-04-02,negative,true,
          1,c,,2021-04-09,positive,true,outside_period
    expect:
      format: csv
      rows: |
        test_id,excluded_by
        day_90,recent_positive
        day_91,
        day_8,
        day_7,positive_soon_after

  - name: a_control_has_no_positive_in_the_study_unless_it_allows_one
    model: int_test_look_backs
    given:
      - input: ref('int_samples')
        rows:
          - {sample_id: 4, sample: never, controls_may_be_cases: false}
          - {sample_id: 5, sample: may, controls_may_be_cases: true}
          - {sample_id: 6, sample: cases, design: case_case}
      - input: ref('int_test_scope')
        format: csv
        rows: |
          sample_id,person_id,test_id,index_date,result,excluded_by
          4,a,later_case,2021-03-01,negative,
          4,a,case,2021-09-01,positive,
          4,b,,2020-12-31,positive,outside_period
          4,b,case_before,2021-03-01,negative,
          5,a,later_case,2021-03-01,negative,
          5,a,case,2021-09-01,positive,
          6,a,negative,2021-03-01,negative,
    expect:
      format: csv
      rows: |
        sample_id,test_id,excluded_by
        4,later_case,control_has_positive
        4,case,
        4,case_before,
        5,later_case,
        5,case,
        6,negative,not_positive

  - name: a_negative_is_not_at_risk_while_a_positive_would_be_too_recent
    model: int_test_look_backs
    given:
      - input: ref('int_samples')
        format: csv
        rows: |
          sample_id,no_positive_days_before,controls_while_at_risk
          1,90,true
          2,90,false
      - input: ref('int_test_scope')
        format: csv
        rows: |
          sample_id,test_id,index_date,result,is_studied_type,excluded_by
          1,,2021-01-01,positive,true,outside_period
          1,day_90,2021-04-01,negative,true,
          1,day_91,2021-04-02,negative,true,
          2,,2021-01-01,positive,true,outside_period
          2,any_day,2021-01-02,negative,true,
    expect:
      format: csv
      rows: |
        test_id,excluded_by
        day_90,not_at_risk
        day_91,
        any_day,

  - name: a_washout_runs_from_the_earlier_sample_and_not_its_onset
    model: int_test_look_backs
    given:
      - {input: ref('int_samples'), rows: [{sample_id: 1, no_positive_days_before: 5}]}
      - input: ref('int_test_scope')
        format: csv
        rows: |
          sample_id,person_id,test_id,index_date,sample_date,result,is_studied_type
          1,a,first,2021-03-01,2021-03-05,positive,true
          1,a,day_5,2021-03-10,2021-03-10,positive,true
    expect:
      rows: [{test_id: first, excluded_by: null}, {test_id: day_5, excluded_by: recent_positive}]
