models:
  - name: int_person_time_steps
    description: >
      One row per profile, exposure and day on which the number at risk changes.
    columns:
      - {name: day_number, data_tests: [not_null]}
