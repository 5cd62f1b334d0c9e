# A first course in a whole population, as a monitoring network would follow it.
format: 2
disease: covid19
design: person_time
period: {start: 2021-03-01, end: 2021-10-31}
covariates:
  recent_infection: {kind: positive_test, days_before: 90}
population: {where: {recent_infection: false}}
exposure:
  dose1_0_13: {dose: 1, days: [0, 13]}
  partial: [{dose: 1, days: [14, null]}, {dose: 2, days: [0, 13]}]
  dose2_14_plus: {dose: 2, days: [14, null]}
outcomes:
  infection: {event: positive_test}
episode: {days_before: 3, days_after: 14}
analyses:
  main: {model: cox, outcomes: infection, adjust_for: [age_group, sex, prior_infection], strata: region}
