models:
  - name: int_person_time_spans
    description: >
      The eligible days as a sum: everyone's, less those after each outcome; and the events.
    columns:
      - {name: first_day, data_tests: [not_null]}
