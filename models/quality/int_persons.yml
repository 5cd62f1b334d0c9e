models:
  - name: int_persons
    description: One row per person, with what holds for their whole life.
    data_tests:
      - unique_key: {arguments: {columns: [person_id]}}

unit_tests:
  - name: only_a_person_without_a_fault_goes_on
    model: int_persons
    given:
      - input: ref('int_persons_checked')
        rows: [{person_id: sound}, {person_id: faulty, fault: duplicate}]
    expect:
      rows: [{person_id: sound}]
