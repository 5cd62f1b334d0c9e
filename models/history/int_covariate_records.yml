models:
  - name: int_covariate_records
    description: >
      One row per record, and covariate of a sample that looks for it.
    columns:
      - {name: event_date, data_tests: [not_null]}

unit_tests:
  - name: each_kind_has_its_records_between_its_dates
    model: int_covariate_records
    given:
      - input: ref('int_samples')
        rows: [{sample_id: 1, history_id: 1, prior_infection_types: pcr, ignored_reasons: survey}]
      - input: ref('study_covariates')
        format: csv
        rows: |
          sample_id,covariate,kind,code_list,first_date,last_date
          1,visits,visit,,,
          1,coded,,diabetes,,
          1,vaccines,vaccine,,,
          1,negatives,negative_test,,,
          1,positives,positive_test,,,
          1,stays,admission,,,
          1,last_season,dose,,2020-09-01,2021-03-31
      - input: ref('int_events_checked')
        format: csv
        rows: |
          kind,event_date,fault
          visit,2021-03-01,
          visit,2021-03-02,before_birth
      - input: ref('int_coded_events')
        rows: [{sample_id: 1, code_list: diabetes, event_date: 2001-01-01}]
      - input: ref('int_other_vaccines')
        rows: [{sample_id: 1, event_date: 2020-10-01}]
      - input: ref('int_dose_histories')
        format: csv
        rows: |
          history_id,dose_date
          1,2020-08-31
          1,2020-09-01
          1,2021-03-31
          1,2021-04-01
      - input: ref('int_tests')
        format: csv
        rows: |
          sample_date,result,test_type,reason
          2020-01-01,negative,antigen,
          2020-01-02,positive,pcr,
          2020-01-03,positive,antigen,
          2020-01-04,positive,pcr,survey
      - input: ref('int_admissions')
        rows: [{admission_date: 2020-02-02}]
    expect:
      format: csv
      rows: |
        covariate,event_date
        visits,2021-03-01
        coded,2001-01-01
        vaccines,2020-10-01
        negatives,2020-01-01
        positives,2020-01-02
        stays,2020-02-02
        last_season,2020-09-01
        last_season,2021-03-31
