# What does this season's dose add, in people who have had a primary course?
# Simulated data for it: vaxstudy simulate --programme seasonal --out DIR
format: 2
title: This season's COVID-19 dose, test-negative study

disease: covid19
design: test_negative
period: {start: 2024-10-01, end: 2025-03-31}

# Doses from this date are under study. The rest are a person's earlier doses.
vaccines: {counted_from: 2024-10-01}
reference: no_dose_this_season

# Adults with symptoms who could have had the dose. The never vaccinated are left out: they differ
# from vaccinees in much more than this dose.
population:
  ages: {min: 18}
  where:
    symptomatic: true
    earlier_doses: {min: 2}
    days_since_earlier_dose: {min: 90}

# People put off a dose once they are ill, so exposure is read at the onset of symptoms.
tests: {index_date: onset}

# For 90 days after a positive test, a person is neither a case nor a control.
cases: {per_person: all, no_positive_days_before: 89}

covariates:
  last_positive: {kind: positive_test, days_since: true, bands: [90, 365]}

# Each case is compared with all the controls of its age group, region and week.
matching: {exact: [age_group, region, week], controls_per_case: all}

exposure:
  # Too soon for the dose to act, so any effect here is bias.
  days_0_6: {dose: latest, days: [0, 6]}
  days_7_89: {dose: latest, days: [7, 89]}
  days_90_plus: {dose: latest, days: [90, null]}

outcomes:
  symptomatic_infection: {}
  hospitalisation: {cases: {severity: [admitted, severe, critical, fatal]}}

analyses:
  main:
    title: Against no dose this season
    model: conditional_logistic
    outcomes: [symptomatic_infection, hospitalisation]
    adjust_for:
      - age
      - sex
      - earlier_doses
      - {spline: days_since_earlier_dose, df: 3}
      - last_positive
