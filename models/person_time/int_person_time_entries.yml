models:
  - name: int_person_time_entries
    description: >
      One row per person-time sample and person: their first eligible stretch, or why they have none.
    data_tests:
      - unique_key: {arguments: {columns: [sample_id, person_id]}}
