models:
  - name: int_cohort_attrition
    description: >
      One row per sample and rule: the sound persons that it keeps from starting a pair.
    data_tests:
      - unique_key: {arguments: {columns: [sample_id, code]}}

unit_tests:
  - name: a_person_leaves_by_one_rule_or_starts_a_pair
    model: int_cohort_attrition
    given:
      - input: ref('int_cohort_population')
        rows: [{excluded_by: incomplete}, {excluded_by: null}]
      - input: ref('int_cohort_vaccinees')
        rows: [{not_paired_by: no_first_dose}, {not_paired_by: null}, {not_paired_by: null}]
      - {input: ref('int_cohort_pairs'), rows: [{pair_id: 1}]}
    expect:
      format: csv
      rows: |
        code,removed
        incomplete,1
        no_first_dose,1
        unmatched,1

  - name: a_person_with_several_spells_leaves_once_or_not_at_all
    model: int_cohort_attrition
    given:
      - input: ref('int_cohort_population')
        format: csv
        rows: |
          person_id,has_other_spells,spell_number,excluded_by
          out,true,1,incomplete
          out,true,2,outside_population
          in,true,1,incomplete
          in,true,2,
      - input: ref('int_cohort_vaccinees')
        rows: [{not_paired_by: no_first_dose}]
      - input: ref('int_cohort_pairs')
        rows: []
    expect:
      format: csv
      rows: |
        code,removed
        incomplete,1
        no_first_dose,1
