models:
  - name: int_person_time_periods
    description: >
      One row per person-time sample, dose under study and window that it opens.
    columns:
      - {name: first_day, data_tests: [not_null]}
