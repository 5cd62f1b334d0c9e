# What does a third dose add to two? Each day is a trial: those boosted that day are paired with
# people who could have been, and both are followed until the control is boosted.
# Simulated data for it: vaxstudy simulate --programme booster --out DIR
format: 2
title: A third COVID-19 dose against two, rolling matched cohort

disease: covid19
design: rolling_cohort
period: {start: 2021-09-15, end: 2022-02-28}
follow_up_days: 120

# Time zero is the day of dose 3. Only those who have had doses 1 and 2 are in.
vaccines: {study_dose: 3}
reference: two_doses

covariates:
  recent_infection: {kind: positive_test, days_before: 90}
  last_positive: {kind: positive_test, days_since: true, bands: [90, 365]}
  # Those who test often have more of their infections found.
  negative_tests: {kind: negative_test, days_before: 180, bands: [1, 3]}

# On the day of the match, both are due a booster, and neither has just been infected.
population:
  ages: {min: 18}
  where: {days_since_earlier_dose: {min: 150}, recent_infection: false}

# Both had the same product as dose 2, within two weeks of each other, so it has waned alike.
age_groups: {width: 5}
matching:
  exact: [age_group, sex, region, earlier_product, last_positive]
  within: {earlier_dose_date: 14}
  replacement: true

exposure:
  # Too soon for the dose to act, so any effect here is bias.
  days_0_6: {dose: 3, days: [0, 6]}
  days_7_59: {dose: 3, days: [7, 59]}
  days_60_119: {dose: 3, days: [60, 119]}

outcomes:
  infection: {event: positive_test}
  hospitalisation: {event: admission, of_disease: true, dated_by_test: true}

# An admission goes with a positive test from 3 days before it to 14 days after.
episode: {days_before: 3, days_after: 14}

analyses:
  main:
    title: Against two doses
    model: cox
    outcomes: [infection, hospitalisation]
    adjust_for: &covariates [age, negative_tests]
  by_brand:
    title: By the product of dose 3
    model: cox
    outcomes: infection
    by_product: true
    adjust_for: *covariates
