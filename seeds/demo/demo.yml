# A small simulated registry, in the shape that intake loads. `make seeds` writes the CSV files.
seeds:
  - name: demo_persons
    description: >
      Simulated persons.
    config:
      enabled: &is_demo "{{ not var('input_schema', none) }}"
      column_types:
        person_id: varchar(200)
        birth_date: date
        birth_year: integer
        age: integer
        sex: varchar(200)
        region: varchar(200)
        enrol_start: date
        enrol_end: date
        death_date: date
        died_of_disease: boolean
        comorbidity: varchar(200)
        healthcare_worker: varchar(200)
        nationality: varchar(200)
        neighbourhood: varchar(200)
        occupation: varchar(200)
        race: varchar(200)
        source_file: varchar(200)
        source_line: bigint

  - name: demo_vaccinations
    description: >
      Simulated doses.
    config:
      enabled: *is_demo
      column_types:
        person_id: varchar(200)
        dose_date: date
        product: varchar(200)
        dose_number: integer
        disease: varchar(200)
        source_file: varchar(200)
        source_line: bigint

  - name: demo_tests
    description: >
      Simulated tests.
    config:
      enabled: *is_demo
      column_types:
        test_id: varchar(200)
        person_id: varchar(200)
        sample_date: date
        report_date: date
        test_type: varchar(200)
        result: varchar(200)
        reason: varchar(200)
        symptom_onset_date: date
        variant: varchar(200)
        pathogen: varchar(200)
        source_file: varchar(200)
        source_line: bigint

  - name: demo_admissions
    description: >
      Simulated admissions.
    config:
      enabled: *is_demo
      column_types:
        person_id: varchar(200)
        admission_date: date
        icu_date: date
        ventilation_date: date
        severity: varchar(200)
        for_disease: boolean
        diagnosis_codes: varchar(200)
        source_file: varchar(200)
        source_line: bigint

  - name: demo_events
    description: >
      Simulated diagnoses, medication, visits and other vaccines.
    config:
      enabled: *is_demo
      column_types:
        person_id: varchar(200)
        event_date: date
        kind: varchar(200)
        code: varchar(200)
        code_system: varchar(200)
        source_file: varchar(200)
        source_line: bigint

  - name: demo_intake_log
    description: >
      Records rejected or changed while the simulated files were read.
    config:
      enabled: *is_demo
      column_types:
        table_name: varchar(200)
        source_file: varchar(200)
        source_line: bigint
        column_name: varchar(200)
        rule: varchar(200)
        action: varchar(200)
