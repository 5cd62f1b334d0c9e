models:
  - name: int_cohort_stays
    description: >
      One row per person, cohort sample and stay in one stratum of its population.
    data_tests:
      - unique_key: {arguments: {columns: [sample_id, person_id, spell_number]}}

unit_tests:
  - name: a_move_within_a_stratum_starts_no_stay
    model: int_cohort_stays
    given:
      - input: ref('int_cohort_population')
        format: csv
        rows: |
          person_id,has_other_spells,spell_number,stratum,wide_stratum,enrol_start,enrol_end,excluded_by
          a,true,1,x,w,,2021-01-31,
          a,true,2,x,w,2021-02-01,2021-02-28,
          a,true,3,y,w,2021-03-01,2021-03-31,
          a,true,4,y,w,2021-04-01,2021-04-30,outside_population
          a,true,5,y,w,2021-05-01,,
          single,false,1,x,w,2021-01-01,,
    expect:
      format: csv
      rows: |
        person_id,spell_number,enrol_start,enrol_end,owns_from,owns_until
        a,1,,2021-02-28,,2021-02-28
        a,3,2021-03-01,2021-03-31,2021-03-01,2021-04-30
        a,5,2021-05-01,,2021-05-01,
        single,1,2021-01-01,,,
