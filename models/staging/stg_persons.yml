models:
  - name: stg_persons
    description: One row per person record, with a birth year alone read as 1 January.
    columns:
      - {name: source_file, data_tests: [not_null]}

unit_tests:
  - name: a_birth_year_alone_is_1_january
    model: stg_persons
    given:
      - input: ref('demo_persons')
        rows:
          - {person_id: both, birth_date: 1980-06-15, birth_year: 1979, died_of_disease: true}
          - {person_id: year, birth_year: 1980}
    expect:
      rows:
        - {person_id: both, born_on: 1980-06-15, died_of_disease: true}
        - {person_id: year, born_on: 1980-01-01, died_of_disease: false}

  - name: a_placeholder_is_no_date_but_an_early_enrolment_stands
    model: stg_persons
    given:
      - input: ref('demo_persons')
        format: csv
        rows: |
          person_id,birth_date,birth_year,enrol_start,enrol_end,death_date
          alive,1970-01-01,,1900-01-01,9999-12-31,9999-12-31
          unknown,1900-01-01,,,,1970-01-01
          by_year,1900-01-01,1950,,,
          year_1900,,1900,,,
          real,1900-01-02,,,2098-12-31,2098-12-31
    expect:
      format: csv
      rows: |
        person_id,born_on,enrol_start,enrol_end,death_date,has_placeholder
        alive,1970-01-01,1900-01-01,,,true
        unknown,,,,,true
        by_year,1950-01-01,,,,true
        year_1900,,,,,true
        real,1900-01-02,,2098-12-31,2098-12-31,false
