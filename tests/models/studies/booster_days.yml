# Person-time around a third dose, for the patients of histories.py.
format: 2
design: person_time
period: {start: 2021-05-20, end: 2021-07-18}
population:
  where: {occupation: long, days_since_earlier_dose: {min: 30}, infected: false}
vaccines: {study_dose: 3, products: [BNT162b2, mRNA-1273]}
tests:
  symptom_window: [0, 7]
  prior_infection: {types: [pcr, serology], min_days_before: 45}
episode: {reinfection_days: 20}
week_starts: sunday

reference: no_booster
exposure:
  immune: {dose: 0, where: {prior_infection: true}}
  early: {dose: 3, days: [0, 6]}
  hybrid: {dose: 3, days: [7, null], where: {prior_infection: true}}
  boosted:
    - {dose: 3, days: [7, null], where: {prior_infection: false, age: {min: 60}}}
    - {dose: 3, days: [14, null], where: {prior_infection: false, age: {max: 59}}}
groupings:
  latest:
    pfizer: {dose: latest, days: [2, 9], product: BNT162b2}
    june: {dose: latest, days: [10, null], where: {month: 2021-06}}
  open:
    fortnight: {dose: 3+, days: [0, 13]}

outcomes:
  infection: {event: positive_test}
  symptomatic: {event: positive_test, cases: {symptomatic: true}}
  admission: {event: admission}
subgroups:
  late: {date: {min: 2021-06-15}, since_infection: {min: 25, max: 70}}

covariates:
  infected: {kind: positive_test, days_before: 20}
  since_infection: {kind: positive_test, days_since: true}
  since_admission: {kind: admission, days_before: 20, days_since: true, bands: [3]}
  negatives: {kind: negative_test, days_before: 20, min_days_before: 3, count: true}
  dose_gap: {of: days_since_earlier_dose, bands: [45, 60]}
  months: {of: age_months, bands: [720, 725]}

samples:
  season:
    population:
      ages: {min: 18, max: 60}
      where: {days_since_earlier_dose: null, infected: null, date: {max: 2021-07-10}}
    vaccines: {study_dose: null, counted_from: 2021-03-01, products: null, max_doses: 3}

analyses:
  main:
    model: cox
    outcomes: [infection, symptomatic, admission]
    adjust_for: [since_infection, negatives, dose_gap, months, since_admission, earlier_records]
    strata: region
    subgroups: [all, late]
  latest:
    model: poisson
    outcomes: infection
    grouping: latest
    adjust_for: [week, age_months, earlier_product, {spline: days_since_earlier_dose}]
  open: {model: poisson, outcomes: admission, grouping: open, adjust_for: [date, month]}
  season: {model: cox, outcomes: infection, sample: season, every: 9}
