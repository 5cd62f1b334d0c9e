# Person-time in format 1, for the patients of patients.py.
design: person_time
period: {start: 2021-03-01, days_before_extraction: 20}
population:
  ages: {min: 18, max: 71}
  complete: [race]
vaccines: {min_days_to_second_dose: {BNT162b2: 19}}
tests: {types: [pcr], ignore_reasons: [survey]}
episode: {days_before: 2, days_after: 30}

reference: one_dose
exposure:
  early: {dose: 1, days: [0, 13]}
  one_dose: {dose: 1, days: [21, null]}
  mixed: {dose: 2, days: [7, 90], schedule: [ChAdOx1, BNT162b2]}
  pfizer: {dose: 2, days: [7, 90], product: BNT162b2}
  more: {dose: 3+}

outcomes:
  infection: {event: positive_test, or_earlier_admission: true}
  intensive_care: {event: intensive_care, of_disease: true}
  death: {event: death, of_disease: true}
  diabetes: {event: diagnosis, codes: diabetes}
code_lists:
  diabetes: {kind: diagnosis, prefixes: {icd10: K86}}

samples:
  called:
    period: {end: 2021-07-31}
    population:
      ages: {min: 12, max: 59, at: start}
      enrolled_by: 2021-01-01
      without_earlier_positive: true
      call_calendar:
        - {born: [1900, 1971], called: 2021-03-01}
        - {born: [1972, 2003], called: 2021-06-15}

analyses:
  main:
    model: poisson
    outcomes: [infection, intensive_care, death, diabetes]
    adjust_for: [age, comorbidity, month]
  called: {model: cox, outcomes: death, sample: called}
