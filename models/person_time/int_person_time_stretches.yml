models:
  - name: int_person_time_stretches
    description: >
      One row per person-time sample, person and stretch of days on which nothing that selects or sums
      them changes.
    data_tests:
      - unique_key: {arguments: {columns: [sample_id, person_id, spell_number]}}

unit_tests:
  - name: a_stretch_ends_with_life_or_enrolment_and_names_its_first_broken_rule
    model: int_person_time_stretches
    given:
      - input: ref('int_samples')
        rows:
          - {sample_id: 1, design: person_time, history_id: 1, start_date: 2021-03-01, last_date: 2021-03-31,
             min_age: 18, max_age: 64, without_earlier_positive: true}
      - input: ref('int_cohort_candidates')
        format: csv
        rows: |
          sample_id,person_id,spell_number,index_date,enrol_end,death_date,age,days_since_positive
          1,dies_on_day_0,1,2021-03-01,,2021-03-01,18,29
          1,died_before,1,2021-03-01,,2021-02-28,18,
          1,leaves,1,2021-03-05,2021-03-10,,64,30
          1,young,1,2021-03-01,,,17,
          1,old,1,2021-03-01,,,65,
          1,unwanted,1,2021-03-01,,,40,
          1,infected,1,2021-03-01,,,40,
      - {input: ref('study_factors'), rows: [{sample_id: 1, pool: 0, variable: days_since_positive}]}
      - input: ref('study_bands')
        rows:
          - {sample_id: 1, variable: steps of days_since_positive, low: 0, high: 29}
          - {sample_id: 1, variable: steps of days_since_positive, low: 30, high: 100000}
      - input: ref('int_positives')
        rows:
          - {sample_id: 1, person_id: infected, sample_date: 2021-02-28}
          - {sample_id: 1, person_id: leaves, sample_date: 2021-03-01}
      - input: ref('int_cohort_filters')
        rows: [{sample_id: 1, person_id: unwanted, spell_number: 1, fails_population: true}]
      - {input: ref('study_calls'), rows: []}
      - {input: ref('int_dose_exclusions'), rows: []}
    expect:
      format: csv
      rows: |
        person_id,first_day,last_day,excluded_by,days_since_positive,age
        dies_on_day_0,0,0,,0,
        died_before,0,-1,not_present,,
        leaves,4,9,,30,
        young,0,30,outside_ages,,
        old,0,30,outside_ages,,
        unwanted,0,30,outside_population,,
        infected,0,30,earlier_positive,,
