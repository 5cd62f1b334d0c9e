"""What an analysis of a simulated registry ought to find."""

from pathlib import Path

import numpy as np
import pandas as pd

from vaxstudy.analyses import case_control_frames
from vaxstudy.analyses.marts import Marts
from vaxstudy.errors import InputError
from vaxstudy.results.run import Published, Run
from vaxstudy.simulate.draws import FIRST_DAY
from vaxstudy.simulate.histories import SPREAD, exposed_days, with_doses
from vaxstudy.simulate.infections import severity_by_age
from vaxstudy.simulate.population import risk_by_age
from vaxstudy.simulate.scenario import Scenario
from vaxstudy.simulate.truth import true_relative_risk
from vaxstudy.study.analysis import MAIN
from vaxstudy.study.conditions import Where
from vaxstudy.study.plan import Plan

_HISTORY = ["product", "doses", "days", "date"]


def true_ratios(
    run: Run,
    registry: Path,
    name: str,
    analysis: str = MAIN,
    scenario: Scenario = Scenario(),  # noqa: B008
) -> pd.DataFrame:
    """`true_ratio` and `true_ve` by outcome and exposure, for a matched analysis of everyone.

    A level spans products, variants and days. Its truth is the mean ratio over its exposed days,
    each weighted by the unvaccinated cases to be expected beside it, as in a matched model. The
    cases that did occur, and their variants, would make the truth as noisy as the estimate.
    """
    study = run.studies[name]
    base = study.base(analysis)
    assert base
    marts, tables = Marts(Published(run), Plan(study, [analysis]), base.sample), []
    sample = marts.sample
    if study.is_person_time:
        raise InputError(f"{name} is no matched study. Its truth is in the registry's truth.csv.")
    if study.is_cohort:
        exposed = with_doses(_followed(marts, base.outcomes[0]), registry, scenario)
    elif sample.design == "case_case":
        # Its records are all infections, and too few of the exposed have one.
        exposed = exposed_days(registry, sample, study.levels(base.grouping), scenario)
        exposed["weight"] = _unvaccinated_share(marts, exposed)
    else:
        exposed = _controls(marts, base.grouping)
        testing = scenario.model.daily_testing()[_day(exposed) - FIRST_DAY]
        exposed["weight"] = _unvaccinated_share(marts, exposed) / np.maximum(testing, 1e-12)
    incidence = scenario.model.daily_incidence()[_day(exposed) - FIRST_DAY]
    exposed["weight"] *= incidence * risk_by_age(exposed["age"].to_numpy(float))
    exposed["severe_weight"] = exposed["weight"] * severity_by_age(exposed["age"].to_numpy(float))
    days = exposed.groupby(["exposure", *_HISTORY], as_index=False)[
        ["weight", "severe_weight"]
    ].sum()

    for outcome in base.outcomes:
        rules = study.outcomes[outcome]
        is_severe = "severity" in rules.cases or rules.event not in (None, "positive_test")
        tier, weight = ("severe", "severe_weight") if is_severe else ("infection", "weight")
        with_dose, without = _risks(days, tier, [sample.cases.where, rules.cases], scenario)
        if sample.design == "case_case":
            reference, its_share = _risks(days, tier, [sample.controls.where], scenario)
            with_dose, without = with_dose * its_share, without * reference
        sums = pd.DataFrame({"with": with_dose, "without": without}).mul(days[weight], axis=0)
        sums = sums.groupby(days["exposure"]).sum()
        means = (sums["with"] / sums["without"]).dropna().rename("true_ratio")
        tables.append(means.reset_index().assign(study=name, outcome=outcome))
    truth = pd.concat(tables, ignore_index=True)
    return truth.assign(true_ve=100 * (1 - truth["true_ratio"]))


def _day(days: pd.DataFrame) -> np.ndarray:
    return days["date"].to_numpy("datetime64[D]").astype(int)


def _risks(
    days: pd.DataFrame, tier: str, conditions: list[Where], scenario: Scenario
) -> tuple[np.ndarray, np.ndarray]:
    """From the variants that meet the conditions: each day's risk with its doses, and with none."""
    tests = [where["variant"] for where in conditions if "variant" in where]
    shares = scenario.model.variant_shares(_day(days))
    with_dose, without = np.zeros((2, len(days)))
    for variant, share in zip(scenario.model.variants, shares.T, strict=True):
        counts = all((variant in t.values) != bool(t.none_of) for t in tests if t.values)
        if counts and (about := share > 0).any():
            product, doses, since, date = (days[column][about] for column in _HISTORY)
            ratio = true_relative_risk(
                tier, product, doses, since, date, variant, scenario=scenario
            )
            with_dose[about] += share[about] * ratio
            without += share
    return with_dose, without


def _unvaccinated_share(marts: Marts, days: pd.DataFrame) -> np.ndarray:
    """Among eligible records of that month and decade of age. Only they make a set informative."""
    records = marts.query(f"""
        select index_date as date, age, doses_received = 0 as is_unvaccinated
        from {marts["eligible_tests"]} as records
        where {"true" if marts.sample.design == "case_case" else "not is_case"}""")

    def band(frame: pd.DataFrame) -> np.ndarray:
        month = frame["date"].to_numpy("datetime64[M]").astype(int)
        return 100 * month + frame["age"].to_numpy(int) // 10

    shares = records["is_unvaccinated"].groupby(band(records)).mean()
    return shares.reindex(band(days), fill_value=0).to_numpy(float)


def _controls(marts: Marts, grouping: str) -> pd.DataFrame:
    source, exposure = case_control_frames.exposed(marts, "eligible_tests", grouping)
    return marts.query(f"""
        select
            {exposure} as exposure, split_part(records.schedule, '|', -1) as product,
            records.doses_received as doses, records.days_since_dose as days,
            records.index_date as date, records.age
        from {source} where not records.is_case and records.doses_received > 0""")


def _followed(marts: Marts, outcome: str) -> pd.DataFrame:
    """A day of each control's follow-up in each period, standing for all of them."""
    return marts.query(f"""
        select
            exposure, vaccinated_id as person_id, age,
            cast(stop_day - start_day as double) as weight,
            pairs.time_zero + cast(
                start_day + floor((pair_id * {SPREAD}) % 1 * (stop_day - start_day)) as integer
            ) as date
        from {marts["cohort_followup"]}
        inner join {marts["cohort_members"]} using (pair_id, is_vaccinated)
        inner join {marts["cohort_pairs"]} as pairs using (pair_id)
        where not is_vaccinated and outcome = {marts.literal(outcome)}""")
