models:
  - name: input_spellings
    description: >
      One row per value of free text that differs from a commoner one only in case, accents or
      spacing.
    columns:
      - {name: table_name, data_type: string, description: The input table.}
      - {name: column_name, data_type: string, description: '`region`, or a further column.'}
      - {name: spelling, data_type: string, description: The value., data_tests: [not_null]}
      - {name: usual_spelling, data_type: string, description: The commonest that is like it.}
      - {name: records, data_type: bigint, description: The records that have it.}

unit_tests:
  - name: case_accents_and_spaces_make_no_other_word_but_signs_do
    model: input_spellings
    given:
      - input: ref('stg_persons')
        rows:
          - {region: São Paulo, race: A+}
          - {region: São Paulo, race: A-}
          - {region: SAO_PAULO, occupation: '1.5'}
          - {region: SÃO PAULO, occupation: '15'}
    expect:
      rows:
        - {spelling: SAO_PAULO, usual_spelling: São Paulo, records: 1}
        - {spelling: SÃO PAULO, usual_spelling: São Paulo, records: 1}
