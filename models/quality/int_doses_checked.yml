models:
  - name: int_doses_checked
    description: >
      One row per dose record and history: the product that it counts as, and its fault, if it has
      one on its own.
    columns:
      - {name: history_id, data_tests: [not_null]}

unit_tests:
  - name: a_dose_needs_a_product_and_a_date_within_the_life
    model: int_doses_checked
    given:
      - input: ref('study_samples')
        rows: [{history_id: 1, disease: covid19}]
      - input: ref('study_vaccines')
        format: csv
        rows: |
          history_id,product,counts_as,formulation_of,formulation_from,first_available,first_public_use
          1,X,X,,,,
          1,New,New,,,2021-06-01,2021-07-01
          1,X2,X2,X,2021-09-01,,
          1,X3,X,X,2021-09-01,,
          1,OwnFlu,,,,,
          1,unspecified,covid19_unspecified,,,,
      - input: ref('products')
        rows: [{product: QIV}]
      - input: ref('int_persons')
        rows: [{person_id: a, born_on: 2021-01-10, death_date: 2021-12-01}]
      - input: ref('study_disease_words')
        rows: []
      - input: ref('stg_vaccinations')
        format: csv
        rows: |
          source_line,person_id,dose_date,product,given_number
          1,a,2021-01-09,X,
          2,a,2021-01-10,X,
          3,a,2021-12-01,X,
          4,a,2021-12-02,X,
          5,a,,X,
          6,a,2021-03-01,,
          7,a,2021-05-31,New,
          8,a,2021-06-01,New,
          9,a,2021-07-01,New,
          10,a,2999-01-01,X,
          11,stranger,2021-06-01,X,
          12,a,,,0
          13,a,,,1
          14,a,,unspecified,
    expect:
      format: csv
      rows: |
        source_line,fault,note
        1,before_birth,
        2,,
        3,,
        4,after_death,
        5,missing_date,
        6,missing_product,
        7,before_product_existed,before_public_use
        8,,before_public_use
        9,,
        10,date_in_future,
        11,unknown_person,
        12,blank_row,
        13,missing_date,
        14,vaccinated_without_dose,

  - name: a_dose_counts_by_its_disease_and_a_formulation_from_its_first_day
    model: int_doses_checked
    given:
      - input: ref('study_samples')
        rows: [{history_id: 1, disease: covid19}]
      - input: ref('study_vaccines')
        format: csv
        rows: |
          history_id,product,counts_as,formulation_of,formulation_from,first_available,first_public_use
          1,X,X,,,,
          1,New,New,,,2021-06-01,2021-07-01
          1,X2,X2,X,2021-09-01,,
          1,X3,X,X,2021-09-01,,
          1,OwnFlu,,,,,
          1,unspecified,covid19_unspecified,,,,
      - input: ref('products')
        rows: [{product: QIV}]
      - input: ref('int_persons')
        rows: [{person_id: a, born_on: 2021-01-10, death_date: 2021-12-01}]
      - input: ref('study_disease_words')
        format: csv
        rows: |
          history_id,word,is_studied
          1,COVID,true
          1,flu,false
      - input: ref('stg_vaccinations')
        format: csv
        rows: |
          source_line,person_id,dose_date,product,given_against
          1,a,2021-08-31,X2,
          2,a,2021-09-01,X2,
          3,a,2021-09-01,X3,
          4,a,2021-09-01,QIV,
          5,a,2021-09-01,X,flu
          6,a,2021-09-01,,COVID
          7,a,2021-09-01,,flu
          8,a,2021-09-01,,other words
          9,a,2021-09-01,Uncatalogued,
          10,a,2021-09-01,OwnFlu,
    expect:
      format: csv
      rows: |
        source_line,product,fault,note
        1,X,,before_formulation_existed
        2,X2,,
        3,X,,
        4,QIV,other_vaccine,
        5,X,other_vaccine,
        6,covid19_unspecified,,
        7,,other_vaccine,
        8,,missing_product,
        9,Uncatalogued,,
        10,OwnFlu,other_vaccine,
