models:
  - name: stg_admissions
    description: One row per admission record. It is for the disease unless it says otherwise.
    columns:
      - {name: source_file, data_tests: [not_null]}

unit_tests:
  - name: an_admission_is_for_the_disease_unless_it_says_otherwise
    model: stg_admissions
    given:
      - input: ref('demo_admissions')
        rows: [{person_id: silent}, {person_id: other, for_disease: false}]
    expect:
      rows: [{person_id: silent, for_disease: true}, {person_id: other, for_disease: false}]

  - name: diagnosis_codes_each_follow_a_space_without_their_point
    model: stg_admissions
    given:
      - input: ref('demo_admissions')
        rows: [{diagnosis_codes: 'u07.1,J12.8|I10'}, {diagnosis_codes: '.'}]
    expect:
      rows: [{diagnosis_codes: ' U071 J128 I10'}, {diagnosis_codes: null}]

  - name: text_without_an_icd_code_is_no_diagnosis
    model: stg_admissions
    given:
      - input: ref('demo_admissions')
        rows:
          - {person_id: words, diagnosis_codes: COVID-19 pneumonia}
          - {person_id: two_digits, diagnosis_codes: '48'}
          - {person_id: three_digits, diagnosis_codes: '486'}
          - {person_id: five_digits, diagnosis_codes: '482.41'}
          - {person_id: six_digits, diagnosis_codes: '840539'}
          - {person_id: one_digit, diagnosis_codes: J1}
          - {person_id: described, diagnosis_codes: pneumonia (J12.8)}
          - {person_id: listed, diagnosis_codes: '[U07.1+J12.8]'}
    expect:
      rows:
        - {person_id: words, diagnosis_codes: null}
        - {person_id: two_digits, diagnosis_codes: null}
        - {person_id: three_digits, diagnosis_codes: ' 486'}
        - {person_id: five_digits, diagnosis_codes: ' 48241'}
        - {person_id: six_digits, diagnosis_codes: null}
        - {person_id: one_digit, diagnosis_codes: null}
        - {person_id: described, diagnosis_codes: ' PNEUMONIA  J128'}
        - {person_id: listed, diagnosis_codes: ' U071 J128'}
