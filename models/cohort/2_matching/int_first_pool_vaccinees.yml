models:
  - name: int_first_pool_vaccinees
    description: >
      One row per vaccinee who wants a control, with their turn in their stratum and day.
    data_tests:
      - unique_key: {arguments: {columns: [sample_id, person_id]}}

unit_tests:
  - name: a_days_vaccinees_take_turns_in_the_order_of_their_md5
    model: int_first_pool_vaccinees
    given:
      - {input: ref('int_cohort_cells'), rows: []}
      - input: ref('int_samples')
        rows:
          - {sample_id: 1, sample: m, seed: 1, with_replacement: false, has_second_pool: true}
          - {sample_id: 2, sample: replaced, seed: 1, with_replacement: true}
      - input: ref('int_cohort_vaccinees')
        format: csv
        rows: |
          sample_id,stratum,person_id,dose_day,not_paired_by
          1,x,a,5,
          1,x,b,5,
          1,x,next_day,6,
          1,x,infected,5,earlier_positive
    expect:
      format: csv
      rows: |
        person_id,day_number,turn,draw
        a,5,1,00b92c68eb7fd55213752bdf2e0bb85a
        b,5,2,8868a3b473d90071a3fd7c3776a5c5df
        next_day,6,1,17ddc5db4311999fc11bde9efe199205
