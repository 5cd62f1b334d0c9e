# A booster study as it should not be done. Its controls are anyone with no dose since the start,
# so they mix the never vaccinated with those whose second dose was recent.
format: 2
disease: covid19
design: rolling_cohort
period: {start: 2021-09-15, end: 2022-02-28}
vaccines: {counted_from: 2021-09-15}
population: {without_earlier_positive: true}
matching: {exact: [age_group, sex, region], replacement: true}
exposure:
  days_0_6: {dose: 1, days: [0, 6]}
  days_7_59: {dose: 1, days: [7, 59]}
  days_60_119: {dose: 1, days: [60, 119]}
outcomes:
  infection: {event: positive_test}
analyses:
  main: {model: cox, outcomes: infection, by_product: true}
