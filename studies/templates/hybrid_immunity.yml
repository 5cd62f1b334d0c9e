# How well do this season's dose and an earlier infection protect, alone and together?
# Simulated data for it: vaxstudy simulate --programme seasonal --out DIR
format: 2
title: A seasonal COVID-19 dose and earlier infection, test-negative study

disease: covid19
design: test_negative
period: {start: 2024-10-01, end: 2025-03-31}

# Doses from this date are under study. The rest are a person's earlier doses.
vaccines: {counted_from: 2024-10-01}
# Infections that were never tested hide in this group, and make every other look less protected.
reference: no_new_dose_or_positive

# Adults with symptoms who have had a primary course, and could have had the dose.
population:
  ages: {min: 18}
  where:
    symptomatic: true
    earlier_doses: {min: 2}
    days_since_earlier_dose: {min: 90}

# People put off a dose once they are ill, so exposure is read at the onset of symptoms.
tests: {index_date: onset}

# For 90 days after a positive test, a person is neither a case nor a control.
cases: {per_person: all, no_positive_days_before: 89}

covariates:
  last_positive: {kind: positive_test, days_since: true, bands: [90, 365]}

# Each case is compared with all the controls of its age group, region and week.
matching: {exact: [age_group, region, week], controls_per_case: all}

# The dose is studied in its first three months. A test in no window is left out, and counted.
exposure:
  # Too soon for the dose to act, so any effect here is bias.
  days_0_6: {dose: latest, days: [0, 6], where: {last_positive: never}}
  dose_only: {dose: latest, days: [7, 89], where: {last_positive: never}}
  recent_infection_only: {dose: 0, where: {last_positive: 90-364}}
  older_infection_only: {dose: 0, where: {last_positive: 365+}}
  dose_and_recent_infection: {dose: latest, days: [7, 89], where: {last_positive: 90-364}}
  dose_and_older_infection: {dose: latest, days: [7, 89], where: {last_positive: 365+}}

outcomes:
  symptomatic_infection: {}

analyses:
  main:
    title: Against no dose this season and no positive test
    model: conditional_logistic
    outcomes: symptomatic_infection
    adjust_for:
      - age
      - sex
      - earlier_doses
      - {spline: days_since_earlier_dose, df: 3}
    # What the dose adds in those who have been infected.
    contrasts:
      dose_after_recent_infection: [dose_and_recent_infection, recent_infection_only]
      dose_after_older_infection: [dose_and_older_infection, older_infection_only]
