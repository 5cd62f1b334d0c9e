models:
  - name: int_person_time_attrition
    description: >
      One row per sample, unit and rule: the persons or days that it takes.
    data_tests:
      - unique_key: {arguments: {columns: [sample_id, unit, code]}}

unit_tests:
  - name: the_days_in_no_window_are_those_that_nothing_else_accounts_for
    model: int_person_time_attrition
    given:
      - {input: ref('int_samples'), rows: [{sample_id: 1, first_outcome: ill}]}
      - {input: ref('int_person_time_entries'), rows: []}
      - {input: ref('attrition_rules'), rows: []}
      - input: ref('int_person_time_stretches')
        rows:
          - {sample_id: 1, first_day: 0, last_day: 9}
          - {sample_id: 1, first_day: 0, last_day: 0, excluded_by: incomplete}
          - {sample_id: 1, first_day: 0, last_day: -5, excluded_by: not_present}
      - input: ref('int_person_time_steps')
        format: csv
        rows: |
          sample_id,outcome,is_redated,exposure,day_number,persons
          1,,,#eligible,10,-1
          1,ill,false,#eligible,8,-1
          1,ill,false,#eligible,10,1
          1,dead,false,#eligible,9,-1
          1,,,none,3,-1
    expect:
      rows:
        - {code: all, removed: 11}
        - {code: incomplete, removed: 1}
        - {code: after_outcome, removed: 2}
        - {code: no_window, removed: 5}
