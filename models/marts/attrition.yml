models:
  - name: attrition
    description: One row per selection step of a sample.
    data_tests:
      - unique_key: {arguments: {columns: [study, sample, step]}}
    columns:
      - {name: study, data_type: string, description: The study's name.}
      - name: sample
        data_type: string
        description: 'The sample: one selection and matching of records.'
      - name: step
        data_type: integer
        description: The order of the steps. Step 0 holds every record.
      - {name: rule, data_type: string, description: Why records leave at this step.}
      - {name: removed, data_type: bigint, description: Records that leave.}
      - {name: remaining, data_type: bigint, description: Records left after it.}
      - {name: code, data_type: string, description: 'A short, stable name for the rule.'}
      - name: unit
        data_type: string
        description: 'What is counted: tests, a cohort''s persons, or person_days.'

unit_tests:
  - name: attrition_counts_each_record_once
    model: attrition
    given:
      - input: ref('int_test_negative_attrition')
        rows:
          - {sample_id: 1, code: inconclusive, removed: 1}
          - {sample_id: 1, code: unmatched, removed: 1}
      - {input: ref('int_cohort_attrition'), rows: []}
      - {input: ref('int_person_time_attrition'), rows: []}
      - input: ref('int_samples')
        rows: [{sample_id: 1, study: s, sample: m, design: test_negative}]
      - {input: ref('int_persons_checked'), rows: [{fault: duplicate}]}
      - input: ref('int_tests_checked')
        rows: [{fault: duplicate}, {fault: null}, {fault: null}, {fault: null}, {fault: null}]
      - input: ref('stg_intake_log')
        format: csv
        rows: |
          table_name,source_line,rule,action
          tests,2,one_rule,rejected
          tests,2,another,rejected
          tests,3,one_rule,changed
      - input: ref('attrition_rules')
        format: csv
        rows: |
          design,unit,step,code
          test_negative,tests,0,all
          test_negative,tests,1,faulty
          test_negative,tests,2,inconclusive
          test_negative,tests,3,unmatched
          cohort,persons,0,all
    expect:
      format: csv
      rows: |
        code,removed,remaining
        all,0,6
        faulty,2,4
        inconclusive,1,3
        unmatched,1,2
