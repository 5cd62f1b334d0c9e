format: 2
disease: covid19
design: person_time
period: {start: 2021-03-01, end: 2021-10-31}
exposure:
  dose1_0_13: {dose: 1, days: [0, 13]}
  partial: [{dose: 1, days: [14, null]}, {dose: 2+, days: [0, 13]}]
  full: {dose: 2+, days: [14, null]}
outcomes:
  infection: {event: positive_test}
analyses:
  main: {model: cox, outcomes: infection, adjust_for: [age_group, sex, region]}
