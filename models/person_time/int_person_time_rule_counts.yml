models:
  - name: int_person_time_rule_counts
    description: >
      One row per sample and rule that can bias it.
    data_tests:
      - unique_key: {arguments: {columns: [sample_id, code]}}

unit_tests:
  - name: an_outcome_up_to_31_days_after_leaving_is_counted_as_lost
    model: int_person_time_rule_counts
    given:
      - {input: ref('int_samples'), rows: []}
      - {input: ref('int_tests'), rows: []}
      - {input: ref('int_dose_histories'), rows: []}
      - {input: ref('int_episodes'), rows: []}
      - {input: ref('int_episode_admissions'), rows: []}
      - {input: ref('study_outcomes'), rows: []}
      - input: ref('int_person_time_steps')
        rows:
          - {sample_id: 1, is_redated: false, exposure: '#eligible', events: 3}
          - {sample_id: 1, is_redated: false, exposure: '#other_product', events: 1}
          - {sample_id: 1, is_redated: false, exposure: dosed, events: 1}
      - input: ref('int_person_time_entries')
        rows:
          - {sample_id: 1, person_id: leaves, spell_number: 1, last_day: 9, last_present_day: 9}
          - {sample_id: 1, person_id: ages_out, spell_number: 1, last_day: 9, last_present_day: 50}
      - input: ref('int_person_time_ends')
        format: csv
        rows: |
          sample_id,person_id,is_redated,event,last_day
          1,leaves,false,true,9
          1,leaves,false,true,10
          1,leaves,false,true,40
          1,leaves,false,true,41
          1,ages_out,false,true,10
    expect:
      rows:
        - {code: event_after_leaving, records: 2, out_of: 3}
        - {code: event_in_no_window, records: 2, out_of: 3}
        - {code: no_record_to_time, records: 0, out_of: 2}
