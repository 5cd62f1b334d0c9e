# A third dose as time zero, for the patients of histories.py.
format: 2
design: rolling_cohort
period: {start: 2021-05-20, end: 2021-07-18}
population:
  where: {occupation: long, days_since_earlier_dose: {min: 30}, infected: false}
vaccines: {study_dose: 3, products: [BNT162b2, mRNA-1273]}
tests:
  symptom_window: [0, 7]
  prior_infection: {types: [pcr, serology], min_days_before: 45}
episode: {reinfection_days: 20}
matching:
  exact: [region, age_group, prior_infection, visited]

reference: no_booster
exposure:
  early: {dose: 3, days: [0, 6]}
  hybrid: {dose: 3, days: [7, null], where: {prior_infection: true}}
  boosted:
    - {dose: 3, days: [7, null], where: {prior_infection: false, age: {min: 60}}}
    - {dose: 3, days: [14, null], where: {prior_infection: false, age: {max: 59}}}
nested_periods:
  fortnight: {dose: 3+, days: [0, 13]}
  latest: {dose: latest, days: [2, 9]}
  pfizer: {dose: latest, product: BNT162b2, where: {since_admission: never}}

outcomes:
  infection: {event: positive_test}
  symptomatic: {event: positive_test, cases: {symptomatic: true}}
  delta: {event: positive_test, tests: {variant: delta, test_type: pcr}}
  admission: {event: admission}

covariates:
  infected: {kind: positive_test, days_before: 20}
  visited: {kind: visit, days_before: 10}
  since_infection: {kind: positive_test, days_since: true}
  since_admission: {kind: admission, days_before: 20, days_since: true, bands: [3]}
  negatives: {kind: negative_test, days_before: 20, min_days_before: 3, count: true}
  dose_gap: {of: days_since_earlier_dose, bands: [45, 60]}
  months: {of: age_months, bands: [720, 725]}
  april_dose: {kind: dose, since: 2021-04-01, until: 2021-04-30}
  admissions: {kind: admission, min_days_before: 3, bands: [1, 2]}
  positives: {kind: positive_test, since: 2021-04-15, count: true}

samples:
  two_pools:
    population:
      ages: {min: 18, max: 60}
      where: {days_since_earlier_dose: null, infected: null}
    follow_up_days: 14
    matching:
      exact: [months, dose_gap, since_admission, earlier_product, negatives]
      second_pool: [age]
  calipers:
    population: {where: {negatives: {max: 1}}}
    matching:
      exact: [sex]
      within: {age_months: 6, days_since_earlier_dose: 3, negatives: 0}
      replacement: true
  once_infected:
    population: {where: {infected: null, days_since_positive: {min: 3, max: 90}}}
    matching:
      exact: []
      within: {since_infection: 1, age: 0, date: 0}
      replacement: true
      second_pool: [sex]
  brands:
    vaccines: &pfizer {products: [BNT162b2]}
    comparator: &moderna {product: [mRNA-1273]}
    follow_up_days: 21
  close_brands:
    vaccines: *pfizer
    comparator: *moderna
    matching: {exact: [sex], within: {earlier_dose_date: 15, age: 1}, second_pool: [region]}
  replaced_brands:
    vaccines: *pfizer
    comparator: *moderna
    matching: {exact: [sex], within: {age_months: 6}, replacement: true}

analyses:
  main:
    model: cox
    outcomes: [infection, symptomatic, delta, admission]
    adjust_for: [since_infection, negatives, dose_gap, months, april_dose, admissions, positives]
  two_pools: {model: cox, outcomes: infection, sample: two_pools}
  calipers: {model: cox, outcomes: infection, sample: calipers}
  once_infected: {model: cox, outcomes: infection, sample: once_infected}
  brands: {model: cox, outcomes: [infection, symptomatic], sample: brands}
  close_brands: {model: cox, outcomes: infection, sample: close_brands}
  replaced_brands: {model: cox, outcomes: infection, sample: replaced_brands}
