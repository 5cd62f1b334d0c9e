models:
  - name: int_record_findings
    description: >
      One row per record that a quality rule rejects, changes or doubts.
    columns:
      - {name: rule, data_tests: [not_null]}

unit_tests:
  - name: a_dose_is_listed_once_however_many_histories_judge_it
    model: int_record_findings
    given:
      - input: ref('int_persons_checked')
        rows: [{fault: null}]
      - input: ref('int_admissions_checked')
        rows: [{fault: after_death}]
      - input: ref('int_events_checked')
        rows: [{note: code_without_system}]
      - input: ref('int_tests_checked')
        rows: []
      - input: ref('int_dose_histories')
        rows: [{history_id: 2, note: short_interval}, {history_id: 2}]
      - input: ref('int_doses_compared')
        format: csv
        rows: |
          history_id,fault
          1,missing_date
          1,missing_date
          2,missing_date
          2,missing_date
    expect:
      format: csv
      rows: |
        table_name,fault,rule
        admissions,after_death,after_death
        events,,code_without_system
        vaccinations,,short_interval
        vaccinations,missing_date,missing_date
        vaccinations,missing_date,missing_date
