models:
  - name: int_pair_testing
    description: One row per pair with a negative test while both are followed, before either tests positive.
    columns:
      - {name: pair_id, data_tests: [not_null]}

unit_tests:
  - name: negatives_count_from_day_1_until_either_member_leaves_or_tests_positive
    model: int_pair_testing
    given:
      - {input: ref('int_samples'), rows: [{sample_id: 1}]}
      - input: ref('int_cohort_pairs')
        format: csv
        rows: |
          sample_id,pair_id,time_zero,vaccinated_id,control_id,vaccinated_days,control_days
          1,1,2021-01-01,a,b,30,10
          1,2,2021-01-01,c,d,30,30
      - input: ref('int_tests')
        format: csv
        rows: |
          person_id,sample_date,result
          a,2021-01-01,negative
          a,2021-01-02,negative
          a,2021-01-10,negative
          a,2021-01-11,negative
          b,2020-12-31,positive
          b,2021-01-05,negative
          c,2021-01-04,negative
          c,2021-01-05,negative
          d,2021-01-05,positive
          d,2021-01-15,negative
    expect:
      format: csv
      rows: |
        pair_id,vaccinated_negatives,control_negatives
        1,2,1
        2,1,0
