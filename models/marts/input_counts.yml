models:
  - name: input_counts
    description: One row per input table, and kind of test or event, before any quality check.
    columns:
      - {name: table_name, data_type: string, description: The input table.}
      - {name: result, data_type: string, description: The tests' result.}
      - {name: variant, data_type: string, description: The tests' variant.}
      - {name: kind, data_type: string, description: The events' kind.}
      - {name: code_system, data_type: string, description: The events' code system.}
      - name: records
        data_type: bigint
        description: The records that the models read.
        data_tests: [not_null]
      - {name: with_code, data_type: bigint, description: The events among them that have a code.}
      - {name: pathogen, data_type: string, description: "The tests' pathogen, as it is written."}

unit_tests:
  - name: every_record_is_counted_whatever_it_lacks
    model: input_counts
    given:
      - {input: ref('stg_persons'), rows: [{person_id: a}, {person_id: null}]}
      - {input: ref('stg_vaccinations'), rows: []}
      - {input: ref('stg_admissions'), rows: []}
      - {input: ref('stg_tests'), rows: [{variant: delta}, {variant: null}]}
      - {input: ref('stg_events'), rows: [{code: E11}, {code: null}]}
    expect:
      format: csv
      rows: |
        table_name,variant,records,with_code
        persons,,2,0
        vaccinations,,0,0
        admissions,,0,0
        tests,delta,1,0
        tests,,1,0
        events,,2,1
