models:
  - name: cohort_events
    description: >
      One row per pair member and outcome whose follow-up is ended by the outcome or an infection,
      whether or not that falls in a period.
    data_tests:
      - unique_key: {arguments: {columns: [study, sample, pair_id, is_vaccinated, outcome]}}
    columns:
      - {name: study, data_type: string, description: The study's name.}
      - name: sample
        data_type: string
        description: 'The sample: one selection and matching of records.'
      - name: pair_id
        data_type: bigint
        description: The pair, numbered in date order within the sample.
      - name: is_vaccinated
        data_type: boolean
        description: True for the pair's vaccinated member, false for the control.
      - {name: outcome, data_type: string, description: The outcome's name in the study file.}
      - name: last_day
        data_type: integer
        description: Days from time zero. Negative if the outcome began before it and came to light after.
      - name: event
        data_type: boolean
        description: True for the outcome, false for an infection that stops its follow-up.

unit_tests:
  - name: only_the_studys_own_dating_is_shown
    model: cohort_events
    given:
      - {input: ref('int_samples'), rows: [{sample_id: 1}]}
      - input: ref('int_member_ends')
        rows: [{sample_id: 1, last_day: 9, is_redated: false}, {sample_id: 1, last_day: 2, is_redated: true}]
    expect:
      rows: [{last_day: 9}]
