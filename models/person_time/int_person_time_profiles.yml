models:
  - name: int_person_time_profiles
    description: >
      One row per person-time sample and combination of the variables in use.
    data_tests:
      - unique_key: {arguments: {columns: [sample_id, profile]}}
