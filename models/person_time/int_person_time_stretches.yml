models:
  - name: int_person_time_stretches
    description: >
      One row per person-time sample, person and stretch of days on which nothing that selects or sums
      them changes.
    data_tests:
      - unique_key: {arguments: {columns: [sample_id, person_id, spell_number]}}
