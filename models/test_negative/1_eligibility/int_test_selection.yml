models:
  - name: int_test_selection
    description: >
      One row per candidate test and sample: case or control, and the rule that excludes it, if any.
    data_tests:
      - unique_key: {arguments: {columns: [sample_id, test_id]}}
    columns:
      - {name: is_case, data_tests: [not_null]}

unit_tests:
  - name: a_person_gives_their_first_tests_of_the_kind_under_study
    model: int_test_selection
    given:
      - {input: ref('int_test_windows'), rows: []}
      - {input: ref('study_factors'), rows: []}
      - {input: ref('int_dose_exclusions'), rows: []}
      - input: ref('int_samples')
        rows: [{sample_id: 1, undosed: u, cases_per_person: 1, controls_per_person: 2}]
      - input: ref('int_test_filters')
        rows:
          - {sample_id: 1, test_id: p1, fails_cases: true}
          - {sample_id: 1, test_id: p2, fails_controls: true}
          - {sample_id: 1, test_id: n1, fails_population: true}
          - {sample_id: 1, test_id: n2, is_incomplete: true}
          - {sample_id: 1, test_id: n3, fails_controls: true}
      - input: ref('int_test_candidates')
        format: csv
        rows: |
          sample_id,test_id,index_date,result,days_since_dose
          1,p1,2021-03-01,positive,
          1,p2,2021-03-02,positive,
          1,p3,2021-03-03,positive,
          1,n1,2021-04-01,negative,
          1,n2,2021-04-02,negative,
          1,n3,2021-04-03,negative,
          1,n4,2021-04-04,negative,0
          1,n5,2021-04-05,negative,
          1,n6,2021-04-06,negative,
    expect:
      format: csv
      rows: |
        test_id,excluded_by
        p1,other_kind
        p2,
        p3,later_test
        n1,outside_population
        n2,incomplete
        n3,other_kind
        n4,no_window
        n5,
        n6,later_test

  - name: a_negative_is_at_risk_until_the_persons_last_case
    model: int_test_selection
    given:
      - {input: ref('int_test_windows'), rows: []}
      - {input: ref('study_factors'), rows: []}
      - {input: ref('int_dose_exclusions'), rows: []}
      - {input: ref('int_samples'), rows: [{sample_id: 1, undosed: u, cases_per_person: 2, controls_while_at_risk: true}]}
      - {input: ref('int_test_filters'), rows: [{sample_id: 1, test_id: no_case, fails_cases: true}]}
      - input: ref('int_test_candidates')
        format: csv
        rows: |
          sample_id,test_id,index_date,result,days_since_dose
          1,first,2021-03-01,positive,
          1,no_case,2021-03-02,positive,
          1,between,2021-03-03,negative,
          1,second,2021-03-04,positive,
          1,after,2021-03-05,negative,
    expect:
      format: csv
      rows: |
        test_id,excluded_by
        first,
        no_case,other_kind
        between,
        second,
        after,not_at_risk

  - name: a_case_case_study_takes_the_first_positive_of_either_kind
    model: int_test_selection
    given:
      - {input: ref('int_test_windows'), rows: []}
      - {input: ref('study_factors'), rows: []}
      - {input: ref('int_dose_exclusions'), rows: []}
      - {input: ref('int_samples'), rows: [{sample_id: 1, undosed: u, design: case_case, cases_per_person: 1}]}
      - input: ref('int_test_filters')
        format: csv
        rows: |
          sample_id,test_id,fails_cases,fails_controls
          1,untyped,true,true
          1,alpha,true,false
          1,delta,false,true
      - input: ref('int_test_candidates')
        format: csv
        rows: |
          sample_id,test_id,index_date,result,days_since_dose
          1,untyped,2021-06-01,positive,
          1,alpha,2021-06-02,positive,
          1,delta,2021-06-03,positive,
    expect:
      rows:
        - {test_id: untyped, is_case: false, excluded_by: other_kind}
        - {test_id: alpha, is_case: false, excluded_by: null}
        - {test_id: delta, is_case: true, excluded_by: later_test}

  - name: another_product_excludes_always_or_from_its_day_on
    model: int_test_selection
    given:
      - {input: ref('int_test_windows'), rows: []}
      - {input: ref('study_factors'), rows: []}
      - {input: ref('int_test_filters'), rows: []}
      - input: ref('int_samples')
        rows:
          - {sample_id: 2, undosed: u, other_products: never}
          - {sample_id: 1, undosed: u, other_products: not_before_test, max_doses: 2}
      - input: ref('int_dose_exclusions')
        rows:
          - {sample_id: 2, person_id: other, other_product_date: 2021-03-02}
          - {sample_id: 1, person_id: other, other_product_date: 2021-03-02}
          - {sample_id: 1, person_id: doubtful, is_inconsistent: true}
          - {sample_id: 1, person_id: hasty, has_short_interval: true}
      - input: ref('int_test_candidates')
        format: csv
        rows: |
          sample_id,test_id,person_id,index_date,doses_received,days_since_dose
          2,ever,other,2021-03-01,0,
          1,day_before,other,2021-03-01,0,
          1,same_day,other,2021-03-02,1,
          1,doubtful,doubtful,,0,
          1,hasty,hasty,,0,
          1,two_doses,a,,2,
          1,three_doses,a,,3,
    expect:
      format: csv
      rows: |
        test_id,excluded_by
        ever,other_product
        day_before,
        same_day,other_product
        doubtful,inconsistent_doses
        hasty,short_interval
        two_doses,
        three_doses,too_many_doses

  - name: a_missing_factor_or_caliper_value_excludes_the_test
    model: int_test_selection
    given:
      - {input: ref('int_test_windows'), rows: []}
      - {input: ref('int_dose_exclusions'), rows: []}
      - {input: ref('int_test_filters'), rows: []}
      - {input: ref('int_samples'), rows: [{sample_id: 1, undosed: u, age_caliper: 1}]}
      - {input: ref('study_factors'), rows: [{sample_id: 1, pool: 1, variable: sex}]}
      - input: ref('int_test_candidates')
        format: csv
        rows: |
          sample_id,test_id,sex,age,days_since_dose
          1,complete,male,40,
          1,no_sex,,40,
          1,no_age,male,,
    expect:
      rows:
        - {test_id: complete, excluded_by: null}
        - {test_id: no_sex, excluded_by: missing_factor}
        - {test_id: no_age, excluded_by: missing_factor}

  - name: a_random_negative_is_the_one_with_the_lowest_md5_of_those_at_risk
    model: int_test_selection
    given:
      - {input: ref('study_factors'), rows: []}
      - {input: ref('int_dose_exclusions'), rows: []}
      - {input: ref('int_test_windows'), rows: []}
      - input: ref('int_test_filters')
        rows: [{sample_id: 1, test_id: early, has_too_few_doses: true}]
      - input: ref('int_samples')
        format: csv
        rows: |
          sample_id,sample,seed,undosed,controls_at_random,controls_while_at_risk,controls_per_person,cases_per_person
          1,m,1,u,true,true,1,1
      - input: ref('int_test_candidates')
        format: csv
        rows: |
          sample_id,test_id,index_date,result
          1,early,2021-02-01,negative
          1,a,2021-03-01,negative
          1,b,2021-03-02,negative
          1,c,2021-03-03,negative
          1,case,2021-03-04,positive
          1,after,2021-03-05,negative
    expect:
      format: csv
      rows: |
        test_id,excluded_by
        early,too_few_doses
        a,later_test
        b,
        c,later_test
        case,
        after,not_at_risk
