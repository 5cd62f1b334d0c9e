models:
  - name: eligible_persons
    description: One row per person in a cohort's population, described on entering it.
    config: {meta: {further_columns_of: [persons]}}
    data_tests:
      - unique_key: {arguments: {columns: [study, sample, person_id]}}
    columns:
      - {name: study, data_type: string, description: The study's name.}
      - name: sample
        data_type: string
        description: 'The sample: one selection and matching of records.'
      - {name: person_id, data_type: string, description: The person's identifier.}
      - name: first_dose_date
        data_type: date
        description: The date of the first dose under study, whenever it was.
      - {name: product, data_type: string, description: The product of the first dose.}
      - {name: age, data_type: integer, description: Completed years.}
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
      - name: is_vaccinated
        data_type: boolean
        description: Whether the first dose qualifies to start a pair.
      - {name: is_paired, data_type: boolean, description: Whether a control was found for it.}

unit_tests:
  - name: an_eligible_person_is_paired_only_as_the_vaccinated_member
    model: eligible_persons
    given:
      - input: ref('int_samples')
        rows: [{sample_id: 1, study: s, sample: m, start_date: 2021-03-01}]
      - input: ref('int_cohort_candidates')
        format: csv
        rows: |
          sample_id,spell_number,person_id
          1,1,paired
          1,1,later
          1,1,never
          1,2,paired
          1,1,excluded
      - input: ref('int_cohort_vaccinees')
        format: csv
        rows: |
          sample_id,spell_number,person_id,dose_day,not_paired_by
          1,1,paired,0,
          1,1,later,31,
          1,1,never,,no_first_dose
      - input: ref('int_cohort_pairs')
        rows: [{sample_id: 1, vaccinated_id: paired, control_id: later}]
    expect:
      format: csv
      rows: |
        person_id,first_dose_date,is_vaccinated,is_paired
        paired,2021-03-01,true,true
        later,2021-04-01,true,false
        never,,false,false
