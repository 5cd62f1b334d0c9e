# A season's doses in format 1, for the patients of histories.py.
design: test_negative
period: {start: 2021-05-20, end: 2021-07-18}
population:
  where: {occupation: long, last_season: true}
vaccines: {counted_from: 2021-05-31}
week_starts: sunday
matching:
  exact: [earlier_doses, week]

reference: none_this_season
exposure:
  fresh: {dose: latest, days: [0, 6]}
  pfizer: {dose: latest, days: [7, null], product: BNT162b2}
  moderna: {dose: latest, days: [7, null], product: [mRNA-1273, CoronaVac]}
  never_infected: {dose: 0, where: {days_since_positive: {known: false}, sex: male}}

covariates:
  last_season: {kind: dose, until: 2021-05-30}
  since_dose: {kind: dose, days_since: true}

samples:
  variants:
    design: case_case
    cases: {where: {variant: delta}, per_person: all}
    controls: {where: {variant: alpha}}
    matching: {exact: [region], within: {since_dose: 10}}
  long_ago:
    population: {where: {last_season: null, days_since_earlier_dose: {min: 30}}}
    cases: {per_person: all}
    controls: {per_person: all, may_be_cases: true}
    matching: {exact: [month]}

analyses:
  main: {model: conditional_logistic, outcomes: infection, adjust_for: since_dose}
  variants: {model: conditional_logistic, outcomes: infection, sample: variants}
  long_ago: {model: conditional_logistic, outcomes: infection, sample: long_ago}
