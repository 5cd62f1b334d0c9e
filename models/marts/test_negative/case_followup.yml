models:
  - name: case_followup
    description: One row per symptomatic eligible case and outcome, with days counted from onset.
    data_tests:
      - unique_key: {arguments: {columns: [study, sample, test_id, outcome]}}
    columns:
      - {name: study, data_type: string, description: The study's name.}
      - name: sample
        data_type: string
        description: 'The sample: one selection and matching of records.'
      - name: test_id
        data_type: string
        description: The test's identifier; derived from its content if the data has none, or reuses it.
      - {name: person_id, data_type: string, description: The person's identifier.}
      - {name: outcome, data_type: string, description: The outcome's name in the study file.}
      - {name: exposure, data_type: string, description: The exposure level on the day of the test.}
      - {name: start_day, data_type: integer, description: The first day at risk.}
      - {name: stop_day, data_type: integer, description: The day after the last day at risk.}
      - name: event
        data_type: boolean
        description: Whether the outcome occurred on the last day at risk.

unit_tests:
  - name: a_case_is_followed_from_onset_to_day_14_death_or_extraction
    model: case_followup
    given:
      - &samples
        input: ref('int_samples')
        rows: [{sample_id: 1, study: s, sample: m, extraction_date: 2021-06-30}]
      - &eligible_tests
        input: ref('eligible_tests')
        format: csv
        rows: |
          study,sample,index_date,person_id,symptom_onset_date,is_case,symptomatic
          s,m,2021-06-30,a,2021-03-01,true,true
          s,m,2021-06-30,b,2021-03-01,true,true
          s,m,2021-06-30,c,2021-03-01,true,true
          s,m,2021-06-30,recent,2021-06-30,true,true
          s,m,2021-03-02,left,2021-03-01,true,true
          s,m,2021-06-30,silent,2021-03-01,true,false
          s,m,2021-06-30,control,2021-03-01,false,true
      - &persons
        input: ref('int_persons')
        format: csv
        rows: |
          person_id,death_date,died_of_disease
          a,2021-03-29,true
          b,2021-03-30,true
          c,2021-03-05,false
          recent,,false
          left,,false
          silent,,false
          control,,false
      - &spells
        input: ref('int_spells')
        format: csv
        rows: |
          person_id,enrolled_until
          a,
          b,
          c,
          recent,
          left,2021-03-10
          silent,
          control,
      - &admissions
        input: ref('int_admissions')
        format: csv
        rows: |
          person_id,admission_date,for_disease
          a,2021-03-15,true
          b,2021-02-28,true
          b,2021-03-16,true
          c,2021-03-02,false
          recent,2021-06-30,true
      - input: ref('study_outcomes')
        rows: [{sample_id: 1, event: admission, of_disease: true, within_days_of_onset: 14}]
    expect:
      format: csv
      rows: |
        person_id,start_day,stop_day,event
        a,0,15,true
        b,0,15,false
        c,0,5,false
        recent,0,1,true
        left,0,10,false

  - name: a_death_of_the_disease_counts_until_day_28_after_onset
    model: case_followup
    given:
      - *samples
      - *eligible_tests
      - *persons
      - *spells
      - *admissions
      - input: ref('study_outcomes')
        rows: [{sample_id: 1, event: death, of_disease: true, within_days_of_onset: 28}]
    expect:
      format: csv
      rows: |
        person_id,stop_day,event
        a,29,true
        b,29,false
        c,5,false
        recent,1,false
        left,10,false
