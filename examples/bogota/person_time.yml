# A real cohort of 30,943 residents aged 50 and over: cohortdata.csv, from the R package
# vaccineff (Epiverse-TRACE). Put the file in a folder, then:
#
#   vaxstudy run examples/bogota/person_time.yml --data FOLDER --out out/bogota_days
format: 2
name: bogota_days
title: COVID-19 vaccines against death in Bogotá, person-time cohort

# One wide file feeds two tables.
input:
  persons:
    file: cohortdata.csv
    columns:
      person_id: id
      death_date: [death_date, death_other_causes]
      died_of_disease: {value: true, when: death_date}
  vaccinations:
    file: cohortdata.csv
    columns: {person_id: id}
    repeat:
      - {dose_date: vaccine_date_1, product: vaccine_1}
      - {dose_date: vaccine_date_2, product: vaccine_2}
products: [BRAND1, BRAND2]

design: person_time
period: {start: 2021-01-01, end: 2021-12-31}

exposure:
  dose1_0_13: {dose: 1, days: [0, 13]}
  partial: [{dose: 1, days: [14, null]}, {dose: 2, days: [0, 13]}]
  full: {dose: 2, days: [14, null]}

outcomes:
  death: {event: death, of_disease: true}

analyses:
  main:
    title: Death from COVID-19
    model: cox
    outcomes: death
    adjust_for: [{spline: age, df: 3}, sex]
  poisson:
    title: The same by Poisson regression
    model: poisson
    outcomes: death
    adjust_for: [{spline: age, df: 3}, sex, {spline: date, df: 6}]
