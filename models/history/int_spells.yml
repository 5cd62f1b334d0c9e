models:
  - name: int_spells
    description: >
      One row per person and spell: enrolled days on which their region and further columns stay
      the same.
    data_tests:
      - unique_key: {arguments: {columns: [person_id, spell_number]}}

unit_tests:
  - name: a_move_starts_a_spell_and_only_a_gap_ends_enrolment
    model: int_spells
    given:
      - input: ref('int_persons_checked')
        rows: [{person_id: a}, {person_id: single, enrol_end: 2021-01-01}]
      - input: ref('int_spell_pieces')
        format: csv
        rows: |
          person_id,region,starts_on,ends_on
          a,north,1800-01-01,2021-01-31
          a,north,2021-02-01,2021-02-28
          a,south,2021-03-01,2021-03-31
          a,south,2021-04-02,2999-12-31
    expect:
      format: csv
      rows: |
        person_id,spell_number,enrol_start,enrol_end,enrolled_since,enrolled_until,previous_end,is_last_spell
        single,1,,2021-01-01,,2021-01-01,,true
        a,1,,2021-02-28,,2021-03-31,,false
        a,2,2021-03-01,2021-03-31,,2021-03-31,2021-02-28,false
        a,3,2021-04-02,,2021-04-02,,2021-03-31,true
