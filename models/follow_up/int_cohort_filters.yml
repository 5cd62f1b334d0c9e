models:
  - name: int_cohort_filters
    description: One row per person and spell that fails a `where` or `complete` of a cohort sample.
    data_tests:
      - unique_key: {arguments: {columns: [sample_id, person_id, spell_number]}}

unit_tests:
  - name: a_cohorts_conditions_apply_to_persons
    model: int_cohort_filters
    given:
      - input: ref('study_filters')
        rows: [{sample_id: 1, section: population, variable: age, operator: between, low: 18}]
      - input: ref('int_cohort_candidates')
        rows: [{sample_id: 1, person_id: is_17, age: 17}, {sample_id: 1, person_id: is_18, age: 18}]
    expect:
      rows: [{person_id: is_17, fails_population: true}]

  - name: dates_include_both_ends_and_no_record_is_told_apart
    model: int_cohort_filters
    given:
      - input: ref('study_filters')
        format: csv
        rows: |
          sample_id,section,variable,operator,low,first_date,last_date,needs_record
          1,population,date,between_dates,,2021-03-02,2021-03-03,
          1,population,days_since_positive,between,90,,,true
      - input: ref('int_cohort_candidates')
        format: csv
        rows: |
          sample_id,person_id,index_date,days_since_positive
          1,before,2021-03-01,
          1,first,2021-03-02,90
          1,last,2021-03-03,90
          1,after,2021-03-04,90
          1,never,2021-03-02,
          1,recent,2021-03-02,89
    expect:
      format: csv
      rows: |
        person_id,lacks_record
        before,false
        after,false
        never,true
        recent,false
