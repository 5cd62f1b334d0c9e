# The settings of a cohort that no preset uses.
design: rolling_cohort
period: {start: 2021-03-01, days_before_extraction: 20}
population:
  ages: {min: 18, max: 71}
  complete: [race]
tests: {types: [pcr], ignore_reasons: [survey]}
episode: {days_before: 2, days_after: 30, new_only: true, reinfection_days: 30}
matching: {exact: [sex, age_group, neighbourhood], replacement: true}

exposure:
  early: {dose: 1, days: [0, 13]}
  one_dose: {dose: 1, days: [21, null]}
  two_or_more: {dose: 2+, days: [7, 90]}
nested_periods:
  ever: {dose: 1+}

outcomes:
  infection: {event: positive_test}
  intensive_care: {event: intensive_care, of_disease: true}
  ventilation: {event: ventilation, dated_by_test: true}
  death: {event: death, of_disease: true}
  diabetes: {event: diagnosis, codes: diabetes}

code_lists:
  diabetes: {kind: diagnosis, prefixes: {icd10: K86}}
covariates:
  diabetes: {codes: diabetes, days_before: 180, include_index_day: true}
  negatives: {kind: negative_test, days_before: 30, bands: [1, 2]}

samples:
  called:
    population:
      without_earlier_positive: true
      call_calendar:
        - {born: [1900, 1961], called: 2021-03-01}
        - {born: [1962, 1981], called: 2021-06-01}
        - {born: [1982, 2003], called: 2021-06-15}
    matching: {exact: [sex, region], replacement: false}
  next_season:
    period: {start: 2021-06-01, end: 2021-10-31, days_before_extraction: null}
    population: {ages: {min: 12, max: 59, at: start}, where: {healthcare_worker: true}}
    vaccines: {counted_from: 2021-05-17, products: [BNT162b2, ChAdOx1]}
    episode: {new_only: false}
    matching: {exact: [age, sex, neighbourhood, comorbidity], second_pool: [], replacement: false}

analyses:
  main:
    model: cox
    outcomes: &outcomes [infection, intensive_care, ventilation, death, diabetes]
    adjust_for: &covariates [diabetes, negatives]
  called: {model: cox, outcomes: *outcomes, adjust_for: *covariates, sample: called}
  next_season: {model: cox, outcomes: *outcomes, adjust_for: *covariates, sample: next_season}
