# A third dose crossed with earlier infection, for the patients of histories.py.
format: 2
design: test_negative
period: {start: 2021-05-20, end: 2021-07-18}
population:
  where: {occupation: long}
vaccines: {study_dose: 3, products: [BNT162b2, mRNA-1273]}
tests:
  symptom_window: [0, 7]
  prior_infection: {types: [pcr, serology], min_days_before: 20}
matching:
  exact: [month, earlier_product, dose_gap]

reference: infected_only
exposure:
  infected_only: {dose: 0, where: {prior_infection: true}}
  early: {dose: 3, days: [0, 6]}
  hybrid: {dose: 3, days: [7, null], where: {prior_infection: true}}
  boosted: {dose: 3, days: [7, 20], where: {prior_infection: false}}
  fourth: {dose: 4, product: [BNT162b2, mRNA-1273]}
groupings:
  latest:
    ill_lately: {dose: 0, where: {since_infection_band: [0-19, 20-44]}}
    fresh: {dose: latest, days: [0, 6]}
    pfizer: {dose: latest, days: [7, 14], product: BNT162b2}
    moderna: {dose: latest, days: [7, null], product: mRNA-1273, where: {visits: {min: 1}}}
  first:
    fortnight: {dose: 3+, days: [0, 13]}
  schedules:
    switched: {dose: 3, schedule: [BNT162b2, [BNT162b2, CoronaVac], mRNA-1273]}

covariates:
  infected: {kind: positive_test, days_before: 45, min_days_before: 3}
  since_infection: {kind: positive_test, days_since: true}
  since_infection_band: {of: since_infection, bands: [20, 45]}
  negatives: {kind: negative_test, days_before: 20, bands: [1, 2]}
  since_admission: {kind: admission, days_before: 20, days_since: true, bands: [3]}
  april_dose: {kind: dose, since: 2021-04-01, until: 2021-04-30}
  doses: {kind: dose, count: true, include_index_day: true}
  visits: {kind: visit, days_before: 40, count: true}
  diabetes: {codes: diabetes, include_index_day: true}
  dose_gap: {of: days_since_earlier_dose, bands: [30, 60]}
  months: {of: age_months, bands: [720, 725]}

samples:
  onset:
    tests: {index_date: onset}
  onset_filtered:
    population: {ages: {min: 60}}
    tests: {index_date: onset}
    cases: {where: {symptomatic: true}, per_person: all, no_positive_days_before: 20}
    controls: {no_positive_days_after: 3}
  random:
    controls: {per_person: 1, choose: random}
  filtered:
    population:
      where: {days_since_earlier_dose: {min: 30, max: 60}, date: {max: 2021-06-30}}
    cases: {where: {infected: false}}
    controls:
      where: {negatives: ["0", "1"], earlier_product: {none_of: CoronaVac}}
      may_be_cases: false
    vaccines: {max_doses: 3, other_products: never}
  four_calipers:
    matching:
      exact: [sex]
      within: {age_months: 12, date: 7, earlier_dose_date: 20, visits: 1}
  wide_sets:
    matching: {exact: [], within: {days_since_positive: 3}, controls_per_case: 3}

analyses:
  main:
    model: conditional_logistic
    outcomes: infection
    adjust_for: &all
      [infected, since_infection, since_infection_band, negatives, since_admission, april_dose,
       doses, visits, diabetes, dose_gap, months]
  latest: {model: conditional_logistic, outcomes: infection, grouping: latest}
  first: {model: conditional_logistic, outcomes: infection, grouping: first}
  schedules: {model: conditional_logistic, outcomes: infection, grouping: schedules}
  onset: {model: conditional_logistic, outcomes: infection, sample: onset, adjust_for: *all}
  onset_filtered: {model: conditional_logistic, outcomes: infection, sample: onset_filtered}
  random: {model: conditional_logistic, outcomes: infection, sample: random}
  filtered: {model: conditional_logistic, outcomes: infection, sample: filtered}
  four_calipers: {model: conditional_logistic, outcomes: infection, sample: four_calipers}
  wide_sets: {model: conditional_logistic, outcomes: infection, sample: wide_sets}
