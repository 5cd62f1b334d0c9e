models:
  - name: test_exposures
    description: One row per eligible test and further grouping, if it follows a dose or fits a window.
    data_tests:
      - unique_key: {arguments: {columns: [study, sample, grouping_name, test_id]}}
    columns:
      - {name: study, data_type: string, description: The study's name.}
      - name: sample
        data_type: string
        description: 'The sample: one selection and matching of records.'
      - name: grouping_name
        data_type: string
        description: The grouping's name in the study file.
      - name: test_id
        data_type: string
        description: The test's identifier; derived from its content if the data has none, or reuses it.
      - name: exposure
        data_type: string
        description: The level in this grouping, or `other` if no window fits.

unit_tests:
  - name: an_open_window_runs_from_the_first_dose_and_no_window_is_other
    model: test_exposures
    given:
      - {input: ref('int_samples'), rows: [{sample_id: 1, study: s, sample: m}]}
      - input: ref('study_windows')
        format: csv
        rows: |
          sample_id,grouping_name,exposure,min_doses,max_doses,first_day,last_day
          1,main,any,1,100000,0,100000
          1,further,from_day_14,1,100000,14,100000
      - input: ref('eligible_tests')
        format: csv
        rows: |
          study,sample,test_id,doses_received,schedule,days_since_first_dose,days_since_dose
          s,m,none,0,,,
          s,m,day_13,1,X,13,13
          s,m,day_14,1,X,14,14
          s,m,second_dose,2,X|X,21,0
    expect:
      rows:
        - {test_id: day_13, exposure: other}
        - {test_id: day_14, exposure: from_day_14}
        - {test_id: second_dose, exposure: from_day_14}
