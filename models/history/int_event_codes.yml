models:
  - name: int_event_codes
    description: >
      One row per sample, code list that it uses, and code in the data that the list holds.
    data_tests:
      - unique_key: {arguments: {columns: [sample_id, code_list, kind, code_system, code]}}

unit_tests:
  - name: a_code_matches_by_prefix_in_its_system
    model: int_event_codes
    given:
      - input: ref('int_code_prefixes')
        format: csv
        rows: |
          sample_id,code_list,kind,code_system,prefix
          1,starter,diagnosis,icd10,E119
          1,replaced,diagnosis,icpc2,K86
      - {input: ref('products'), rows: []}
      - input: ref('stg_events')
        format: csv
        rows: |
          kind,code_system,code
          diagnosis,icd10,e11.90
          diagnosis,icd10,E11
          medication,icd10,E119
          diagnosis,icd10,K86
          diagnosis,icpc2,K86
    expect:
      rows:
        - {code_list: starter, code_system: icd10, code: e11.90}
        - {code_list: replaced, code_system: icpc2, code: K86}
