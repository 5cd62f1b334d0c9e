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
          person_id,spell_number,region,enrol_start,enrol_end,fault
          visit,1,north,,2021-12-31,
          visit,2,south,2021-03-01,2021-03-31,further_spell
          visit,2,west,2021-03-01,2021-03-31,duplicate
          moved,1,north,,,
          moved,2,south,2021-03-01,2021-03-31,further_spell
          closed,1,north,2010-01-01,2021-01-31,
          closed,2,north,2010-01-01,,further_spell
          stayed,1,north,,2021-01-31,
          stayed,2,south,2021-02-01,,further_spell
          single,1,north,,,
    expect:
      format: csv
      rows: |
        person_id,region,starts_on,ends_on
        visit,north,1800-01-01,2021-02-28
        visit,south,2021-03-01,2021-03-31
        visit,north,2021-04-01,2021-12-31
        moved,north,1800-01-01,2021-02-28
        moved,south,2021-03-01,2021-03-31
        closed,north,2010-01-01,2021-01-31
        stayed,north,1800-01-01,2021-01-31
        stayed,south,2021-02-01,2999-12-31
