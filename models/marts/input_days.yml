models:
  - name: input_days
    description: >
      One row per kind of record and day, in which a gap shows. Each study counts the doses and
      tests of its own disease.
    columns:
      - name: table_name
        data_type: string
        description: The input table, or `deaths`. The row of `persons` has no date.
        data_tests: [not_null]
      - {name: study, data_type: string, description: 'For doses and tests, the study that counts them.'}
      - {name: dose_number, data_type: integer, description: 'For doses, their number by date.'}
      - {name: record_date, data_type: date, description: The day.}
      - {name: records, data_type: bigint, description: The sound records of that day.}

unit_tests:
  - name: a_study_counts_its_own_doses_and_tests_and_no_day_is_a_placeholder
    model: input_days
    given:
      - {input: ref('int_samples'), rows: [{study: a, history_id: 1, other_pathogens: '|flu|'}, {study: a, history_id: 2}]}
      - input: ref('int_dose_histories')
        rows:
          - {history_id: 1, dose_date: 2021-03-01, dose_number: 1}
          - {history_id: 1, dose_date: 2021-03-01, dose_number: 1}
          - {history_id: 2, dose_date: 2021-03-01, dose_number: 1}
      - {input: ref('int_tests'), rows: [{sample_date: 2021-04-01}, {sample_date: 2021-01-01, tested_for: flu}]}
      - {input: ref('int_admissions'), rows: []}
      - {input: ref('stg_events'), rows: [{event_date: 1901-01-01}, {event_date: 2999-01-01}]}
      - {input: ref('int_persons'), rows: [{death_date: 2021-05-01}, {death_date: null}]}
    expect:
      format: csv
      rows: |
        table_name,study,record_date,records
        vaccinations,a,2021-03-01,2
        tests,a,2021-04-01,1
        deaths,,2021-05-01,1
        persons,,,2
