models:
  - name: int_person_time_counts
    description: >
      One row per outcome, dating, profile, exposure and run of days with the same number at risk.
    data_tests:
      - unique_key: {arguments: {columns: [outcome, is_redated, profile_id, exposure, doses_received, first_day]}}
