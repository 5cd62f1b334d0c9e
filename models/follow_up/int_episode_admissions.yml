models:
  - name: int_episode_admissions
    description: One row per cohort sample, day with a positive test, and admission that goes with it.
    columns:
      - {name: is_counted, data_tests: [not_null]}

unit_tests:
  - name: an_admission_goes_with_a_positive_from_30_days_before_to_120_after_until_reinfection
    model: int_episode_admissions
    given:
      - {input: ref('int_code_prefixes'), rows: []}
      - {input: ref('int_samples'), rows: [{sample_id: 1, episode_days_before: 30, episode_days_after: 120}]}
      - input: ref('int_episodes')
        format: csv
        rows: |
          sample_id,person_id,sample_date,reinfected_on
          1,a,2021-03-31,
          1,b,2021-03-31,2021-07-01
      - input: ref('int_admissions')
        format: csv
        rows: |
          person_id,admission_date
          a,2021-02-28
          a,2021-03-01
          a,2021-07-29
          a,2021-07-30
          b,2021-05-31
          b,2021-06-01
    expect:
      format: csv
      rows: |
        person_id,admission_date
        a,2021-03-01
        a,2021-07-29
        b,2021-05-31

  - name: an_admission_counts_if_one_of_its_codes_is_listed_or_it_has_none
    model: int_episode_admissions
    given:
      - input: ref('int_samples')
        rows: [{sample_id: 1, episode_days_before: 0, episode_days_after: 0, admission_code_list: l}]
      - {input: ref('int_episodes'), rows: [{sample_id: 1, person_id: a, sample_date: 2021-03-31}]}
      - input: ref('int_code_prefixes')
        format: csv
        rows: |
          sample_id,code_list,code_system,prefix
          1,l,icd10,J12
          1,l,icd9,480
          1,l,icpc2,R81
      - input: ref('int_admissions')
        rows:
          - {person_id: a, admission_date: 2021-03-31, diagnosis_codes: ' S720 J1282'}
          - {person_id: a, admission_date: 2021-03-31, diagnosis_codes: ' I480 R81'}
          - {person_id: a, admission_date: 2021-03-31}
    expect:
      rows:
        - {diagnosis_codes: ' S720 J1282', is_counted: true}
        - {diagnosis_codes: ' I480 R81', is_counted: false}
        - {diagnosis_codes: null, is_counted: true}
