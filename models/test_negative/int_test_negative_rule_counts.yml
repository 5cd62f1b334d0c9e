models:
  - name: int_test_negative_rule_counts
    description: 'One row per sample and rule that can bias it: the tests that it decides, of those it could.'
    columns:
      - {name: records, data_tests: [not_null]}

unit_tests:
  - name: a_rule_counts_only_the_tests_that_a_sound_one_would_treat_otherwise
    model: int_test_negative_rule_counts
    given:
      - input: ref('int_samples')
        format: csv
        rows: |
          sample_id,reinfection_days,no_positive_days_before,prior_infection_min_days,is_dated_by_onset,onset_max_days
          1,90,5,7,true,10
      - input: ref('int_test_look_backs')
        format: csv
        rows: |
          sample_id,test_id,result,excluded_by,precedes_a_case,days_since_infection,days_since_positive,days_to_positive
          1,before_case,negative,control_has_positive,true,,,
          1,after_case,negative,control_has_positive,false,,,
          1,fourth,negative,,,,,
          1,day_5,negative,,,5,5,7
          1,day_6,negative,,,6,6,8
          1,spent,negative,,,90,90,15
          1,day_89,positive,,,89,89,
          1,day_90,positive,,,90,90,
          1,product_later,positive,,,,,
          1,product_before,positive,,,,,
      - input: ref('int_test_selection')
        format: csv
        rows: |
          sample_id,test_id,excluded_by,is_case,follows_last_case,precedes_other_product,days_from_onset
          1,fourth,later_test,false,false,false,
          1,day_5,,false,false,false,
          1,day_6,,false,false,false,-1
          1,spent,,false,true,false,0
          1,day_89,,true,false,false,10
          1,day_90,,true,false,false,11
          1,product_later,other_product,true,false,true,
          1,product_before,other_product,true,false,false,
    expect:
      format: csv
      rows: |
        code,records,out_of
        controls_never_positive,1,6
        controls_limited,1,6
        controls_not_at_risk,2,6
        later_product,1,7
        recent_prior_infection,1,5
        no_onset,2,5
        early_onset,1,5
        no_record_to_time,0,5
        repeat_positive,1,2
        immune_control,2,3
        week_before_positive,1,3
        week_before_that,1,3
