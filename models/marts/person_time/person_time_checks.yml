models:
  - name: person_time_checks
    description: >
      As person_time, for what only the checks read: severe outcomes under the dating that the study
      does not use, and the first negative test, as the outcome `#negative_test`.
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
