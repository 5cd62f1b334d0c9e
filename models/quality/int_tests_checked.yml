models:
  - name: int_tests_checked
    description: One row per test record, with its fault, if any, and an identifier.
    columns:
      - name: fault
        data_tests: [{accepted_values: {arguments: {values: [unknown_person, missing_date, date_in_future, before_birth, after_death, missing_result, duplicate]}}}]

unit_tests:
  - name: the_copy_of_a_test_that_says_most_is_kept
    model: int_tests_checked
    given:
      - &persons
        input: ref('int_persons')
        rows: [{person_id: a, born_on: 2021-01-10, death_date: 2021-12-01}]
      - input: ref('stg_tests')
        format: csv
        rows: |
          source_line,person_id,sample_date,result,variant
          1,a,2021-03-01,positive,
          2,a,2021-03-01,positive,delta
          3,a,2021-03-01,negative,
          4,a,2021-03-02,,
          5,a,2021-12-02,positive,
    expect:
      format: csv
      rows: |
        source_line,fault
        1,duplicate
        2,
        3,
        4,missing_result
        5,after_death

  - name: a_missing_or_reused_test_id_is_derived_from_the_content
    model: int_tests_checked
    given:
      - *persons
      - input: ref('stg_tests')
        format: csv
        rows: |
          given_id,person_id,sample_date,result
          own,a,2021-03-01,negative
          ,a,2021-03-02,negative
          reused,a,2021-03-03,negative
          reused,a,2021-03-04,negative
    expect:
      format: csv
      rows: |
        test_id,note
        own,
        f5315d5c9d68585bd1ee7d94af5c038d,
        b389c9a283140b2a2c0bda82a4b744c4,test_id_reused
        0a3223344652acb743f002fdc7232b9b,test_id_reused

  - name: one_swab_for_two_pathogens_is_two_tests
    model: int_tests_checked
    given:
      - input: ref('int_persons')
        rows: [{person_id: a}]
      - input: ref('stg_tests')
        format: csv
        rows: |
          source_line,person_id,sample_date,result,tested_for
          1,a,2021-03-02,negative,covid
          2,a,2021-03-02,negative,flu
          3,a,2021-03-02,negative,flu
    expect:
      format: csv
      rows: |
        source_line,fault,is_of_a_panel
        1,,true
        2,,true
        3,duplicate,true

  - name: two_results_of_one_test_conflict_unless_they_are_for_two_pathogens
    model: int_tests_checked
    given:
      - *persons
      - input: ref('stg_tests')
        format: csv
        rows: |
          given_id,person_id,sample_date,result,tested_for
          corrected,a,2021-03-01,positive,
          corrected,a,2021-03-01,negative,
          panel,a,2021-03-02,positive,flu
          panel,a,2021-03-02,negative,covid
    expect:
      format: csv
      rows: |
        given_id,note
        corrected,conflicting_results
        corrected,conflicting_results
        panel,test_id_reused
        panel,test_id_reused
