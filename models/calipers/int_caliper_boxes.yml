models:
  - name: int_caliper_boxes
    description: >
      One row per control, and per control that a case or vaccinee wants, where calipers are free to
      be any number.
    data_tests:
      - unique_key: {arguments: {columns: [sample_id, member_id, slot]}}

unit_tests:
  - name: equal_values_pair_first_and_nobody_with_themselves_or_out_of_reach
    model: int_caliper_boxes
    given:
      - input: ref('int_samples')
        rows: [{sample_id: 1, sample: m, seed: 1, is_boxed: true, caliper_1_width: 2, caliper_2_width: 0, caliper_3_width: 0, caliper_4_width: 0}]
      - {input: ref('int_cohort_vaccinees'), rows: []}
      - input: ref('study_passes')
        rows: [{sample_id: 1, slot: 1}]
      - input: ref('int_test_selection')
        format: csv
        rows: |
          sample_id,stratum,test_id,person_id,is_case,caliper_1,caliper_2,caliper_3,caliper_4
          1,x,case,a,true,10,0,0,0
          1,x,near,b,false,11,0,0,0
          1,x,equal,c,false,10,0,0,0
          1,y,own_case,d,true,10,0,0,0
          1,y,own,d,false,10,0,0,0
          1,z,far_case,e,true,10,0,0,0
          1,z,far,f,false,13,0,0,0
    expect:
      format: csv
      rows: |
        member_id,pair_key
        case,1|10|0|0|0:1
        equal,1|10|0|0|0:1
        near,
        own_case,
        own,
        far_case,
        far,
