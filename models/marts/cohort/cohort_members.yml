models:
  - name: cohort_members
    description: One row per member of a cohort pair, described at time zero.
    config: {meta: {further_columns_of: [persons]}}
    data_tests:
      - unique_key: {arguments: {columns: [study, sample, pair_id, is_vaccinated]}}
    columns:
      - {name: study, data_type: string, description: The study's name.}
      - name: sample
        data_type: string
        description: 'The sample: one selection and matching of records.'
      - name: pair_id
        data_type: bigint
        description: The pair, numbered in date order within the sample.
      - name: product
        data_type: string
        description: The product of the vaccinated member's first dose.
      - name: time_zero
        data_type: date
        description: The day of the vaccinated member's first dose under study, which is day 0.
      - name: is_vaccinated
        data_type: boolean
        description: True for the pair's vaccinated member, false for the control.
      - {name: person_id, data_type: string, description: The person's identifier.}
      - name: days_followed
        data_type: integer
        description: Days for which the member can be followed, before outcomes and later doses.
      - {name: age, data_type: integer, description: Completed years at time zero.}
      - {name: age_group, data_type: string, description: The band of age.}
      - {name: birth_year, data_type: integer, description: Year of birth.}
      - {name: birth_cohort, data_type: string, description: The band of birth years.}
      - {name: sex, data_type: string, description: 'female, male or other.'}
      - {name: region, data_type: string, description: The person's region.}
      - {name: age_months, data_type: integer, description: Completed months.}
      - {name: month, data_type: string, description: 'The calendar month, as 2025-10.'}
      - name: earlier_doses
        data_type: integer
        description: The number of doses before that day that are not under study.
      - name: earlier_product
        data_type: string
        description: The product of the latest of those, or `none`.
      - {name: earlier_dose_date, data_type: date, description: Its date.}
      - {name: days_since_earlier_dose, data_type: integer, description: The days since it.}
      - {name: week, data_type: date, description: The first date of the week.}
      - name: prior_infection
        data_type: boolean
        description: Whether the person had an earlier positive test.
      - name: infection_before_start
        data_type: boolean
        description: Whether the person had a positive test before the study's start.
      - name: days_since_positive
        data_type: integer
        description: Days since the person's last positive of a studied type, if they had one.
