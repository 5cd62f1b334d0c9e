models:
  - name: followed_persons
    description: One row per person with an eligible day in a person-time sample, described on the first.
    config: {meta: {further_columns_of: [persons]}}
    data_tests:
      - unique_key: {arguments: {columns: [study, sample, person_id]}}
    columns:
      - {name: study, data_type: string, description: The study's name.}
      - {name: sample, data_type: string, description: 'The sample: one selection of persons and days.'}
      - {name: person_id, data_type: string, description: The person's identifier.}
      - {name: entered_on, data_type: date, description: Their first eligible day.}
      - {name: first_dose_date, data_type: date, description: 'Their first dose under study, whenever it was.'}
      - {name: is_vaccinated, data_type: boolean, description: Whether it was by their last eligible day.}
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
      - {name: days_since_earlier_dose, data_type: integer, description: 'The days since it.'}
      - {name: prior_infection, data_type: boolean, description: Whether there is an earlier positive test.}
      - {name: infection_before_start, data_type: boolean, description: Whether one precedes the study.}
      - {name: days_since_positive, data_type: integer, description: 'The days since the latest.'}
