models:
  - name: int_cohort_vaccinees
    description: >
      One row per person in a cohort's population: why their first dose starts no pair, if it
      doesn't.
    data_tests:
      - unique_key: {arguments: {columns: [sample_id, person_id]}}

unit_tests:
  - name: a_first_dose_starts_a_pair_only_if_the_person_is_eligible_that_day
    model: int_cohort_vaccinees
    given:
      - input: ref('int_samples')
        format: csv
        rows: |
          sample_id,start_date,last_date,restricts_products
          1,2021-03-01,2021-03-31,true
      - {input: ref('study_products'), rows: [{sample_id: 1, product: X, is_studied: true}]}
      - input: ref('int_cohort_spells')
        format: csv
        rows: |
          sample_id,is_main,person_id,product,dose_day,positive_day,first_entry_day,last_entry_day
          1,true,too_early,X,-1,,0,30
          1,true,first_day,X,0,0,0,30
          1,true,last_day,X,30,,0,30
          1,true,too_late,X,31,,0,30
          1,true,never,,,,0,30
          1,true,other,Y,10,,0,30
          1,false,left,X,10,,20,30
          1,true,left,X,10,,0,9
          1,true,infected,X,10,9,0,30
    expect:
      format: csv
      rows: |
        person_id,not_paired_by
        too_early,no_first_dose
        first_day,
        last_day,
        too_late,no_first_dose
        never,no_first_dose
        other,other_product
        left,not_eligible_at_dose
        infected,earlier_positive
