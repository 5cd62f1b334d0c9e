models:
  - name: int_first_pool_queue
    description: One row per stay of a possible control on the study's matching factors, with a random place.
    data_tests:
      - unique_key: {arguments: {columns: [sample_id, stratum, place]}}

unit_tests:
  - name: a_queue_holds_those_still_eligible_on_its_first_day_and_late_entrants_last
    model: int_first_pool_queue
    given:
      - {input: ref('int_cohort_cells'), rows: []}
      - input: ref('int_samples')
        rows:
          - {sample_id: 1, sample: m, seed: 1, with_replacement: false, has_second_pool: true}
          - {sample_id: 2, sample: replaced, seed: 1, with_replacement: true}
      - input: ref('int_first_pool_vaccinees')
        format: csv
        rows: |
          sample_id,stratum,day_number
          1,x,5
          1,x,20
      - input: ref('int_cohort_spells')
        format: csv
        rows: |
          sample_id,stratum,person_id,first_day,last_day
          1,x,gone,0,4
          1,x,a,0,5
          1,x,b,5,99
          1,x,late,6,99
          1,no_vaccinee,idle,0,99
    expect:
      format: csv
      rows: |
        person_id,first_day,place
        a,5,0
        b,5,1
        late,6,2
