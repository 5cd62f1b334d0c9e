models:
  - name: int_code_prefixes
    description: One row per sample, code list that it uses, and prefix.
    columns:
      - {name: prefix, data_tests: [not_null]}

unit_tests:
  - name: an_own_list_replaces_the_starter_and_an_unused_one_is_left_out
    model: int_code_prefixes
    given:
      - {input: ref('study_covariates'), rows: [{sample_id: 1, code_list: starter}]}
      - {input: ref('study_outcomes'), rows: [{sample_id: 1, code_list: replaced}]}
      - {input: ref('int_samples'), rows: [{sample_id: 1, admission_code_list: admitted}]}
      - {input: ref('study_codes'), rows: [{sample_id: 1, code_list: replaced, prefix: K86}]}
      - input: ref('code_lists')
        format: csv
        rows: |
          code_list,prefix
          starter,E119
          replaced,I10
          admitted,J12
          unused,E11
    expect:
      format: csv
      rows: |
        code_list,prefix
        starter,E119
        replaced,K86
        admitted,J12
