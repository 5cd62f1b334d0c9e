models:
  - name: int_spell_pieces
    description: >
      One row per stretch of enrolment of a person with several rows.
    data_tests:
      - unique_key: {arguments: {columns: [person_id, starts_on]}}

unit_tests:
  - name: where_rows_overlap_the_one_that_began_last_stands
    model: int_spell_pieces
    given:
      - input: ref('int_persons_checked')
        format: csv
        rows: |
          person_id,region,enrol_start,enrol_end,fault
          a,north,,,
          a,south,2021-03-01,2021-03-31,further_spell
          a,west,2021-03-01,2021-03-31,duplicate
          single,north,,,
    expect:
      format: csv
      rows: |
        person_id,region,starts_on,ends_on
        a,north,1800-01-01,2021-02-28
        a,south,2021-03-01,2021-03-31
        a,north,2021-04-01,2999-12-31
