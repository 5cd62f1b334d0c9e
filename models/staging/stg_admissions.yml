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
