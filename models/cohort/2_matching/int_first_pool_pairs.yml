models:
  - name: int_first_pool_pairs
    description: One row per vaccinee who finds a control on the study's matching factors.
    data_tests:
      - unique_key: {arguments: {columns: [sample_id, vaccinated_id]}}

unit_tests:
  - name: a_control_vaccinated_later_censors_both_and_can_then_start_a_pair
    model: int_first_pool_pairs
    given:
      - &samples
        input: ref('int_samples')
        rows:
          - {sample_id: 1, sample: m, seed: 1, with_replacement: false, has_second_pool: true}
          - {sample_id: 2, sample: replaced, seed: 1, with_replacement: true}
      - input: ref('int_first_pool_vaccinees')
        format: csv
        rows: |
          sample_id,stratum,person_id,day_number,turn,end_day,draw
          1,x,first,5,1,99,aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa
          1,x,second,20,1,99,aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa
      - input: ref('int_first_pool_queue')
        format: csv
        rows: |
          sample_id,stratum,person_id,place,switch_day,last_day,end_day
          1,x,second,0,20,19,99
          1,x,gone,1,,19,19
          1,x,late,2,,20,20
      - input: ref('int_first_pool_arrivals')
        rows:
          - {sample_id: 1, stratum: x, day_number: 5, entries: '[19, 32787]'}
          - {sample_id: 1, stratum: x, day_number: 6, entries: '[65556]', has_late_entry: true}
    expect:
      format: csv
      rows: |
        vaccinated_id,control_id,day_number,vaccinated_days,control_days
        first,second,5,15,15
        second,late,20,80,1

  - name: a_control_serves_once_unless_drawn_with_replacement
    model: int_first_pool_pairs
    given:
      - *samples
      - input: ref('int_first_pool_vaccinees')
        format: csv
        rows: |
          sample_id,stratum,person_id,day_number,turn,draw
          1,x,first,5,1,aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa
          1,x,second,6,1,aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa
          2,x,first,5,1,aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa
          2,x,second,6,1,aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa
      - input: ref('int_first_pool_queue')
        format: csv
        rows: |
          sample_id,stratum,person_id,place,last_day
          1,x,control,0,99
          2,x,control,0,99
      - input: ref('int_first_pool_arrivals')
        format: csv
        rows: |
          sample_id,stratum,day_number,entries
          1,x,5,[99]
          2,x,5,[99]
    expect:
      format: csv
      rows: |
        sample_id,vaccinated_id,control_id
        1,first,control
        2,first,control
        2,second,control

  - name: with_a_comparator_the_vaccinees_next_dose_censors_both
    model: int_first_pool_pairs
    given:
      - input: ref('int_samples')
        rows: [{sample_id: 1, sample: m, seed: 1, with_replacement: false, has_changes: true}]
      - input: ref('int_first_pool_vaccinees')
        format: csv
        rows: |
          sample_id,stratum,day_number,turn,end_day,switch_day,draw
          1,x,5,1,99,15,aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa
      - input: ref('int_first_pool_queue')
        format: csv
        rows: |
          sample_id,stratum,place,last_day,end_day,switch_day
          1,x,0,5,99,20
      - input: ref('int_first_pool_arrivals')
        format: csv
        rows: |
          sample_id,stratum,day_number,entries,has_late_entry
          1,x,5,[5],true
    expect:
      format: csv
      rows: |
        vaccinated_days,control_days
        10,10
