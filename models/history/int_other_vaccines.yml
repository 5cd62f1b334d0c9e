models:
  - name: int_other_vaccines
    description: >
      One row per dose against another disease and sample, as an event with an ATC code.
    columns:
      - {name: sample_id, data_tests: [not_null]}

unit_tests:
  - name: another_vaccine_takes_the_code_of_its_disease_or_its_product
    model: int_other_vaccines
    given:
      - input: ref('int_samples')
        rows: [{sample_id: 1, history_id: 1, design: rolling_cohort}]
      - input: ref('study_disease_words')
        rows: [{history_id: 1, word: flu, product: influenza_unspecified}]
      - input: ref('products')
        format: csv
        rows: |
          product,atc
          QIV,J07BB02
          influenza_unspecified,J07BB
          X,J07BN01
      - input: ref('int_doses_compared')
        format: csv
        rows: |
          history_id,person_id,product,given_against,fault
          1,a,QIV,,other_vaccine
          1,b,X,flu,other_vaccine
          1,c,X,,
    expect:
      format: csv
      rows: |
        person_id,code
        a,J07BB02
        b,J07BB
