models:
  - name: int_persons_checked
    description: One row per person record, with the fault that rejects it, if any.
    columns:
      - name: fault
        data_tests: [{accepted_values: {arguments: {values: [missing_identifier, conflicting_records, duplicate, date_in_future, death_before_birth, impossible_age, further_spell]}}}]

unit_tests:
  - name: copies_of_a_person_collapse_and_conflicts_are_rejected
    model: int_persons_checked
    given:
      - input: ref('stg_persons')
        rows:
          - {source_line: 1, person_id: copied, sex: male}
          - {source_line: 2, person_id: copied, sex: male}
          - {source_line: 3, person_id: conflict, race: a}
          - {source_line: 4, person_id: conflict}
          - {source_line: 5}
    expect:
      format: csv
      rows: |
        source_line,fault
        1,
        2,duplicate
        3,conflicting_records
        4,conflicting_records
        5,missing_identifier

  - name: an_impossible_life_is_rejected
    model: int_persons_checked
    given:
      - input: ref('stg_persons')
        format: csv
        rows: |
          person_id,born_on,death_date,given_age,died_of_disease
          lived_a_day,2021-03-01,2021-03-01,,true
          died_first,2021-03-01,2021-02-28,,false
          unborn,2999-01-01,,,false
          born_1880,1880-01-01,,,false
          born_1879,1879-12-31,,,false
          aged_115,,,115,false
          aged_130,,,130,false
          aged_131,,,131,false
          undated_death,,,50,true
          ageless,,,,false
    expect:
      format: csv
      rows: |
        person_id,fault,note
        lived_a_day,,
        died_first,death_before_birth,
        unborn,date_in_future,
        born_1880,,implausible_age
        born_1879,impossible_age,implausible_age
        aged_115,,
        aged_130,,implausible_age
        aged_131,impossible_age,implausible_age
        undated_death,,death_without_date
        ageless,,missing_age

  - name: spells_share_one_life_or_reject_the_person
    model: int_persons_checked
    given:
      - input: ref('stg_persons')
        format: csv
        rows: |
          given_age,source_line,person_id,sex,region,enrol_start,enrol_end,death_date
          41,1,mover,male,north,2010-01-01,2014-12-31,
          42,2,mover,,south,2015-01-01,,2021-03-01
          43,3,two_people,male,north,2010-01-01,2014-12-31,
          44,4,two_people,female,north,2015-01-01,,
          45,5,undated_move,male,north,,,
          46,6,undated_move,male,south,,,
          47,7,backwards,male,north,2015-01-02,2015-01-01,
    expect:
      format: csv
      rows: |
        source_line,death_date,fault,note
        1,2021-03-01,,
        2,2021-03-01,further_spell,
        3,,conflicting_records,
        4,,conflicting_records,
        5,,conflicting_records,
        6,,conflicting_records,
        7,,,spell_runs_backwards
