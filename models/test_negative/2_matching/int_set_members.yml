models:
  - name: int_set_members
    description: >
      One row per member of a matched set: the drawn pairs, as repaired, or a whole stratum.
    data_tests:
      - unique_key: {arguments: {columns: [sample_id, test_id]}}

unit_tests:
  - name: a_repair_replaces_a_self_match_and_can_take_a_second_control
    model: int_set_members
    given:
      - {input: ref('int_caliper_pairs'), rows: []}
      - {input: ref('int_samples'), rows: []}
      - {input: ref('int_matching_queue'), rows: []}
      - input: ref('int_drawn_pairs')
        format: csv
        rows: |
          sample_id,case_id,control_id,is_self_match
          1,a,own,true
          1,b,first,false
          1,b,second,false
      - {input: ref('int_repaired_pairs'), rows: [{sample_id: 1, case_id: a, control_id: second}]}
    expect:
      format: csv
      rows: |
        set_id,test_id
        a,a
        a,second
        b,b
        b,first

  - name: with_all_controls_a_stratum_is_one_set
    model: int_set_members
    given:
      - {input: ref('int_caliper_pairs'), rows: []}
      - {input: ref('int_samples'), rows: [{sample_id: 1, controls_per_case: null}]}
      - {input: ref('int_drawn_pairs'), rows: []}
      - {input: ref('int_repaired_pairs'), rows: []}
      - input: ref('int_matching_queue')
        rows:
          - {sample_id: 1, stratum: week, test_id: a}
          - {sample_id: 1, stratum: week, test_id: first}
    expect:
      rows: [{set_id: week, test_id: a}, {set_id: week, test_id: first}]
