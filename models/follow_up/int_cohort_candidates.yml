models:
  - name: int_cohort_candidates
    description: >
      One row per person, spell and cohort sample, with every variable that a cohort study can name.
    data_tests:
      - unique_key: {arguments: {columns: [sample_id, person_id, spell_number]}}

unit_tests:
  - name: a_cohort_matches_on_age_at_its_start
    model: int_cohort_candidates
    given:
      - {input: ref('int_covariate_records'), rows: []}
      - {input: ref('study_covariates'), rows: []}
      - {input: ref('int_cohort_changes'), rows: []}
      - {input: ref('int_dose_histories'), rows: []}
      - {input: ref('int_infections'), rows: []}
      - input: ref('int_samples')
        rows: [{sample_id: 1, design: rolling_cohort, start_date: 2021-03-01, holds_age: true}]
      - input: ref('study_bands')
        rows: [{sample_id: 1, variable: birth_cohort, low: 1972, high: 1981, label: band}]
      - input: ref('int_spells')
        rows:
          - {person_id: birthday, born_on: 1981-03-01, is_last_spell: true}
          - {person_id: day_after, born_on: 1982-03-02, is_last_spell: true}
          - {person_id: unborn, born_on: 2021-06-01, is_last_spell: true}
          - {person_id: aged, given_age: 49, is_last_spell: true}
          - {person_id: unknown, is_last_spell: true}
    expect:
      format: csv
      rows: |
        person_id,age,birth_year,birth_cohort
        birthday,40,1981,band
        day_after,38,1982,
        unborn,0,2021,
        aged,49,1972,band
        unknown,,,

  - name: a_person_has_the_spells_that_reach_into_the_study_or_else_one
    model: int_cohort_candidates
    given:
      - {input: ref('int_covariate_records'), rows: []}
      - {input: ref('study_covariates'), rows: []}
      - {input: ref('int_cohort_changes'), rows: []}
      - {input: ref('int_dose_histories'), rows: []}
      - {input: ref('int_infections'), rows: []}
      - input: ref('int_samples')
        rows: [{sample_id: 1, design: rolling_cohort, start_date: 2021-03-01, last_date: 2021-03-31}]
      - input: ref('study_bands')
        rows: []
      - input: ref('int_spells')
        format: csv
        rows: |
          person_id,spell_number,enrol_start,enrol_end,previous_end,is_last_spell
          a,1,2010-01-01,2021-02-27,,false
          a,2,2021-02-28,2021-03-01,2021-02-27,false
          a,3,2021-03-31,2021-03-31,2021-03-01,false
          a,4,2021-04-01,,2021-03-31,true
          away,1,2010-01-01,2021-02-28,,false
          away,2,2021-04-01,2021-05-01,2021-02-28,false
          away,3,2022-01-01,,2021-05-01,true
    expect:
      format: csv
      rows: |
        person_id,index_date
        a,2021-03-01
        a,2021-03-31
        away,2021-04-01

  - name: a_spell_is_cut_where_a_variable_changes
    model: int_cohort_candidates
    given:
      - {input: ref('int_covariate_records'), rows: []}
      - {input: ref('study_covariates'), rows: []}
      - {input: ref('int_dose_histories'), rows: []}
      - {input: ref('int_infections'), rows: []}
      - {input: ref('study_bands'), rows: []}
      - input: ref('int_samples')
        rows: [{sample_id: 1, design: rolling_cohort, start_date: 2021-03-01, last_date: 2021-03-31}]
      - input: ref('int_spells')
        rows: [{person_id: a, born_on: 1961-03-10, enrol_start: 2021-03-05, enrol_end: 2021-03-20, is_last_spell: true}]
      - input: ref('int_cohort_changes')
        format: csv
        rows: |
          sample_id,person_id,starts_on,ends_on
          1,a,,2021-03-04
          1,a,2021-03-05,2021-03-09
          1,a,2021-03-10,2021-03-19
          1,a,2021-03-20,2021-03-20
          1,a,2021-03-21,
    expect:
      format: csv
      rows: |
        index_date,enrol_end,age,age_at_start
        2021-03-05,2021-03-09,59,59
        2021-03-10,2021-03-19,60,59
        2021-03-20,2021-03-20,60,59
