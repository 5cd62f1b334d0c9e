models:
  - name: int_test_windows
    description: >
      One row per candidate test and grouping of exposure in which it fits a window.
    data_tests:
      - unique_key: {arguments: {columns: [sample_id, test_id, grouping_name]}}

unit_tests:
  - name: day_0_is_exposed_and_day_13_is_still_induction
    model: int_test_windows
    given:
      - {input: ref('study_filters'), rows: []}
      - input: ref('study_windows')
        format: csv
        rows: |
          sample_id,exposure,min_doses,max_doses,first_day,last_day,schedule,is_from_first_dose
          1,induction,1,1,0,13,,
          1,partial,1,1,14,100000,,
          1,full,2,2,0,100000,X|X,
          1,from_day_21,1,100000,21,100000,,true
          1,latest_y,1,100000,7,59,Y,false
      - input: ref('int_test_candidates')
        format: csv
        rows: |
          sample_id,test_id,doses_received,schedule,days_since_first_dose,days_since_dose
          1,none,0,,,
          1,not_under_study,2,X|X,,
          1,day_0,1,X,0,0
          1,day_13,1,X,13,13
          1,day_14,1,X,14,14
          1,second,2,X|X,21,0
          1,mixed,2,X|Y,20,7
          1,longer_name,2,X|XY,20,7
    expect:
      format: csv
      rows: |
        test_id,exposure
        day_0,induction
        day_13,induction
        day_14,partial
        second,full
        second,from_day_21
        mixed,latest_y

  - name: a_window_is_crossed_with_a_variable
    model: int_test_windows
    given:
      - input: ref('study_filters')
        format: csv
        rows: |
          sample_id,section,variable,operator,value
          1,window 1,prior_infection,any_of,true
          1,window 2,prior_infection,any_of,true
      - input: ref('study_windows')
        format: csv
        rows: |
          sample_id,exposure,min_doses,max_doses,first_day,last_day,section
          1,infection,0,0,0,100000,window 1
          1,hybrid,3,3,0,100000,window 2
      - input: ref('int_test_candidates')
        format: csv
        rows: |
          sample_id,test_id,doses_received,days_since_dose,prior_infection
          1,neither,2,,false
          1,infected,2,,true
          1,dosed,3,0,false
          1,both,3,0,true
    expect:
      format: csv
      rows: |
        test_id,exposure
        infected,infection
        both,hybrid
