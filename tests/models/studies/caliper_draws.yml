# The strata of trials.caliper_strata and trials.repeat_testers.
design: test_negative
period: {start: 2021-02-01, end: 2021-03-31}
population:
  where: {occupation: [small, large]}
cases: {per_person: all}
controls: {per_person: all, may_be_cases: true}
matching:
  exact: [region]
  within: {age: 1, date: 3}
exposure:
  vaccinated: {dose: 1+}
samples:
  in_months:
    matching: {within: {age: null, age_months: 12}}
  repeat_pairs:
    population: &repeat {where: {occupation: repeat}}
  repeat_sets:
    population: *repeat
    matching: {controls_per_case: 3}
  repeats_in_months:
    population: *repeat
    matching: {within: {age: null, age_months: 12}, controls_per_case: 2}
  two_at_random:
    population: *repeat
    controls: {per_person: 2, choose: random}
analyses:
  main: {model: conditional_logistic, outcomes: infection}
  in_months: {model: conditional_logistic, outcomes: infection, sample: in_months}
  repeats_in_months: {model: conditional_logistic, outcomes: infection, sample: repeats_in_months}
  repeat_pairs: {model: conditional_logistic, outcomes: infection, sample: repeat_pairs}
  repeat_sets: {model: conditional_logistic, outcomes: infection, sample: repeat_sets}
  two_at_random: {model: conditional_logistic, outcomes: infection, sample: two_at_random}
