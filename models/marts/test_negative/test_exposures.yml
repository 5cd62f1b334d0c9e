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
  - name: a_dosed_test_in_no_window_is_other
    model: test_exposures
    given:
      - input: ref('int_samples')
        rows: [{sample_id: 1, study: s, sample: m}]
      - input: ref('study_windows')
        rows: [{sample_id: 1, grouping_name: main}, {sample_id: 1, grouping_name: further}]
      - input: ref('eligible_tests')
        format: csv
        rows: |
          study,sample,test_id,days_since_dose
          s,m,none,
          s,m,infected,
          s,m,day_13,13
          s,m,day_14,14
      - input: ref('int_test_windows')
        format: csv
        rows: |
          sample_id,test_id,grouping_name,exposure
          1,infected,further,infection
          1,day_13,main,any
          1,day_14,further,late
    expect:
      format: csv
      rows: |
        test_id,exposure
        infected,infection
        day_13,other
        day_14,late
