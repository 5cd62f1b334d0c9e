models:
  - name: cohort_covariates
    description: One row per pair member and covariate that they have at least one record of.
    data_tests:
      - unique_key: {arguments: {columns: [study, sample, pair_id, is_vaccinated, covariate]}}
    columns:
      - {name: study, data_type: string, description: The study's name.}
      - name: sample
        data_type: string
        description: 'The sample: one selection and matching of records.'
      - name: pair_id
        data_type: bigint
        description: The pair, numbered in date order within the sample.
      - name: is_vaccinated
        data_type: boolean
        description: True for the pair's vaccinated member, false for the control.
      - {name: covariate, data_type: string, description: The covariate's name in the study file.}
      - name: days_with_record
        data_type: integer
        description: Days in its look-back window that have a record.
      - {name: band, data_type: string, description: The band of that number; null for a count.}

unit_tests:
  - name: a_covariate_counts_the_days_with_a_record_in_its_look_back
    model: cohort_covariates
    given:
      - input: ref('int_samples')
        rows: [{sample_id: 1, study: s, sample: m, history_id: 1}]
      - {input: ref('int_cohort_pairs'), rows: [{sample_id: 1, pair_id: 1, vaccinated_id: v}]}
      - input: ref('int_cohort_members')
        rows: [{sample_id: 1, pair_id: 1, person_id: a, time_zero: 2021-03-09}]
      - input: ref('int_dose_histories')
        rows:
          - {history_id: 1, person_id: v, dose_number: 2, dose_date: 2021-03-30}
      - {input: ref('study_covariates'), rows: [{sample_id: 1, purpose: tally}]}
      - input: ref('study_bands')
        rows: [{sample_id: 1, variable: before, low: 2, high: 2, label: two}]
      - input: ref('int_covariate_records')
        format: csv
        rows: |
          sample_id,person_id,purpose,covariate,min_days_before,max_days_before,is_at_dose2,event_date
          1,a,tally,before,1,7,false,2021-03-01
          1,a,tally,before,1,7,false,2021-03-02
          1,a,tally,before,1,7,false,2021-03-02
          1,a,tally,before,1,7,false,2021-03-08
          1,a,tally,before,1,7,false,2021-03-09
          1,a,tally,with_day_0,0,7,false,2021-03-01
          1,a,tally,with_day_0,0,7,false,2021-03-02
          1,a,tally,with_day_0,0,7,false,2021-03-08
          1,a,tally,with_day_0,0,7,false,2021-03-09
          1,a,tally,at_dose2,1,21,true,2021-03-08
          1,a,tally,at_dose2,1,21,true,2021-03-09
          1,a,tally,at_dose2,1,21,true,2021-03-30
    expect:
      format: csv
      rows: |
        covariate,days_with_record,band
        before,2,two
        with_day_0,3,
        at_dose2,1,
