models:
  - name: int_test_records
    description: One row per test, with what is known of it whatever the study.
    data_tests:
      - unique_key: {arguments: {columns: [test_id, is_dated_by_onset]}}

unit_tests:
  - name: a_29_february_birthday_falls_on_1_march
    model: int_test_records
    given:
      - {input: ref('int_samples'), rows: [{design: test_negative}]}
      - {input: ref('int_admissions'), rows: []}
      - &persons
        input: ref('int_spells')
        rows: [{person_id: a, born_on: 2004-02-29}, {person_id: aged, given_age: 40}]
      - input: ref('int_tests')
        format: csv
        rows: |
          person_id,sample_date
          a,2020-02-29
          a,2022-02-28
          a,2022-03-01
          aged,2023-01-01
    expect:
      format: csv
      rows: |
        index_date,age
        2020-02-29,16
        2022-02-28,17
        2022-03-01,18
        2023-01-01,40

  - name: a_days_positive_comes_first_and_only_earlier_days_are_earlier_records
    model: int_test_records
    given:
      - {input: ref('int_samples'), rows: [{design: test_negative}]}
      - *persons
      - {input: ref('int_admissions'), rows: [{person_id: a, admission_date: 2021-03-01}]}
      - input: ref('int_tests')
        format: csv
        rows: |
          test_id,person_id,sample_date,result,variant
          negative,a,2021-03-01,negative,
          untyped,a,2021-03-01,positive,
          typed,a,2021-03-01,positive,delta
          next_day,a,2021-03-02,positive,delta
    expect:
      format: csv
      rows: |
        test_id,test_number,earlier_records
        typed,1,0
        untyped,2,0
        negative,3,0
        next_day,4,4

  - name: a_test_takes_the_region_of_its_spell_or_is_in_none
    model: int_test_records
    given:
      - {input: ref('int_samples'), rows: [{design: test_negative}]}
      - input: ref('int_admissions')
        rows: []
      - input: ref('int_spells')
        format: csv
        rows: |
          person_id,region,enrol_start,enrol_end
          a,north,2021-03-01,2021-03-31
          a,south,2021-04-02,
      - input: ref('int_tests')
        format: csv
        rows: |
          person_id,sample_date
          a,2021-02-28
          a,2021-03-01
          a,2021-03-31
          a,2021-04-01
          a,2021-04-02
    expect:
      format: csv
      rows: |
        index_date,is_enrolled,region
        2021-02-28,false,
        2021-03-01,true,north
        2021-03-31,true,north
        2021-04-01,false,
        2021-04-02,true,south

  - name: an_admission_since_the_onset_is_no_earlier_record
    model: int_test_records
    given:
      - {input: ref('int_samples'), rows: [{design: test_negative}]}
      - {input: ref('int_spells'), rows: []}
      - input: ref('int_tests')
        rows: [{test_id: t, person_id: a, sample_date: 2021-03-05, symptom_onset_date: 2021-03-01}]
      - input: ref('int_admissions')
        rows: [{person_id: a, admission_date: 2021-02-28}, {person_id: a, admission_date: 2021-03-01}]
    expect:
      rows: [{earlier_records: 1}]

  - name: onset_dates_a_test_unless_it_is_missing_or_later
    model: int_test_records
    given:
      - {input: ref('int_spells'), rows: []}
      - {input: ref('int_admissions'), rows: []}
      - input: ref('int_samples')
        rows: [{design: test_negative, is_dated_by_onset: true}]
      - input: ref('int_tests')
        format: csv
        rows: |
          person_id,test_id,sample_date,symptom_onset_date
          a,before,2021-03-05,2021-03-04
          a,after,2021-03-05,2021-03-06
          a,none,2021-03-06,
    expect:
      format: csv
      rows: |
        test_id,index_date,earlier_records
        before,2021-03-04,0
        after,2021-03-05,0
        none,2021-03-06,2
