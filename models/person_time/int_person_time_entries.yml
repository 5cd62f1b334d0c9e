models:
  - name: int_person_time_entries
    description: >
      One row per person-time sample and person: their first eligible stretch, or why they have none.
    data_tests:
      - unique_key: {arguments: {columns: [sample_id, person_id]}}

unit_tests:
  - name: a_person_leaves_by_the_rule_that_takes_their_last_day
    model: int_person_time_entries
    given:
      - input: ref('attrition_rules')
        rows:
          - {design: person_time, unit: persons, step: 4, code: outside_ages}
          - {design: person_time, unit: persons, step: 7, code: outside_population}
      - input: ref('int_person_time_stretches')
        format: csv
        rows: |
          person_id,spell_number,excluded_by
          never,1,outside_ages
          never,2,outside_population
          later,1,outside_ages
          later,2,
    expect:
      rows: [{person_id: never, spell_number: null, step: 7}, {person_id: later, spell_number: 2, step: 4}]
