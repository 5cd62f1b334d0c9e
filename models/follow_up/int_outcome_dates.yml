models:
  - name: int_outcome_dates
    description: >
      One row per occurrence of a cohort outcome, or of an infection that stops its follow-up. One
      that several tests vouch for is repeated.
    columns:
      - {name: outcome_date, data_tests: [not_null]}
      - {name: known_on, data_tests: [not_null]}
      - {name: is_event, data_tests: [not_null]}

unit_tests:
  - name: a_hospital_outcome_has_its_own_date_and_is_known_with_its_test
    model: int_outcome_dates
    given:
      - {input: ref('int_chosen_positives'), rows: []}
      - &samples
        input: ref('int_samples')
        format: csv
        rows: |
          sample_id,design,episode_days_after,reinfection_days,new_episodes_only
          1,rolling_cohort,120,90,false
          2,rolling_cohort,120,90,true
      - {input: ref('int_episodes'), rows: []}
      - {input: ref('int_persons'), rows: []}
      - {input: ref('int_coded_events'), rows: []}
      - input: ref('study_outcomes')
        format: csv
        rows: |
          sample_id,outcome,event,of_disease
          1,any,admission,false
          1,of_disease,admission,true
          1,icu,intensive_care,false
          2,new,admission,false
      - input: ref('int_episode_admissions')
        format: csv
        rows: |
          sample_id,sample_date,infected_on,admission_date,icu_date,for_disease,is_counted
          1,2021-03-31,2021-03-31,2021-03-01,,false,true
          1,2021-03-31,2021-03-31,2021-07-29,2021-08-02,true,true
          1,2021-03-31,2021-03-31,2021-04-01,,true,false
          2,2021-03-31,2021-03-25,2021-04-02,,true,true
    expect:
      format: csv
      rows: |
        outcome,outcome_date,known_on
        any,2021-03-01,2021-03-31
        any,2021-07-29,2021-07-29
        of_disease,2021-07-29,2021-07-29
        icu,2021-08-02,2021-08-02
        new,2021-04-02,2021-03-25

  - name: an_infection_can_be_dated_by_its_admission_and_an_admission_by_its_test
    model: int_outcome_dates
    given:
      - {input: ref('int_chosen_positives'), rows: []}
      - *samples
      - {input: ref('int_persons'), rows: []}
      - {input: ref('int_coded_events'), rows: []}
      - {input: ref('int_episodes'), rows: [{sample_id: 1, infected_on: 2021-03-31}]}
      - input: ref('int_episode_admissions')
        rows: [{sample_id: 1, infected_on: 2021-03-31, admission_date: 2021-03-20, is_counted: true}]
      - input: ref('study_outcomes')
        format: csv
        rows: |
          sample_id,outcome,event,or_earlier_admission,dated_by_test
          1,test,positive_test,false,false
          1,infection,positive_test,true,false
          1,by_test,admission,false,true
    expect:
      format: csv
      rows: |
        outcome,outcome_date,is_event
        test,2021-03-31,true
        infection,2021-03-31,true
        infection,2021-03-20,true
        by_test,2021-03-31,true
        by_test,2021-03-31,false

  - name: a_death_counts_until_day_56_after_a_positive_or_its_admission
    model: int_outcome_dates
    given:
      - {input: ref('int_chosen_positives'), rows: []}
      - *samples
      - {input: ref('int_coded_events'), rows: []}
      - input: ref('int_episodes')
        format: csv
        rows: |
          sample_id,person_id,sample_date
          1,a,2021-03-31
          1,b,2021-03-31
      - input: ref('int_episode_admissions')
        rows: [{sample_id: 1, person_id: c, admission_date: 2021-04-01, is_counted: true}]
      - input: ref('study_outcomes')
        format: csv
        rows: |
          sample_id,outcome,event,of_disease,within_days_of_positive
          1,timed,death,false,56
          1,certified,death,true,
      - input: ref('int_persons')
        format: csv
        rows: |
          person_id,death_date,died_of_disease
          a,2021-05-26,false
          b,2021-05-27,true
          c,2021-05-27,false
          d,2021-04-01,false
    expect:
      format: csv
      rows: |
        outcome,person_id,outcome_date
        timed,a,2021-05-26
        timed,c,2021-05-27
        certified,b,2021-05-27

  - name: a_death_is_dated_by_a_test_up_to_90_days_before_or_else_keeps_its_date
    model: int_outcome_dates
    given:
      - {input: ref('int_chosen_positives'), rows: []}
      - *samples
      - {input: ref('int_coded_events'), rows: []}
      - {input: ref('int_episode_admissions'), rows: []}
      - input: ref('study_outcomes')
        rows: [{sample_id: 2, event: death, of_disease: true, dated_by_test: true}]
      - input: ref('int_episodes')
        format: csv
        rows: |
          sample_id,person_id,sample_date,infected_on
          2,day_90,2021-01-01,2020-12-28
          2,day_91,2021-01-01,2021-01-01
      - input: ref('int_persons')
        format: csv
        rows: |
          person_id,death_date,died_of_disease
          day_90,2021-04-01,true
          day_91,2021-04-02,true
          untested,2021-04-03,true
    expect:
      format: csv
      rows: |
        person_id,outcome_date,known_on,is_event
        day_90,2020-12-28,2020-12-28,false
        day_90,2020-12-28,2020-12-28,true
        day_91,2021-01-01,2021-01-01,false
        day_91,2021-04-02,2021-04-02,true
        untested,2021-04-03,2021-04-03,true

  - name: an_infection_that_fails_the_outcomes_condition_only_ends_follow_up
    model: int_outcome_dates
    given:
      - {input: ref('int_episode_admissions'), rows: []}
      - {input: ref('int_persons'), rows: []}
      - {input: ref('int_coded_events'), rows: []}
      - input: ref('int_samples')
        rows: [{sample_id: 1, design: rolling_cohort}]
      - input: ref('study_outcomes')
        rows: [{sample_id: 1, outcome: ill, event: positive_test, section: s}]
      - input: ref('int_episodes')
        format: csv
        rows: |
          sample_id,person_id,sample_date,infected_on
          1,a,2021-03-01,2021-03-01
          1,a,2021-03-03,2021-03-01
      - input: ref('int_chosen_positives')
        rows: [{sample_id: 1, outcome: ill, person_id: a, sample_date: 2021-03-03}]
    expect:
      format: csv
      rows: |
        outcome_date,is_event
        2021-03-01,false
        2021-03-01,true
