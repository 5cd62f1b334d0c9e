# The tables of the schema `results`. Each column is [type, description].
shared:
  sample: &sample
    study: [text, The study's name.]
    sample: [text, "The sample: one selection and matching of records."]
  cell: &cell
    <<: *sample
    analysis: [text, The analysis's name in the study file.]
    outcome: [text, The outcome's name in the study file.]
    product: [text, "The product of the first dose under study, or `all` if the analysis is not split by it."]
    subgroup: [text, "The subgroup, or `all`. A calendar window is one too, as `2025-10-01 to 2025-10-31` or `old:2025-10-01 to 2025-10-31`."]
    exposure: [text, "The exposure level, a cohort's period, or the name of a contrast."]
  effect: &effect
    ratio: [number, "The odds, hazard, rate or risk ratio."]
    ratio_lower: [number, Its lower 95% limit.]
    ratio_upper: [number, Its upper 95% limit.]
    ve: [number, "Vaccine effectiveness in percent: 100 times one minus the ratio."]
    ve_lower: [number, Its lower 95% limit.]
    ve_upper: [number, Its upper 95% limit.]
  compared: &compared
    variable: [text, The variable.]
    level: [text, "The level; for a date, its month. Null on the row of the variable as a whole. Values that identify persons are pooled as `(identifiers)`."]
    first_n: [count, Records in the first group.]
    second_n: [count, Records in the second group.]
    first_percent: [number, The level's share of the first group.]
    second_percent: [number, The level's share of the second group.]
    first_mean: [number, The mean in the first group.]
    second_mean: [number, The mean in the second group.]
    first_sd: [number, The standard deviation in the first group.]
    second_sd: [number, The standard deviation in the second group.]
    first_median: [number, The median in the first group.]
    second_median: [number, The median in the second group.]
    first_lower_quartile: [number, The lower quartile in the first group.]
    second_lower_quartile: [number, The lower quartile in the second group.]
    first_upper_quartile: [number, The upper quartile in the first group.]
    second_upper_quartile: [number, The upper quartile in the second group.]
    standardised_difference: [number, "First minus second; unsigned for a whole category."]
  status: &status [text, "`ok`, or why there is no ordinary result."]

tables:
  estimates:
    description: One row per estimate.
    columns:
      <<:
        - *cell
        - model: [text, The model.]
          ci_method: [text, "wald, profile, bootstrap, robust, or simulation in a bias analysis."]
        - *effect
      p_value: [number, "Two-sided, against a ratio of 1."]
      status: *status
      measure: [text, "odds_ratio, hazard_ratio, rate_ratio, or case_case_ratio, which has no VE."]
      reference: [text, "The level that the exposure is compared with, or a comparator's product."]
      log_ratio_se: [number, The standard error of the log ratio.]
      sets: [count, "Matched sets or pairs in the model. With `dose: latest`, a pair counts for each stretch."]
      informative_sets: [count, "Sets with members in and out of this level; pairs with an event."]
      exposed_cases: [count, "Cases in this level, or events among the vaccinated."]
      unexposed_cases: [count, "Cases in the reference level, or events among the controls."]
      exposed_controls: [count, "Controls in this level, or the vaccinated without an event."]
      unexposed_controls: [count, "Controls in the reference level, or those without an event."]
      records_missing: [count, "Records, or person-days, left out because a numeric covariate is missing."]
      exposed_days: [count, "Person-days among the vaccinated, or in this level."]
      unexposed_days: [count, "Person-days among the controls, or in the reference level."]
      exposed_rate: [number, "Events in 100,000 of the first, not adjusted."]
      unexposed_rate: [number, "Events in 100,000 of the second, not adjusted."]
      e_value: [number, How strongly a confounder must bear on both sides to explain the ratio.]
      e_value_limit: [number, The same for the limit nearer to 1.]
      adjusted_for: [text, The covariates in the model.]
      note: [text, "What was left out, changed or skipped, and why."]
      flags: &flags [text, "The codes of the warnings, and of the checks that warn or fail, that concern it."]
      cautions: &cautions [text, What each of those means for it.]
      rate_difference: [number, "In person_time: this level's rate, less what the model says it would have been in the reference level."]
      rate_difference_lower: [number, Its lower 95% limit.]
      rate_difference_upper: [number, Its upper 95% limit.]
      most_at_risk: [count, "In person_time: the most persons at risk on one day, in the smaller of the two levels. A release goes by it."]
      from_date: [date, The first day of its calendar window. Null for the whole period.]
      to_date: [date, The last.]

  analyses:
    description: One row per analysis asked for, in the study's order.
    columns:
      <<: *sample
      analysis: [text, The analysis's name in the study file.]
      title: [text, Its heading.]
      model: [text, Its model.]
      status: [text, done or skipped.]
      note: [text, Why it was not done.]

  samples:
    description: One row per sample.
    columns:
      <<: *sample
      design: [text, "test_negative, case_case, rolling_cohort or person_time."]
      seed: [whole, The seed of its draws.]
      start_date: [date, Its first day.]
      last_date: [date, Its last day.]
      extraction_date: [date, "The date given for the extract, or else the latest sample date."]
      sets: [count, Matched sets or pairs.]
      members: [count, "Their members, or the persons followed."]
      fingerprint: [text, Equal for two runs just when they matched the same records alike.]

  attrition:
    description: One row per selection step of a sample.
    columns:
      <<: *sample
      step: [whole, The order of the steps. Step 0 holds every record.]
      rule: [text, Why records leave at this step.]
      removed: [count, Records that leave.]
      remaining: [count, Records left after it.]
      code: [text, "A short, stable name for the rule."]
      unit: [text, "What is counted: tests, a cohort's persons, or person_days."]

  findings:
    description: >
      One row per thing that was done to the data, or casts doubt on it, the gravest first.
    columns:
      study: [text, "The study, or null if it concerns the data as a whole."]
      code: [text, "A short, stable name, by which a study can `accept` it."]
      level: [text, "`note` or `warn`."]
      records: [count, "Records concerned, if it has a count."]
      share: [number, "Their share of those that it could have touched, from 0 to 1."]
      message: [text, "What happened, which way it moves VE, and what settles it."]
      table_name: [text, "The input table, if it concerns one."]
      stop: [text, "For a finding that stops a study of format 2: `accepted`, or in format 1 `unaccepted`."]

  data_quality:
    description: One row per input table, rule and action. The records are in marts.data_quality.
    columns:
      table_name: [text, The input table.]
      rule: [text, What is wrong.]
      action: [text, What was done.]
      records: [count, Records concerned.]

  characteristics:
    description: >
      One row per variable, and per level of a category, comparing two groups. Before and after
      matching they are cases and controls, or the vaccinated and their controls. At the stage
      `unmatched` they are the cases or vaccinated who were matched, and those who were not.
      In person_time the one stage is `before`: persons on entry, by whether they have a dose
      under study by their last eligible day.
    columns:
      <<:
        - *sample
        - stage: [text, "before, after or unmatched."]
        - *compared
      t_p_value: [number, Welch's t test.]
      mann_whitney_p_value: [number, The Mann-Whitney test.]
      kruskal_wallis_p_value: [number, The Kruskal-Wallis test.]
      chi_squared_p_value: [number, Pearson's chi-squared test.]
      persons: [count, "Eligible persons who have the level, if it is free text. A release goes by it."]

  model_characteristics:
    description: >
      One row per model of an analysis, variable and level: the records behind its estimates. The
      groups are cases and controls, or the vaccinated and their controls who enter a period.
      The exposure is `all` if one model has every level.
    columns:
      <<: [*cell, *compared]

  population:
    description: >
      One row per category of persons, series and week or month, in the population of a sample.
      Persons are classed as at the study's start. A count of zero has no row.
    columns:
      <<: *sample
      analysis: [text, The analysis's name in the study file.]
      variable: [text, "The category, or `all` for everyone."]
      level: [text, "Its value. Free text that under 20 persons share is pooled as `(rare values)`."]
      series: [text, "persons, tests, positives, matched_positives, first_doses, second_doses or later_doses."]
      product: [text, "That of everyone's doses. A category has `all`: the products under study."]
      period: [date, "The first day of the week or month, at most a year before the study. Null for persons, and for categories other than age group and sex."]
      n: [count, How many.]
      mean_days: [number, "For first doses with no period: their mean day, from the study's start."]

  timeline:
    description: >
      One row per week and series that has any record. Eligible tests are split into
      vaccinated_cases, unvaccinated_cases, vaccinated_controls and unvaccinated_controls. A cohort
      has first_doses in its population (earlier ones fall in the first week), and vaccinated_cases
      and unvaccinated_cases of its first outcome, among the pairs if it has any. Only doses under study count.
    columns:
      <<: *sample
      week: [date, The week's first day.]
      series: [text, What is counted.]
      n: [count, How many.]

  hypothesis_tests:
    description: One row per test that is not of a single ratio.
    columns:
      <<: *cell
      test:
        - text
        - >
          interaction, proportional_hazards, overdispersion, or, for estimates compared across subgroups,
          regression_slope (against 1), regression_intercept (against 0) and mann_whitney.
      statistic: [number, "Chi-squared, U, or the regression's coefficient."]
      lower: [number, A coefficient's lower 95% limit.]
      upper: [number, A coefficient's upper 95% limit.]
      df: [whole, Degrees of freedom.]
      p_value: [number, Two-sided.]
      status: *status

  matchings:
    description: One row per estimate and repeated matching.
    columns:
      <<: [*cell, *effect]
      log_ratio_se: [number, The standard error of the log ratio.]
      status: *status

  confounders:
    description: One row per candidate confounder, in the order that the selection dealt with them.
    columns:
      <<: *cell
      step: [whole, The order.]
      covariate: [text, The candidate.]
      p_value: [number, "Its log-rank test against the outcome, stratified by arm."]
      ratio_without: [number, The hazard ratio without it and those dropped before it.]
      change_percent: [number, How far that is from the ratio with every associated covariate.]
      decision: [text, "constant, not_associated, dropped, kept or not_estimable."]

  risks:
    description: One row per fixed day and method of interval, with risks since the period's start.
    columns:
      <<:
        - *cell
        - day: [whole, Days since the period's start.]
          at_risk_exposed: [count, Vaccinated members still at risk.]
          at_risk_unexposed: [count, Controls still at risk.]
          events_exposed: [count, Events so far among the vaccinated.]
          events_unexposed: [count, Events so far among the controls.]
          risk_exposed: [number, "The risk among the vaccinated, as a proportion."]
          risk_unexposed: [number, "The risk among the controls, as a proportion."]
          difference: [number, The vaccinated's risk minus the controls'.]
          difference_lower: [number, Its lower 95% limit.]
          difference_upper: [number, Its upper 95% limit.]
        - *effect
      number_needed: [number, Persons to vaccinate to prevent one event. Null without a benefit.]
      number_needed_lower: [number, Its lower 95% limit.]
      number_needed_upper: [number, Its upper 95% limit. Infinite if there may be no benefit.]
      status: *status
      flags: *flags
      cautions: *cautions
      model: &risk_model [text, kaplan_meier or aalen_johansen.]
      ci_method: [text, "wald or bootstrap. With too few events to resample, wald."]

  curves:
    description: One row per arm and day of a curve of cumulative incidence.
    columns:
      <<: *cell
      arm: [text, "`vaccinated`, or `unvaccinated` for the controls, whatever doses they have had."]
      day: [whole, Days since the period's start.]
      at_risk: [count, Members at risk on that day.]
      events: [count, Events so far.]
      censored: [count, Members who have left so far with no event of either kind.]
      risk: [number, "Cumulative incidence, as a proportion."]
      risk_lower: [number, Its lower 95% limit.]
      risk_upper: [number, Its upper 95% limit.]
      model: *risk_model
      competing: [count, "Competing events so far. Null under kaplan_meier, which censors them."]

  waning:
    description: One row per day of a smooth curve of VE, with a pointwise band.
    columns:
      <<:
        - *cell
        - day: [whole, Days since the period's start. Null if there is no curve.]
        - *effect
      status: *status
      flags: *flags
      cautions: *cautions

  misclassification:
    description: One row per arm of an estimate that is corrected for misclassified outcomes.
    columns:
      <<: *cell
      arm: [text, "`vaccinated`, or `unvaccinated` for the controls, whatever doses they have had."]
      cases: [count, Cases that the analysis counted.]
      suspected: [count, Possible cases that it did not.]
      missed_cases: [number, True cases that it is estimated to have missed.]
      true_cases: [number, True cases in all.]
      missed_percent: [number, The missed cases' share of them.]

  code_validation:
    description: One row per arm and measure of a diagnosis code against an outcome.
    columns:
      <<: *cell
      arm: [text, "`vaccinated`, or `unvaccinated` for the controls, whatever doses they have had."]
      measure: [text, "sensitivity, specificity, the positive or negative predictive value, or close_dates: of those that agree, the share within `close_days`."]
      agreeing: [count, Members on whom the two agree.]
      members: [count, Members that the measure is of.]
      percent: [number, The first as a share of the second.]
      percent_lower: [number, Its exact lower 95% limit.]
      percent_upper: [number, Its exact upper 95% limit.]

  study_size:
    description: One row per supposed study and ratio of arms.
    columns:
      study: [text, The study's name.]
      analysis: [text, The analysis's name in the study file.]
      scenario: [text, The scenario's name.]
      ratio: [number, The supposed risk ratio.]
      risk: [number, The supposed risk among the unvaccinated.]
      persons: [whole, The supposed size of both arms together.]
      unexposed_per_exposed: [number, The ratio of the arms' sizes.]
      probability: [number, The chance that the ratio's upper 95% limit is below 1.]

  diagnostics:
    description: One row per check of whether a study's estimates can be trusted.
    columns:
      study: [text, The study's name.]
      diagnostic: [text, The check's name.]
      verdict: [text, "pass, inconclusive, warn or fail."]
      value: [number, "The figure that decided it, if there is one."]
      finding: [text, What was found.]
      advice: [text, What to do.]
      sample: [text, "The sample that it concerns. Null, here and below, means any."]
      analysis: [text, The analysis.]
      outcome: [text, The outcome.]
      product: [text, The product.]
      subgroup: [text, The subgroup.]
      exposure: [text, The exposure level or period.]

  looks:
    description: One row per look of a study's monitoring plan, taken or still to come.
    columns:
      study: [text, The study's name.]
      hypothesis: [text, The hypothesis's name in the plan.]
      look: [whole, Its number within the hypothesis.]
      target_power: [number, "The power, in percent, at which the look is due."]
      power: [number, "The simulated power in percent: now, or when the look was taken."]
      critical_p: [number, The two-sided p-value that the look must beat.]
      alpha_spent: [number, The chance of a false finding by this look.]
      status: [text, "waiting, due, taken, or passed_over if a later look was due as well."]
      taken_on: [date, The day on which it was taken.]
      extraction_date: [date, The date of the extract that it read.]
      fingerprint: [text, That of the matched sample that it read.]
      ve: [number, The estimate at the look.]
      ve_lower: [number, Its lower 95% limit.]
      ve_upper: [number, Its upper 95% limit.]
      p_value: [number, Its two-sided p-value.]

  changes:
    description: One row per difference from the run that this one replaced.
    columns:
      study: [text, "The study's name. Null for a change of input."]
      kind: [text, "file, records, study, sample or estimate."]
      subject: [text, What changed.]
      before: [number, "Its records, sets or ratio in the earlier run."]
      after: [number, The same in this run.]
