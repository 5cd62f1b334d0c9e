models:
  - name: int_person_time_ends
    description: >
      One row per person-time sample, outcome, dating and person whose follow-up it or an infection
      ends.
    data_tests:
      - unique_key: {arguments: {columns: [sample_id, outcome, is_redated, person_id]}}
