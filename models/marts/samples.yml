models:
  - name: samples
    description: One row per sample.
    data_tests:
      - unique_key: {arguments: {columns: [study, sample]}}
    columns:
      - {name: study, data_type: string, description: The study's name.}
      - name: sample
        data_type: string
        description: 'The sample: one selection and matching of records.'
      - name: design
        data_type: string
        description: test_negative, case_case, rolling_cohort or person_time.
      - {name: seed, data_type: bigint, description: The seed of its draws.}
      - {name: start_date, data_type: date, description: Its first day.}
      - {name: last_date, data_type: date, description: Its last day.}
      - name: extraction_date
        data_type: date
        description: The date given for the extract, or else the latest sample date.
      - {name: sets, data_type: bigint, description: Matched sets or pairs. Null in person_time.}
      - {name: members, data_type: bigint, description: 'Their members, or the persons followed.'}
      - name: fingerprint
        data_type: string
        description: Equal for two runs just when they matched the same records alike.

unit_tests:
  - name: a_sample_counts_its_sets_and_members_even_if_it_has_none
    model: samples
    given:
      - input: ref('int_samples')
        rows:
          - {sample_id: 1, study: s, sample: empty}
          - {sample_id: 2, study: s, sample: tested}
          - {sample_id: 3, study: s, sample: cohort}
          - {sample_id: 4, study: s, sample: timed, design: person_time}
      - {input: ref('followed_persons'), rows: [{study: s, sample: timed}]}
      - {input: ref('person_time'), rows: [{study: s, sample: timed, person_days: 9}]}
      - input: ref('matched_sets')
        format: csv
        rows: |
          study,sample,set_id,test_id,is_case
          s,tested,a,a,true
          s,tested,a,b,false
          s,tested,a,c,false
      - input: ref('cohort_pairs')
        rows: [{study: s, sample: cohort, vaccinated_id: a, control_id: b}]
    expect:
      format: csv
      rows: |
        sample,sets,members
        empty,0,0
        tested,1,3
        cohort,1,2
        timed,,1
