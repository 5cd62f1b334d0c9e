models:
  - name: int_cohort_cells
    description: >
      One row per vaccinee with calipers who can be served, and per control set aside for one: the
      cell that stands for their stratum in the draw.
    data_tests:
      - unique_key: {arguments: {columns: [sample_id, person_id, is_vaccinated]}}

unit_tests:
  - name: a_cell_is_drawn_from_those_in_reach_that_day
    model: int_cohort_cells
    given:
      - input: ref('int_samples')
        rows: [{sample_id: 1, sample: m, seed: 1, draws_by_cell: true, caliper_1_width: 2, caliper_2_width: 0, caliper_3_width: 0, caliper_4_width: 0}]
      - {input: ref('int_caliper_pairs'), rows: []}
      - input: ref('int_cohort_vaccinees')
        format: csv
        rows: |
          sample_id,stratum,person_id,dose_day,caliper_1,caliper_2,caliper_3,caliper_4
          1,x,first_day,5,10,0,0,0
          1,x,last_day,6,10,0,0,0
          1,x,between,7,10,0,0,0
          1,x,later,8,10,0,0,0
      - input: ref('int_cohort_spells')
        format: csv
        rows: |
          sample_id,stratum,first_day,last_day,caliper_1,caliper_2,caliper_3,caliper_4
          1,x,5,6,12,0,0,0
          1,x,8,9,8,0,0,0
          1,x,0,99,13,0,0,0
          1,x,0,99,7,0,0,0
          1,y,0,99,10,0,0,0
          1,x,0,-1,10,0,0,0
    expect:
      format: csv
      rows: |
        person_id,cell
        first_day,x|12|0|0|0
        last_day,x|12|0|0|0
        later,x|8|0|0|0
