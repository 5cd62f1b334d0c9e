models:
  - name: person_time
    description: >
      One row per outcome, exposure, combination of the variables in use, and run of days with the
      same number at risk. Sum `person_days` and `events` over any of them. A variable that the
      sample does not use is null.
    config: {meta: {further_columns_of: [persons]}}
    data_tests:
      - unique_key:
          arguments: {columns: [profile_id, outcome, exposure, doses_received, first_day]}
    columns:
      - {name: study, data_type: string, description: The study's name.}
      - {name: sample, data_type: string, description: 'The sample: one selection of persons and days.'}
      - {name: outcome, data_type: string, description: The outcome's name in the study file.}
      - {name: exposure, data_type: string, description: The exposure level on these days.}
      - {name: doses_received, data_type: integer, description: 'The number of the latest dose, as windows count it.'}
      - {name: profile_id, data_type: integer, description: One number for each sample and combination of variables.}
      - {name: five_year_age, data_type: integer, description: 'Age, rounded down to a multiple of 5.'}
      - {name: age, data_type: integer, description: Completed years.}
      - {name: age_group, data_type: string, description: The band of age.}
      - {name: birth_year, data_type: integer, description: Year of birth.}
      - {name: birth_cohort, data_type: string, description: The band of birth years.}
      - {name: sex, data_type: string, description: 'female, male or other.'}
      - {name: region, data_type: string, description: The person's region.}
      - {name: age_months, data_type: integer, description: Completed months.}
      - {name: earlier_doses, data_type: integer, description: Doses that are not under study.}
      - {name: earlier_product, data_type: string, description: 'The latest one''s product, or `none`.'}
      - {name: earlier_dose_date, data_type: date, description: Its date.}
      - {name: days_since_earlier_dose, data_type: integer, description: 'The days since it, at the start of their step.'}
      - {name: prior_infection, data_type: boolean, description: Whether there is an earlier positive test.}
      - {name: infection_before_start, data_type: boolean, description: Whether one precedes the study.}
      - {name: days_since_positive, data_type: integer, description: 'The days since the latest, at the start of their step.'}
      - {name: week, data_type: date, description: The first date of the week.}
      - {name: month, data_type: string, description: 'The calendar month, as 2025-10.'}
      - {name: date, data_type: date, description: 'The run''s first day, and its only one if a Poisson model reads `date`.'}
      - {name: last_date, data_type: date, description: Its last day.}
      - {name: first_day, data_type: integer, description: 'Its first day again, as days from the study''s start.'}
      - {name: persons, data_type: bigint, description: The number at risk on each of its days.}
      - {name: person_days, data_type: bigint, description: Their days in all.}
      - {name: events, data_type: bigint, description: First outcomes. They fall on its last day.}

unit_tests:
  - name: a_run_that_is_cut_keeps_its_events_for_its_last_part
    model: person_time
    given:
      - {input: ref('int_samples'), rows: [{sample_id: 1, start_date: 2021-03-01}]}
      - {input: ref('int_person_time_profiles'), rows: [{profile_id: 1}]}
      - input: ref('int_person_time_calendar')
        rows:
          - {sample_id: 1, day_number: 0, part_number: 0}
          - {sample_id: 1, day_number: 1, part_number: 0}
          - {sample_id: 1, day_number: 2, part_number: 1}
      - input: ref('int_person_time_counts')
        rows:
          - {sample_id: 1, profile_id: 1, is_redated: false, first_day: 0, last_day: 2, persons: 5, events: 2}
          - {sample_id: 1, profile_id: 1, is_redated: true, first_day: 0, last_day: 2, persons: 5, events: 2}
    expect:
      rows:
        - {last_date: 2021-03-02, person_days: 10, events: 0}
        - {last_date: 2021-03-03, person_days: 5, events: 2}
