# Does one brand of booster protect better than another? Both members of a pair are boosted on the
# same day. An estimate of 0% means that the brands are alike, and not that neither works.
# Simulated data for it: vaxstudy simulate --programme booster --out DIR
format: 2
title: mRNA-1273 against BNT162b2 as a third dose, matched cohort

disease: covid19
design: rolling_cohort
period: {start: 2021-09-15, end: 2022-02-28}
follow_up_days: 120

# Time zero is the day of dose 3. A pair is followed until either has a further dose.
vaccines: {study_dose: 3, products: [mRNA-1273]}
comparator: {product: BNT162b2}

covariates:
  recent_infection: {kind: positive_test, days_before: 90}
  last_positive: {kind: positive_test, days_since: true, bands: [90, 365]}
  # Those who test often have more of their infections found.
  negative_tests: {kind: negative_test, days_before: 180, bands: [1, 3]}

# Both were due a booster, and neither had just been infected.
population:
  ages: {min: 18}
  where: {days_since_earlier_dose: {min: 150}, recent_infection: false}

# The brand that a person gets depends on their age, their place and what they had before.
# Few are boosted on any one day, so the strata are wide, and the model adjusts for the rest.
age_groups: [50, 70]
matching:
  exact: [age_group, region, earlier_product]
  replacement: true

exposure:
  # Too soon for either dose to act, so any difference here is bias.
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
    title: Against BNT162b2
    model: cox
    outcomes: [infection, hospitalisation]
    adjust_for:
      - {spline: age, df: 3}
      - sex
      - days_since_earlier_dose
      - last_positive
      - negative_tests
