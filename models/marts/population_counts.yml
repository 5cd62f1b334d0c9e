models:
  - name: population_counts
    description: >
      One row per sample, category of persons, day and kind of record, for the analyses of
      `population_counts`. The population is everyone alive and enrolled at some time in the study
      who meets the sample's ages and conditions on persons, as at its start.
    columns:
      - {name: study, data_type: string, description: The study's name.}
      - name: sample
        data_type: string
        description: 'The sample: one selection and matching of records.'
      - {name: variable, data_type: string, description: 'The category, or `all` for everyone.'}
      - {name: level, data_type: string, description: 'Its value. Null if missing, or for `all`.'}
      - name: kind
        data_type: string
        description: >
          `person`; `dose`, up to the study's end; a `positive` or `negative` test of the study's
          dates and types; or `matched_positive`, a positive in a matched set.
      - {name: record_date, data_type: date, description: The day. A person has none.}
      - {name: dose_number, data_type: integer, description: 'For doses, their number by date.'}
      - {name: product, data_type: string, description: 'For doses, their product.'}
      - {name: records, data_type: bigint, description: How many., data_tests: [not_null]}

unit_tests:
  - name: only_the_population_of_a_sample_that_asks_is_counted
    model: population_counts
    given:
      - {input: ref('int_covariate_records'), rows: []}
      - {input: ref('study_covariates'), rows: []}
      - {input: ref('int_infections'), rows: []}
      - {input: ref('study_bands'), rows: []}
      - {input: ref('study_counted'), rows: [{sample_id: 1, variable: sex}]}
      - input: ref('int_samples')
        format: csv
        rows: |
          sample_id,study,sample,history_id,start_date,last_date,min_age
          1,a,main,1,2021-03-01,2021-03-31,18
          2,a,silent,1,2021-03-01,2021-03-31,18
      - input: ref('study_filters')
        rows: [{sample_id: 1, section: population, variable: region, operator: any_of, value: in}]
      - input: ref('int_spells')
        format: csv
        rows: |
          person_id,born_on,sex,region,enrol_start,enrol_end,previous_end,death_date
          adult,2003-03-01,female,in,,,,
          child,2003-03-02,female,in,,,,
          dead,1950-01-01,female,in,,,,2021-02-28
          outsider,1950-01-01,female,out,,,,
          returner,1950-01-01,male,in,,2021-03-01,,
          returner,1950-01-01,male,in,2021-03-20,,2021-03-01,
      - input: ref('int_persons')
        rows:
          - {person_id: adult}
          - {person_id: child}
          - {person_id: dead}
          - {person_id: outsider}
          - {person_id: returner}
      - input: ref('int_dose_histories')
        format: csv
        rows: |
          history_id,person_id,dose_date,dose_number
          1,adult,2021-02-01,1
          1,adult,2021-04-01,2
          1,child,2021-02-01,1
      - input: ref('int_tests')
        format: csv
        rows: |
          person_id,sample_date,result,test_type
          adult,2021-02-28,positive,pcr
          adult,2021-03-01,negative,pcr
          adult,2021-03-02,inconclusive,pcr
          adult,2021-03-03,positive,serology
          returner,2021-03-31,positive,pcr
      - input: ref('matched_sets')
        format: csv
        rows: |
          study,sample,person_id,index_date,is_case
          a,main,returner,2021-03-31,true
          a,main,adult,2021-03-01,false
    expect:
      format: csv
      rows: |
        sample,level,kind,record_date,records
        main,female,person,,1
        main,male,person,,1
        main,female,dose,2021-02-01,1
        main,female,negative,2021-03-01,1
        main,male,positive,2021-03-31,1
        main,male,matched_positive,2021-03-31,1
