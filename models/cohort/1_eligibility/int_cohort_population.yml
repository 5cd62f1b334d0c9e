models:
  - name: int_cohort_population
    description: >
      One row per person, spell and cohort sample: its strata, and the rule that excludes it, if any.
    data_tests:
      - unique_key: {arguments: {columns: [sample_id, person_id, spell_number]}}

unit_tests:
  - name: who_is_outside_a_cohorts_population
    model: int_cohort_population
    given:
      - {input: ref('study_calls'), rows: []}
      - input: ref('int_samples')
        format: csv
        rows: |
          sample_id,enrolled_by,min_age,age_is_at_start,has_second_pool
          1,2018-12-27,18,true,true
      - input: ref('study_factors')
        rows: [{sample_id: 1, pool: 1, variable: sex}, {sample_id: 1, pool: 2, variable: region}]
      - input: ref('int_cohort_filters')
        rows:
          - {sample_id: 1, person_id: filtered, spell_number: 1, fails_population: true}
          - {sample_id: 1, person_id: incomplete, spell_number: 1, is_incomplete: true}
      - input: ref('int_dose_exclusions')
        rows:
          - {sample_id: 1, person_id: doubtful, is_inconsistent: true}
          - {sample_id: 1, person_id: hasty, has_short_interval: true}
      - input: ref('int_cohort_candidates')
        format: csv
        rows: |
          sample_id,spell_number,person_id,enrolled_since,age_at_start,sex,region
          1,1,in_time,2018-12-27,18,male,north
          1,1,day_late,2018-12-28,18,male,north
          1,1,unenrolled,,18,male,north
          1,1,young,2015-01-01,17,male,north
          1,1,no_age,2015-01-01,,male,north
          1,1,filtered,2015-01-01,18,male,north
          1,1,incomplete,2015-01-01,18,male,north
          1,1,doubtful,2015-01-01,18,male,north
          1,1,hasty,2015-01-01,18,male,north
          1,1,no_sex,2015-01-01,18,,north
          1,1,no_region,2015-01-01,18,male,
    expect:
      format: csv
      rows: |
        person_id,excluded_by
        in_time,
        day_late,enrolled_too_late
        unenrolled,enrolled_too_late
        young,outside_ages
        no_age,outside_ages
        filtered,outside_population
        incomplete,incomplete
        doubtful,inconsistent_doses
        hasty,short_interval
        no_sex,missing_factor
        no_region,missing_factor

  - name: a_birth_cohort_is_called_on_its_day_or_never
    model: int_cohort_population
    given:
      - {input: ref('study_factors'), rows: []}
      - {input: ref('int_cohort_filters'), rows: []}
      - {input: ref('int_dose_exclusions'), rows: []}
      - input: ref('int_samples')
        format: csv
        rows: |
          sample_id,start_date,last_date,min_age,max_age,age_is_at_start,has_call_calendar
          1,2022-02-01,2022-03-31,18,59,false,true
      - input: ref('study_calls')
        format: csv
        rows: |
          sample_id,first_year,last_year,called_on
          1,1962,1980,2022-02-06
          1,1982,2004,2021-01-01
      - input: ref('int_cohort_candidates')
        format: csv
        rows: |
          sample_id,person_id,born_on,birth_year,age_at_start,enrolled_until,death_date
          1,leap_day,2004-02-29,2004,17,2022-03-02,
          1,turns_60,1962-02-11,1962,59,2022-03-02,2022-03-01
          1,uncalled,1981-01-01,1981,41,,
    expect:
      format: csv
      rows: |
        person_id,called_on,leaves_on,excluded_by
        leap_day,2021-01-01,2022-03-02,
        turns_60,2022-02-06,2022-03-01,
        uncalled,,,never_called

  - name: days_since_a_dose_are_taken_back_to_the_start
    model: int_cohort_population
    given:
      - {input: ref('study_calls'), rows: []}
      - {input: ref('study_factors'), rows: []}
      - {input: ref('int_dose_exclusions'), rows: []}
      - input: ref('int_samples')
        rows: [{sample_id: 1, start_date: 2021-03-01, caliper_1_of: days_since_earlier_dose, caliper_1_ticks: true}]
      - input: ref('int_cohort_filters')
        rows: [{sample_id: 1, person_id: one_dose, spell_number: 1, has_too_few_doses: true}]
      - input: ref('int_cohort_candidates')
        format: csv
        rows: |
          sample_id,spell_number,person_id,index_date,days_since_earlier_dose
          1,1,a,2021-03-01,100
          1,2,a,2021-03-11,110
          1,1,none,2021-03-01,
          1,1,one_dose,2021-03-01,1
    expect:
      format: csv
      rows: |
        person_id,caliper_1,excluded_by
        a,100000000,
        a,100000000,
        none,,missing_factor
        one_dose,1000000,too_few_doses
