models:
  - name: data_quality
    description: >
      One row per record that was rejected, changed or kept in doubt. It holds no identifier.
    columns:
      - {name: table, data_type: string, description: The input table.}
      - {name: file, data_type: string, description: The record's file.}
      - {name: line, data_type: bigint, description: Its line or row there.}
      - {name: column_name, data_type: string, description: 'The column at fault, if it is one. For an unknown person, `person_id` if it would link, spelt another way.'}
      - {name: rule, data_type: string, description: What is wrong.}
      - {name: action, data_type: string, description: What was done., data_tests: [not_null]}

unit_tests:
  - name: a_faulty_dose_excludes_the_person_and_any_other_record_only_itself
    model: data_quality
    given:
      - input: ref('stg_intake_log')
        rows: [{rule: unreadable, action: rejected}]
      - input: ref('int_persons')
        rows: [{person_id: 00A-12}]
      - input: ref('int_record_findings')
        format: csv
        rows: |
          table_name,person_id,fault,rule
          admissions,,after_death,after_death
          events,,,code_without_system
          tests,,,dated_by_report
          vaccinations,,duplicate,duplicate
          vaccinations,,other_vaccine,other_vaccine
          vaccinations,,missing_date,missing_date
          vaccinations,a12,unknown_person,unknown_person
          vaccinations,a120,unknown_person,unknown_person
    expect:
      format: csv
      rows: |
        rule,column_name,action
        unreadable,,rejected
        after_death,,rejected
        code_without_system,,kept
        dated_by_report,,changed
        duplicate,,collapsed
        other_vaccine,,changed
        missing_date,,person_excluded
        unknown_person,person_id,rejected
        unknown_person,,rejected
