models:
  - name: int_episodes
    description: One row per cohort sample, person and day with a positive test of a studied type.
    data_tests:
      - unique_key: {arguments: {columns: [sample_id, person_id, sample_date]}}

unit_tests:
  - name: an_episode_starts_90_days_after_the_previous_positive
    model: int_episodes
    given:
      - input: ref('int_samples')
        format: csv
        rows: |
          sample_id,design,reinfection_days,new_episodes_only
          1,rolling_cohort,90,true
          2,rolling_cohort,90,false
      - input: ref('int_positives')
        format: csv
        rows: |
          sample_id,sample_date,is_studied_type
          1,2021-01-01,true
          1,2021-01-01,true
          1,2021-03-31,true
          1,2021-06-01,false
          1,2021-06-29,true
          2,2021-01-01,true
          2,2021-01-02,true
    expect:
      format: csv
      rows: |
        sample_id,sample_date,is_repeat,infected_on,reinfected_on
        1,2021-01-01,false,2021-01-01,2021-06-29
        1,2021-03-31,true,2021-01-01,2021-06-29
        1,2021-06-29,false,2021-06-29,
        2,2021-01-01,false,2021-01-01,
        2,2021-01-02,true,2021-01-02,
