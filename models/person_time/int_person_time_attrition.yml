models:
  - name: int_person_time_attrition
    description: >
      One row per sample, unit and rule: the persons or days that it takes.
    data_tests:
      - unique_key: {arguments: {columns: [sample_id, unit, code]}}
