models:
  - name: int_second_pool_queue
    description: One row per stay of a possible control on the wider factors, with a random place.
    data_tests:
      - unique_key: {arguments: {columns: [sample_id, stratum, place]}}

unit_tests:
  - name: the_wider_queue_holds_everyone_in_the_wider_stratum
    model: int_second_pool_queue
    given:
      - input: ref('int_samples')
        rows:
          - {sample_id: 1, sample: m, seed: 1, with_replacement: false, has_second_pool: true}
          - {sample_id: 2, sample: replaced, seed: 1, with_replacement: true}
      - input: ref('int_second_pool_vaccinees')
        format: csv
        rows: |
          sample_id,stratum,day_number
          1,w,6
      - input: ref('int_cohort_spells')
        format: csv
        rows: |
          sample_id,stratum,wide_stratum,person_id,first_day,last_day
          1,x,w,control,0,99
          1,w,v,stranger,0,99
    expect:
      rows: [{person_id: control, stratum: w, place: 0}]
