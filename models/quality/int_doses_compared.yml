models:
  - name: int_doses_compared
    description: >
      One row per dose record and history, with the fault that it has alone or beside its
      neighbours.
    columns:
      - name: fault
        data_tests: [{accepted_values: {arguments: {values: [other_vaccine, blank_row, vaccinated_without_dose, unknown_person, missing_date, date_in_future, before_birth, after_death, missing_product, before_product_existed, duplicate, recorded_twice, two_products_on_one_day]}}}]

unit_tests:
  - name: day_3_is_the_same_dose_and_another_vaccine_is_no_conflict
    model: int_doses_compared
    given:
      - input: ref('int_doses_checked')
        format: csv
        rows: |
          source_line,person_id,dose_date,product,is_unspecified,same_dose_days,fault
          1,copy,2021-07-01,X,false,3,
          2,copy,2021-07-01,X,false,3,
          3,day_3,2021-07-01,X,false,3,
          4,day_3,2021-07-04,X,false,3,
          5,day_4,2021-07-01,X,false,3,
          6,day_4,2021-07-05,X,false,3,
          7,own_rule,2021-07-01,X,false,0,
          8,own_rule,2021-07-02,X,false,0,
          9,two,2021-07-01,X,false,3,
          10,two,2021-07-01,Y,false,3,
          11,flu,2021-07-01,X,false,3,
          12,flu,2021-07-01,QIV,false,,other_vaccine
          13,brand_later,2021-07-01,U,true,3,
          14,brand_later,2021-07-02,X,false,3,
          15,brand_same_day,2021-07-01,U,true,3,
          16,brand_same_day,2021-07-01,X,false,3,
    expect:
      format: csv
      rows: |
        source_line,fault
        1,
        2,duplicate
        3,
        4,recorded_twice
        5,
        6,
        7,
        8,
        9,two_products_on_one_day
        10,two_products_on_one_day
        11,
        12,other_vaccine
        13,recorded_twice
        14,
        15,recorded_twice
        16,
