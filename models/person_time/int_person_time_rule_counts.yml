models:
  - name: int_person_time_rule_counts
    description: >
      One row per sample and rule that can bias it.
    data_tests:
      - unique_key: {arguments: {columns: [sample_id, code]}}
