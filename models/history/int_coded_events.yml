models:
  - name: int_coded_events
    description: >
      One row per event, sample and code list that holds its code. A day can have several.
    columns:
      - {name: person_id, data_tests: [not_null]}
      - {name: event_date, data_tests: [not_null]}

unit_tests:
  - name: a_sound_event_joins_each_list_with_its_kind_system_and_code
    model: int_coded_events
    given:
      - input: ref('int_event_codes')
        format: csv
        rows: |
          code_list,kind,code_system,code
          diabetes,diagnosis,icd10,E11
          chronic,diagnosis,icd10,E11
      - {input: ref('int_other_vaccines'), rows: []}
      - input: ref('int_events_checked')
        format: csv
        rows: |
          person_id,kind,code_system,code,fault
          listed,diagnosis,icd10,E11,
          faulty,diagnosis,icd10,E11,missing_date
          other_kind,prescription,icd10,E11,
          other_system,diagnosis,icpc2,E11,
          other_code,diagnosis,icd10,E12,
    expect:
      rows: [{person_id: listed, code_list: diabetes}, {person_id: listed, code_list: chronic}]
