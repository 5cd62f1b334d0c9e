models:
  - name: int_caliper_pairs
    description: >
      One row per pair within calipers.
    data_tests:
      - unique_key: {arguments: {columns: [sample_id, control_id]}}

unit_tests:
  - name: those_left_over_take_the_nearest_free_control_in_reach
    model: int_caliper_pairs
    given:
      - input: ref('int_samples')
        rows: [{sample_id: 1, caliper_1_width: 2, caliper_2_width: 0, caliper_3_width: 0, caliper_4_width: 0}]
      - input: ref('int_caliper_boxes')
        format: csv
        rows: |
          sample_id,stratum,member_id,person_id,is_case,draw,pair_key,caliper_1,caliper_2,caliper_3,caliper_4
          1,x,boxed,a,true,0,k,0,0,0,0
          1,x,its,b,false,0,k,0,0,0,0
          1,x,first,c,true,1,,-1,0,0,0
          1,x,second,d,true,2,,-1,0,0,0
          1,x,third,e,true,3,,-1,0,0,0
          1,x,own,c,false,1,,9,0,0,0
          1,x,edge,f,false,2,,-3,0,0,0
          1,x,near,g,false,3,,0,0,0,0
          1,x,beyond,h,false,4,,2,0,0,0
    expect:
      format: csv
      rows: |
        case_id,control_id
        boxed,its
        first,near
        second,edge
