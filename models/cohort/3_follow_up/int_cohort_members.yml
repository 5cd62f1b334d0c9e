models:
  - name: int_cohort_members
    description: One row per member of a cohort pair, with every variable at time zero.
    columns:
      - {name: person_id, data_tests: [not_null]}

unit_tests:
  - name: a_members_age_is_that_at_time_zero
    model: int_cohort_members
    given:
      - {input: ref('int_covariate_records'), rows: []}
      - {input: ref('study_covariates'), rows: []}
      - {input: ref('int_dose_histories'), rows: []}
      - {input: ref('int_infections'), rows: []}
      - {input: ref('int_samples'), rows: [{sample_id: 1}]}
      - {input: ref('study_bands'), rows: []}
      - input: ref('int_cohort_pairs')
        format: csv
        rows: |
          sample_id,time_zero,vaccinated_id,control_id,vaccinated_days,control_days
          1,2021-06-01,a,b,10,20
      - input: ref('int_spells')
        rows: [{person_id: a, born_on: 1961-06-01}, {person_id: b, born_on: 1961-06-02}]
    expect:
      rows:
        - {person_id: a, is_vaccinated: true, age: 60, days_followed: 10}
        - {person_id: b, is_vaccinated: false, age: 59, days_followed: 20}

  - name: variables_read_the_records_before_the_day
    model: int_cohort_members
    given:
      - {input: ref('int_covariate_records'), rows: []}
      - {input: ref('study_covariates'), rows: []}
      - input: ref('int_samples')
        rows: [{sample_id: 1, history_id: 1, start_date: 2021-01-01, prior_infection_min_days: 90}]
      - {input: ref('study_bands'), rows: []}
      - input: ref('int_cohort_pairs')
        format: csv
        rows: |
          sample_id,vaccinated_id,time_zero
          1,a,2021-01-01
          1,a,2021-01-02
          1,a,2021-02-28
          1,a,2021-03-01
          1,a,2021-03-31
          1,a,2021-04-01
      - input: ref('int_spells')
        rows: [{person_id: a, birth_date: 2020-12-31}]
      - input: ref('int_dose_histories')
        format: csv
        rows: |
          history_id,person_id,is_studied,lifetime_number,product,dose_date,latest_earlier_until
          1,a,false,1,X,2021-01-01,2021-02-28
          1,a,false,2,Y,2021-02-28,9999-12-31
          1,a,true,3,Z,2021-03-02,9999-12-31
      - input: ref('int_infections')
        format: csv
        rows: |
          sample_id,person_id,sample_date,latest_until,first_infected_on,last_positive_on
          1,a,2021-01-01,9999-12-31,2021-01-01,2021-01-01
    expect:
      format: csv
      rows: |
        time_zero,month,age_months,earlier_doses,earlier_product,days_since_earlier_dose,days_since_positive,prior_infection,infection_before_start
        2021-01-01,2021-01,0,0,none,,,false,false
        2021-01-02,2021-01,0,1,X,1,1,false,false
        2021-02-28,2021-02,1,1,X,58,58,false,false
        2021-03-01,2021-03,2,2,Y,1,59,false,false
        2021-03-31,2021-03,3,2,Y,31,89,false,false
        2021-04-01,2021-04,3,2,Y,32,90,true,false

  - name: a_covariate_is_a_flag_a_gap_or_a_band
    model: int_cohort_members
    overrides: {vars: {covariate_columns: [recent, gap, old]}}
    given:
      - input: ref('int_samples')
        rows: [{sample_id: 1}]
      - {input: ref('int_dose_histories'), rows: []}
      - {input: ref('int_infections'), rows: []}
      - input: ref('int_spells')
        rows: [{person_id: a, given_age: 59}, {person_id: b, given_age: 60}]
      - input: ref('int_cohort_pairs')
        format: csv
        rows: |
          sample_id,vaccinated_id,time_zero
          1,a,2021-01-01
          1,a,2021-01-02
          1,a,2021-01-11
          1,a,2021-01-12
          1,b,2021-01-12
      - input: ref('study_covariates')
        format: csv
        rows: |
          sample_id,purpose,covariate,form,source,label_if_none
          1,column,recent,count,,
          1,column,gap,days_since,,never
          1,column,old,,age,
      - input: ref('study_bands')
        format: csv
        rows: |
          sample_id,variable,low,high,label
          1,recent,0,0,false
          1,recent,1,99,true
          1,gap,0,10,0-10
          1,gap,11,99,11+
          1,old,0,59,0-59
          1,old,60,99,60+
      - input: ref('int_covariate_records')
        format: csv
        rows: |
          sample_id,purpose,person_id,covariate,event_date,min_days_before,max_days_before
          1,column,a,recent,2021-01-01,1,10
          1,column,a,gap,2021-01-01,1,99
    expect:
      format: csv
      rows: |
        person_id,time_zero,recent,gap,old
        a,2021-01-01,false,never,0-59
        a,2021-01-02,true,0-10,0-59
        a,2021-01-11,true,0-10,0-59
        a,2021-01-12,false,11+,0-59
        b,2021-01-12,false,never,60+
