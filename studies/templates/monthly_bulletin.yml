# How well is a third dose working, month by month? Everyone who is due one is followed, unmatched,
# and each of their days counts under that day's exposure.
# Simulated data for it: vaxstudy simulate --programme booster --out DIR
format: 2
title: A third COVID-19 dose against two, by month, person-time cohort

disease: covid19
design: person_time
period: {start: 2021-09-15, end: 2022-02-28}

# Only those who have had doses 1 and 2 are in.
vaccines: {study_dose: 3}
reference: two_doses

covariates:
  recent_infection: {kind: positive_test, days_before: 90}
  last_positive: {kind: positive_test, days_since: true, bands: [90, 365]}
  last_dose: {of: days_since_earlier_dose, bands: [180, 270]}
  # Those who test often have more of their infections found.
  negative_tests: {kind: negative_test, since: 2021-03-19, until: 2021-09-14, bands: [1, 3]}

# A day counts if the person is due a booster, and has not just been infected.
population:
  ages: {min: 18}
  where: {days_since_earlier_dose: {min: 150}, recent_infection: false}

exposure:
  # Too soon for the dose to act, so any effect here is bias.
  days_0_6: {dose: 3, days: [0, 6]}
  days_7_59: {dose: 3, days: [7, 59]}
  days_60_plus: {dose: 3, days: [60, null]}

outcomes:
  infection: {event: positive_test}
  hospitalisation: {event: admission, of_disease: true, dated_by_test: true}

# An admission goes with a positive test from 3 days before it to 14 days after.
episode: {days_before: 3, days_after: 14}

analyses:
  # Cox's model compares persons on the same day, so it needs no term for the calendar.
  main:
    title: Against two doses
    model: cox
    outcomes: [infection, hospitalisation]
    adjust_for: [age_group, sex, last_dose, last_positive, negative_tests]
    strata: region
    every: month
