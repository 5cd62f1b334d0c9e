# How well does a long-acting antibody protect infants against RSV? Both the risk and the chance
# of a dose change from one month of age to the next.
# Simulated data for it: vaxstudy simulate --programme infant --out DIR
format: 2
title: Nirsevimab against RSV in infants, test-negative study

disease: rsv
design: test_negative
period: {start: 2024-10-01, end: 2025-03-31}

# An infant is left out from any dose of another product, such as palivizumab. A mother's
# vaccination is not in the infant's records: if the data has it, exclude those infants below.
vaccines: {counted_from: 2024-09-01, products: [nirsevimab]}
reference: not_immunised

# Infants with symptoms and no dose in an earlier season. Their age needs a full `birth_date`.
population:
  where: {symptomatic: true, age_months: {max: 11}, earlier_doses: 0}

# A dose is put off once an infant is ill, so exposure is read at the onset of symptoms.
tests: {index_date: onset}

# A case is an infant's first positive of the season, and a control any negative before it.
cases: {per_person: 1, no_positive_days_before: 89}

# Each case is compared with all the controls of its region, week and age in months.
matching: {exact: [region, week, age_months], controls_per_case: all}

exposure:
  # Most illness in these days was caught before the dose, so a large effect here is bias.
  days_0_6: {dose: 1+, days: [0, 6]}
  days_7_89: {dose: 1+, days: [7, 89]}
  days_90_plus: {dose: 1+, days: [90, null]}

outcomes:
  symptomatic_infection: {}
  hospitalisation: {cases: {severity: [admitted, severe, critical, fatal]}}

subgroups:
  months_0_2: {age_months: {max: 2}}
  months_3_5: {age_months: {min: 3, max: 5}}
  months_6_11: {age_months: {min: 6}}

analyses:
  main:
    title: Against no dose
    model: conditional_logistic
    outcomes: [symptomatic_infection, hospitalisation]
    adjust_for: &covariates [sex, prior_infection]
  by_age:
    title: By age in months
    model: conditional_logistic
    outcomes: symptomatic_infection
    subgroups: [months_0_2, months_3_5, months_6_11]
    levels: days_7_89
    adjust_for: *covariates
