# A season's first dose as time zero in format 1, for the patients of histories.py.
design: rolling_cohort
period: {start: 2021-05-20, end: 2021-07-18}
population:
  where:
    occupation: long
    age: {min: 59}
    earlier_doses: {min: 1}
    date: {min: 2021-06-01, max: 2021-07-01}
vaccines: {counted_from: 2021-05-31}
matching:
  exact: [age_group, earlier_doses, infection_before_start]

exposure:
  fresh: {dose: latest, days: [0, 6]}
  later: {dose: latest, days: [7, null]}
nested_periods:
  same: {dose: 2, product: [BNT162b2, mRNA-1273]}

outcomes:
  infection: {event: positive_test}
  symptomatic: {event: positive_test, cases: {symptomatic: true}}

covariates:
  since_dose: {kind: dose, days_since: true, bands: [30]}
  diabetes: {codes: diabetes, include_index_day: true}
  few_records: {of: earlier_records, bands: [2]}

samples:
  calendar:
    population: {where: {date: null, earlier_doses: null, month: [2021-05, 2021-06]}}
    matching: {exact: [week, age, since_dose, diabetes], age_at: index}
  never_infected:
    population:
      without_earlier_positive: true
      where: {date: null, earlier_product: [BNT162b2, none], earlier_doses: null}
    matching: {exact: [few_records, date, days_since_earlier_dose]}

analyses:
  main: {model: cox, outcomes: [infection, symptomatic]}
  calendar: {model: cox, outcomes: infection, sample: calendar}
  never_infected: {model: cox, outcomes: infection, sample: never_infected}
