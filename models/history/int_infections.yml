models:
  - name: int_infections
    description: >
      One row per sample, person and day with a positive test: what is known after that day, up to
      and including the day of the next.
    data_tests:
      - unique_key: {arguments: {columns: [sample_id, person_id, sample_date]}}

unit_tests:
  - name: each_kind_of_positive_is_carried_forward
    model: int_infections
    given:
      - input: ref('int_positives')
        format: csv
        rows: |
          person_id,sample_date,shows_prior_infection,is_studied_type
          a,2021-01-01,false,true
          a,2021-02-01,true,false
          a,2021-02-01,false,false
          a,2021-03-01,true,true
    expect:
      format: csv
      rows: |
        sample_date,latest_until,first_infected_on,last_positive_on
        2021-01-01,2021-02-01,,2021-01-01
        2021-02-01,2021-03-01,2021-02-01,2021-01-01
        2021-03-01,9999-12-31,2021-02-01,2021-03-01
