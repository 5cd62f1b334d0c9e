models:
  - name: int_test_scope
    description: One row per test and sample, with the rule that sets it aside, if any.
    data_tests:
      - unique_key: {arguments: {columns: [sample_id, test_id]}}

unit_tests:
  - name: tests_outside_the_dates_types_or_reasons_are_set_aside
    model: int_test_scope
    given:
      - input: ref('int_samples')
        format: csv
        rows: |
          design,start_date,last_date,test_types,ignored_reasons
          test_negative,2021-01-01,2021-09-05,pcr,pre_travel port_of_entry
      - input: ref('int_test_records')
        format: csv
        rows: |
          test_id,index_date,test_type,reason,result
          day_before,2020-12-31,pcr,,
          first_day,2021-01-01,pcr,survey,
          last_day,2021-09-05,pcr,,
          day_after,2021-09-06,pcr,,
          travel,2020-12-31,pcr,port_of_entry,
          antigen,2021-03-01,antigen,,
          untyped,2021-03-01,,,
          unclear,2021-03-01,pcr,,inconclusive
    expect:
      format: csv
      rows: |
        test_id,excluded_by
        day_before,outside_period
        first_day,
        last_day,
        day_after,outside_period
        travel,ignored_reason
        antigen,other_test_type
        untyped,other_test_type
        unclear,inconclusive

  - name: serology_counts_only_where_a_study_names_it
    model: int_test_scope
    given:
      - input: ref('int_samples')
        rows:
          - {sample_id: 1, sample: any, design: test_negative, prior_infection_types: pcr}
          - {sample_id: 2, sample: named, design: test_negative, test_types: pcr serology}
      - {input: ref('int_test_records'), rows: [{test_type: serology}, {test_type: null}]}
    expect:
      format: csv
      rows: |
        sample_id,excluded_by,shows_prior_infection
        1,other_test_type,false
        1,,false
        2,,true
        2,other_test_type,true

  - name: ages_include_both_ends_on_the_day_or_at_the_start
    model: int_test_scope
    given:
      - input: ref('int_samples')
        format: csv
        rows: |
          sample_id,sample,design,start_date,min_age,max_age,age_is_at_start
          3,day,test_negative,2021-01-19,3,17,false
          4,start,test_negative,2021-01-19,3,17,true
      - input: ref('int_test_records')
        format: csv
        rows: |
          test_id,born_on,age
          turned_3,2018-01-20,3
          is_3,2018-01-19,3
          is_2,2018-12-01,2
          is_17,2003-12-01,17
          turned_18,2003-01-20,18
          unknown,,
    expect:
      format: csv
      rows: |
        sample_id,test_id,excluded_by
        3,turned_3,
        3,is_3,
        3,is_2,outside_ages
        3,is_17,
        3,turned_18,outside_ages
        3,unknown,outside_ages
        4,turned_3,outside_ages
        4,is_3,
        4,is_2,outside_ages
        4,is_17,
        4,turned_18,
        4,unknown,outside_ages

  - name: another_pathogen_or_a_day_outside_enrolment_sets_a_test_aside
    model: int_test_scope
    given:
      - input: ref('int_samples')
        rows: [{design: test_negative, other_pathogens: '|Flu A|RSV|'}]
      - input: ref('int_test_records')
        format: csv
        rows: |
          test_id,tested_for,is_enrolled
          flu,Flu A,true
          part_of_a_word,Flu,true
          unnamed,,true
          left,,false
    expect:
      format: csv
      rows: |
        test_id,excluded_by
        flu,other_pathogen
        part_of_a_word,
        unnamed,
        left,outside_enrolment
