models:
  - name: int_person_time_calendar
    description: >
      One row per person-time sample and day, with the part of the calendar that it is in.
    data_tests:
      - unique_key: {arguments: {columns: [sample_id, day_number]}}
