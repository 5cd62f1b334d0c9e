# The strata of trials.changing_strata, which persons enter and leave as the days pass.
format: 2
design: rolling_cohort
period: {start: 2021-03-01, end: 2021-04-02}
population:
  where: {occupation: changing, infected: false}
vaccines: {products: [BNT162b2]}
matching: {exact: [region, visited]}
exposure:
  vaccinated: {dose: 1}
outcomes:
  death: {event: death}
covariates:
  infected: {kind: positive_test, days_before: 5}
  visited: {kind: visit, days_before: 12}
samples:
  with_replacement:
    matching: {replacement: true}
  calipers:
    matching: {replacement: true, within: {age_months: 2}}
  brands:
    comparator: {product: mRNA-1273}
analyses:
  main: {model: cox, outcomes: death}
  with_replacement: {model: cox, outcomes: death, sample: with_replacement}
  calipers: {model: cox, outcomes: death, sample: calipers}
  brands: {model: cox, outcomes: death, sample: brands}
