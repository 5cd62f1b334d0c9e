models:
  - name: rule_counts
    description: >
      One row per sample and rule that can bias it, if the rule decided any record. The findings on a
      study's own rules come from here.
    data_tests:
      - unique_key: {arguments: {columns: [study, sample, code]}}
    columns:
      - {name: study, data_type: string, description: The study's name.}
      - name: sample
        data_type: string
        description: 'The sample: one selection and matching of records.'
      - {name: code, data_type: string, description: The rule.}
      - {name: records, data_type: bigint, description: 'The tests, pairs, infections or admissions that it decided.'}
      - {name: out_of, data_type: bigint, description: Those that it could have.}

unit_tests:
  - name: a_rule_that_decided_nothing_has_no_row
    model: rule_counts
    given:
      - {input: ref('int_samples'), rows: [{sample_id: 1}]}
      - {input: ref('int_test_negative_rule_counts'), rows: [{sample_id: 1, code: idle, records: 0}]}
      - {input: ref('int_cohort_rule_counts'), rows: [{sample_id: 1, code: used, records: 1}]}
      - {input: ref('int_person_time_rule_counts'), rows: []}
      - {input: ref('int_admission_rule_counts'), rows: []}
    expect:
      rows: [{code: used}]
