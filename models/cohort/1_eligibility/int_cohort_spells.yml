models:
  - name: int_cohort_spells
    description: >
      One row per person and stay in a cohort's population: the days on which they can be a control,
      from first_day to last_day, and can be followed, to end_day. Days count from the study's start.
    data_tests:
      - unique_key: {arguments: {columns: [sample_id, person_id, spell_number]}}

unit_tests:
  - name: a_control_serves_on_the_day_of_a_positive_but_not_of_a_dose
    model: int_cohort_spells
    given:
      - {input: ref('study_products'), rows: []}
      - input: ref('int_samples')
        rows:
          - sample_id: 1
            has_comparator: false
            start_date: 2021-03-01
            last_date: 2021-03-31
            history_id: 1
            without_earlier_positive: true
      - input: ref('int_positives')
        rows:
          - {sample_id: 1, person_id: infected, sample_date: 2021-03-11}
          - {sample_id: 1, person_id: infected, sample_date: 2021-03-21}
      - input: ref('int_dose_histories')
        rows:
          - {history_id: 1, person_id: dosed, first_dose_date: 2021-03-11, dose_date: 2021-03-11}
      - input: ref('int_cohort_stays')
        format: csv
        rows: |
          sample_id,person_id,enrol_start,leaves_on
          1,always,2015-01-01,
          1,dosed,,
          1,infected,,
          1,passing,2021-03-06,2021-03-11
    expect:
      format: csv
      rows: |
        person_id,dose_day,positive_day,first_day,last_entry_day,last_day,end_day
        always,,,0,30,30,30
        dosed,10,,0,30,9,30
        infected,,10,0,30,10,30
        passing,,,5,10,10,10

  - name: a_person_enters_once_called_and_of_age
    model: int_cohort_spells
    given:
      - {input: ref('study_products'), rows: []}
      - {input: ref('int_positives'), rows: []}
      - {input: ref('int_dose_histories'), rows: []}
      - input: ref('int_samples')
        format: csv
        rows: |
          sample_id,start_date,last_date,min_age,max_age,age_is_at_start,has_comparator
          1,2022-02-01,2022-03-31,18,59,false,false
      - input: ref('int_cohort_stays')
        format: csv
        rows: |
          sample_id,person_id,born_on,called_on
          1,leap_day,2004-02-29,2021-01-01
          1,turns_60,1962-02-11,2022-02-06
    expect:
      format: csv
      rows: |
        person_id,first_day,last_day,end_day
        leap_day,28,58,58
        turns_60,5,9,58

  - name: a_mover_enters_until_the_move_and_is_followed_through_it
    model: int_cohort_spells
    given:
      - {input: ref('study_products'), rows: []}
      - input: ref('int_positives')
        rows: []
      - input: ref('int_samples')
        rows: [{sample_id: 1, history_id: 1, start_date: 2021-03-01, last_date: 2021-03-31}]
      - input: ref('int_dose_histories')
        rows: [{history_id: 1, person_id: a, first_dose_date: 2021-03-11, dose_date: 2021-03-11}]
      - input: ref('int_cohort_stays')
        format: csv
        rows: |
          sample_id,person_id,enrol_start,enrol_end,owns_from,owns_until
          1,a,,2021-03-10,,2021-03-10
          1,a,2021-03-11,,2021-03-11,
    expect:
      format: csv
      rows: |
        is_main,first_day,last_entry_day,end_day
        false,0,9,30
        true,10,30,30

  - name: a_comparator_serves_on_the_day_of_their_dose_until_their_next
    model: int_cohort_spells
    given:
      - {input: ref('int_positives'), rows: []}
      - input: ref('int_samples')
        rows: [{sample_id: 1, history_id: 1, start_date: 2021-03-01, last_date: 2021-03-31, has_comparator: true}]
      - input: ref('study_products')
        rows: [{sample_id: 1, product: Y, is_comparator: true}]
      - input: ref('int_dose_histories')
        format: csv
        rows: |
          history_id,person_id,product,first_dose_date,dose_date,next_dose_date
          1,y,Y,2021-03-11,2021-03-11,2021-03-21
          1,x,X,2021-03-11,2021-03-11,
          1,gone,Y,2021-03-11,2021-03-11,
      - input: ref('int_cohort_stays')
        format: csv
        rows: |
          sample_id,person_id,enrol_end
          1,y,2021-03-11
          1,x,
          1,undosed,
          1,gone,2021-03-10
    expect:
      format: csv
      rows: |
        person_id,first_day,last_day,switch_day
        y,10,10,20
        x,0,-1,
        undosed,0,-1,
        gone,10,-1,
