models:
  - name: int_dose_exclusions
    description: One row per sample and person whose doses break one of its rules.
    data_tests:
      - unique_key: {arguments: {columns: [sample_id, person_id]}}

unit_tests:
  - name: a_fault_excludes_up_to_the_last_day_and_a_missing_dose_by_the_rule
    model: int_dose_exclusions
    given:
      - input: ref('int_samples')
        format: csv
        rows: |
          sample_id,history_id,last_date,renumbers_doses
          1,1,2021-06-30,false
          2,2,2021-06-30,true
      - input: ref('study_products')
        rows: []
      - input: ref('int_dose_histories')
        format: csv
        rows: |
          history_id,person_id,dose_date,note
          1,second,2021-03-01,earlier_dose_missing
          2,second,2021-03-01,earlier_dose_missing
      - input: ref('int_doses_compared')
        format: csv
        rows: |
          history_id,person_id,dose_date,fault
          1,sound,,
          1,copied,,duplicate
          1,twice,,recorded_twice
          1,blank,,blank_row
          1,flu,,other_vaccine
          1,undated,,missing_date
          1,last_day,2021-06-30,missing_product
          1,day_after,2021-07-01,missing_product
          1,future,2091-07-01,date_in_future
    expect:
      format: csv
      rows: |
        sample_id,person_id,is_inconsistent
        1,second,true
        1,undated,true
        1,last_day,true
        1,future,true

  - name: day_18_is_too_soon_and_a_cohort_does_not_look_ahead_to_other_products
    model: int_dose_exclusions
    given:
      - {input: ref('int_doses_compared'), rows: []}
      - input: ref('int_samples')
        format: csv
        rows: |
          sample_id,sample,design,restricts_products,history_id,last_date
          2,tests,test_negative,true,1,2021-03-19
          3,cohort,rolling_cohort,true,1,2021-03-19
      - input: ref('study_products')
        rows: [{sample_id: 2, product: X, is_studied: true, min_days_to_second_dose: 19}]
      - input: ref('int_dose_histories')
        format: csv
        rows: |
          history_id,person_id,dose_number,product,dose_date,next_dose_date,is_studied
          1,day_18,1,X,2021-03-01,2021-03-19,true
          1,after_the_end,1,X,2021-03-10,2021-03-20,true
          1,day_19,1,X,2021-03-01,2021-03-20,true
          1,day_19,2,X,2021-03-20,2021-03-21,true
          1,other,1,Y,2021-03-01,2021-03-02,true
          1,other,2,Y,2021-03-02,,true
          1,earlier_dose,,Y,2020-12-30,,false
    expect:
      format: csv
      rows: |
        sample_id,person_id,has_short_interval,other_product_date
        2,day_18,true,
        2,other,false,2021-03-01
