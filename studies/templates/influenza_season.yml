# How well does this season's influenza vaccine protect, by subtype and by last season's dose?
# Simulated data for it: vaxstudy simulate --programme influenza --out DIR
format: 2
title: This season's influenza vaccine, test-negative study

disease: influenza
design: test_negative
period: {start: 2024-10-15, end: 2025-04-15}

# Doses from this date are under study.
vaccines: {counted_from: 2024-08-01}
reference: no_dose_this_season

# Adults who were swabbed within a week of falling ill. Exposure is read at the onset of symptoms.
population:
  ages: {min: 18}
  where: {symptomatic: true}
tests: {symptom_window: [0, 7], index_date: onset}

# A case is a person's first positive of the season, and a control any negative before it.
cases: {per_person: 1, no_positive_days_before: 89}

covariates:
  last_season: {kind: dose, since: 2023-08-01, until: 2024-07-31}
  last_positive: {kind: positive_test, days_since: true, bands: [90, 365]}

# Each case is compared with all the controls of its age group, region and week who did the same
# last season.
matching: {exact: [age_group, region, week, last_season], controls_per_case: all}

exposure:
  # Too soon for the dose to act, so any effect here is bias.
  days_0_13: {dose: 1+, days: [0, 13]}
  days_14_plus: {dose: 1+, days: [14, null]}

# The subtype is the test's `variant`.
outcomes:
  influenza: {}
  h1n1: {cases: {variant: h1n1}}
  h3n2: {cases: {variant: h3n2}}
  b: {cases: {variant: b}}

subgroups:
  dose_last_season: {last_season: true}
  no_dose_last_season: {last_season: false}

analyses:
  main:
    title: Against no dose this season
    model: conditional_logistic
    outcomes: [influenza, h1n1, h3n2, b]
    adjust_for: &covariates [age, sex, last_positive]
  by_previous_season:
    title: With and without a dose last season
    model: conditional_logistic
    outcomes: influenza
    subgroups: [dose_last_season, no_dose_last_season]
    adjust_for: *covariates
