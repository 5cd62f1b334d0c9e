# The presets as rows. `make seeds` writes the CSV files from studies/.
seeds:
  - name: study_samples
    description: >
      One row per sample: its single-valued settings. Lists of test types and reasons are words
      with spaces between, and 100000 means no limit. Calipers of a few years and days are
      age_caliper and date_caliper; any others are numbered, with widths in millionths.
    config:
      column_types:
        sample_id: integer
        study: varchar(200)
        sample: varchar(200)
        design: varchar(200)
        seed: bigint
        start_date: date
        end_date: date
        extracted: date
        days_before_extraction: integer
        week_starts_on: date
        min_age: integer
        max_age: integer
        age_is_at_start: boolean
        enrolled_by: date
        without_earlier_positive: boolean
        has_call_calendar: boolean
        restricts_products: boolean
        other_products: varchar(200)
        max_doses: integer
        history_id: integer
        disease: varchar(200)
        doses_counted_from: date
        study_dose: integer
        counts_earlier_doses: boolean
        undosed: varchar(200)
        has_comparator: boolean
        follow_up_days: integer
        renumbers_doses: boolean
        other_pathogens: varchar(200)
        test_types: varchar(200)
        ignored_reasons: varchar(200)
        same_day_conflict: varchar(200)
        is_dated_by_onset: boolean
        onset_min_days: integer
        onset_max_days: integer
        prior_infection_types: varchar(200)
        prior_infection_min_days: integer
        cases_per_person: integer
        no_positive_days_before: integer
        controls_per_person: integer
        controls_at_random: boolean
        controls_may_be_cases: boolean
        controls_while_at_risk: boolean
        no_positive_days_after: integer
        episode_days_before: integer
        episode_days_after: integer
        episode_until_study_end: boolean
        reinfection_days: integer
        new_episodes_only: boolean
        admission_code_list: varchar(200)
        counts_admissions: boolean
        age_caliper: integer
        date_caliper: integer
        controls_per_case: integer
        with_replacement: boolean
        has_second_pool: boolean
        holds_age: boolean
        first_outcome: varchar(200)
        has_changes: boolean
        is_boxed: boolean
        draws_by_cell: boolean
        caliper_1_of: varchar(200)
        caliper_1_width: bigint
        caliper_1_ticks: boolean
        caliper_2_of: varchar(200)
        caliper_2_width: bigint
        caliper_2_ticks: boolean
        caliper_3_of: varchar(200)
        caliper_3_width: bigint
        caliper_3_ticks: boolean
        caliper_4_of: varchar(200)
        caliper_4_width: bigint
        caliper_4_ticks: boolean

  - name: study_vaccines
    description: >
      One row per history and product against its disease. Samples share a history when they read
      the doses alike. A formulation counts as its original, unless the study names it.
      A study's own product against another disease has no counts_as.
    config:
      column_types:
        history_id: integer
        product: varchar(200)
        counts_as: varchar(200)
        formulation_of: varchar(200)
        formulation_from: date
        first_available: date
        first_public_use: date
        min_days_between_doses: integer
        same_dose_days: integer

  - name: study_disease_words
    description: >
      One row per history and known word in the doses' column `disease`, with the product that
      stands for a dose against it.
    config:
      column_types:
        history_id: integer
        word: varchar(200)
        is_studied: boolean
        product: varchar(200)

  - name: study_factors
    description: >
      One row per exact matching factor. Pool 2 is a cohort's wider second pool. A factor that
      ticks grows by one a day. Pool 0 has the variables that person-time is summed by.
    config:
      column_types:
        sample_id: integer
        pool: integer
        variable: varchar(200)
        ticks: boolean

  - name: study_filters
    description: >
      One row per condition of a `where` or `complete`, and per value that it lists. Its section
      says what it selects: population, complete, cases, controls, doses, a window or an outcome.
    config:
      column_types:
        sample_id: integer
        section: varchar(200)
        variable: varchar(200)
        operator: varchar(200)
        value: varchar(200)
        low: decimal(18,6)
        high: decimal(18,6)
        first_date: date
        last_date: date
        needs_record: boolean

  - name: study_changes
    description: >
      One row per kind of day on which a cohort's eligibility or strata can change: so many days
      after a covariate's record, so many months after birth, or a fixed date.
    config:
      column_types:
        sample_id: integer
        covariate: varchar(200)
        days_after: integer
        months_after_birth: integer
        fixed_date: date

  - name: study_calendar
    description: >
      One row per way in which a sample's person-time is cut by the calendar: on one day, every so
      many days before and after it, or on the first of each month.
    config:
      column_types:
        sample_id: integer
        starts_on: date
        every_days: integer
        is_monthly: boolean

  - name: study_products
    description: >
      One row per product that a sample studies, compares with or sets a dose interval for.
    config:
      column_types:
        sample_id: integer
        product: varchar(200)
        is_studied: boolean
        is_comparator: boolean
        min_days_to_second_dose: integer

  - name: study_calls
    description: >
      One row per birth cohort in a call calendar.
    config:
      column_types:
        sample_id: integer
        first_year: integer
        last_year: integer
        called_on: date

  - name: study_passes
    description: >
      One row per pass in which cases look for controls, at one offset from their own age and
      date.
    config:
      column_types:
        sample_id: integer
        pass_number: integer
        slot: integer
        age_offset: integer
        day_offset: integer
        takes_half: boolean

  - name: study_counted
    description: >
      One row per category of persons that the population is counted by; `all` is everyone.
    config:
      column_types:
        sample_id: integer
        variable: varchar(200)

  - name: study_bands
    description: >
      One row per band of age, birth year or a covariate, both ends included; and per step in which
      person-time reads the days since a record.
    config:
      column_types:
        sample_id: integer
        variable: varchar(200)
        low: integer
        high: integer
        label: varchar(200)

  - name: study_windows
    description: >
      One row per exposure window and product sequence that it accepts. A history must end with
      the schedule, and a null one accepts any. The section is that of its condition.
    config:
      column_types:
        sample_id: integer
        grouping_name: varchar(200)
        exposure: varchar(200)
        min_doses: integer
        max_doses: integer
        first_day: integer
        last_day: integer
        schedule: varchar(200)
        is_from_first_dose: boolean
        section: varchar(200)

  - name: study_outcomes
    description: >
      One row per outcome that persons are followed to. A cohort's severe outcome has a second,
      is_redated, with the other dating. So is the first negative test, which a check of person-time
      follows.
    config:
      column_types:
        sample_id: integer
        outcome: varchar(200)
        event: varchar(200)
        of_disease: boolean
        within_days_of_onset: integer
        within_days_of_positive: integer
        or_earlier_admission: boolean
        dated_by_test: boolean
        code_list: varchar(200)
        is_followed: boolean
        is_redated: boolean
        section: varchar(200)

  - name: study_covariates
    description: >
      One row per covariate: its records, and how far before which day they count. Its purpose is a
      column, a tally in cohort_covariates, or only to mark changes. Its form is count or
      days_since, unless it is the bands of its source.
    config:
      column_types:
        sample_id: integer
        covariate: varchar(200)
        code_list: varchar(200)
        kind: varchar(200)
        min_days_before: integer
        max_days_before: integer
        is_at_dose2: boolean
        first_date: date
        last_date: date
        purpose: varchar(200)
        form: varchar(200)
        source: varchar(200)
        label_if_none: varchar(200)

  - name: study_codes
    description: >
      One row per prefix in a study's own code lists.
    config:
      column_types:
        sample_id: integer
        code_list: varchar(200)
        kind: varchar(200)
        code_system: varchar(200)
        prefix: varchar(200)
