"""Checks and findings on earlier doses, earlier infection and crossed windows, on marts by hand."""

import json
from dataclasses import asdict
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from analyses.small_marts import Frames, task
from vaxstudy.analyses import hazards, odds
from vaxstudy.analyses.cohort import Cohort
from vaxstudy.analyses.diagnostics import CHECKS
from vaxstudy.analyses.diagnostics.evidence import Evidence
from vaxstudy.analyses.diagnostics.verdicts import settle
from vaxstudy.analyses.flags import attach
from vaxstudy.analyses.review import biases, variables
from vaxstudy.findings import Finding, ranked
from vaxstudy.results.tables import Results

SEASON = {"format": 2, "vaccines": {"counted_from": "2021-01-01"}}
COHORT = {"design": "rolling_cohort", "outcomes": {"infection": {"event": "positive_test"}}}
UNMATCHED = {"model": "logistic"}
NO_HISTORY = {
    "earlier_doses": 0,
    "days_since_earlier_dose": np.nan,
    "prior_infection": False,
    "days_since_positive": np.nan,
}
INFECTED, NAIVE = {"prior_infection": True}, {"prior_infection": False}


def checked(name, own):
    """The check's row, and the estimates with their flags."""
    results, plan = Results(), own.marts.plan
    is_cohort = plan.study.is_cohort
    results.extend(
        hazards.in_cohort(own, Cohort(own.marts)) if is_cohort else odds.odds_ratios(own)
    )
    evidence = Evidence(own.marts.database, plan, results)
    [row] = settle(name, list(CHECKS[name](evidence)), evidence)
    attach(plan, results, list(variables.of_study(own.marts.database, plan)))
    return row, pd.DataFrame(results.rows("estimates")).set_index("exposure")


def of_tests(frame, analysis=UNMATCHED, **rules):
    return task(Frames(matched_sets=frame, eligible_tests=frame), analysis, **SEASON | rules)


def records(history, uptake=(0.2, 0.8), odds_ratio=0.25, n=8000):
    """Half have the history, which bears on uptake and on risk. The dose does nothing."""
    random, number = np.random.default_rng(0), np.arange(n)
    has = number % 2 == 1
    dosed = random.random(n) < np.where(has, uptake[1], uptake[0])
    days = np.where(dosed, random.integers(0, 40, n), np.nan)
    odds = np.where(has, odds_ratio, 1)
    columns = {name: np.where(has, history.get(name, no), no) for name, no in NO_HISTORY.items()}
    return pd.DataFrame(
        columns
        | {"test_id": number.astype(str), "person_id": number.astype(str), "has": has}
        | {"is_case": random.random(n) < odds / (1 + odds), "doses_received": dosed * 1}
        | {"exposure": np.where(dosed, "full", "unvaccinated"), "week": 1, "symptomatic": True}
        | {"days_since_dose": days, "days_since_first_dose": days}
        | {"index_date": pd.Timestamp("2021-03-01")}
    )


DOSED = {"earlier_doses": 2, "days_since_earlier_dose": 100}
RELATIVE = {"covariates": {"has": {"kind": "dose", "until": "2020-12-31"}}}


@pytest.mark.parametrize(
    ("world", "adjust_for", "is_warned"),
    [
        ({}, [], True),
        ({}, ["has"], False),
        ({}, ["earlier_doses"], False),
        ({"uptake": (0.5, 0.5)}, [], False),
        ({"odds_ratio": 1}, [], False),
    ],
)
def test_earlier_doses_confound_tests_unless_allowed_for(world, adjust_for, is_warned):
    own = of_tests(records(DOSED, **world), UNMATCHED | {"adjust_for": adjust_for}, **RELATIVE)
    row, estimates = checked("balance", own)
    assert (row["verdict"] == "warn") == (estimates["flags"]["full"] == "balance") == is_warned
    assert (abs(estimates.ve["full"]) > 20) == is_warned
    assert ("`earlier_doses` to `matching.exact`" in row["advice"]) == is_warned


def pairs(history, shares, ratio=0.2, n=6000):
    """`shares` of the controls and of the vaccinated have the history."""
    random, number = np.random.default_rng(0), np.arange(n)
    has = random.random(n) < np.array(shares)[number % 2]
    onset = random.exponential(100 / np.where(has, ratio, 1))
    columns = {name: np.where(has, history.get(name, no), no) for name, no in NO_HISTORY.items()}
    return pd.DataFrame(
        columns
        | {"pair_id": number // 2 + 1, "is_vaccinated": number % 2 == 1, "person_id": number}
        | {"product": "a", "pool": 1, "outcome": "infection", "exposure": "full", "start_day": 0}
        | {"stop_day": np.ceil(onset).clip(max=60).astype(int), "event": onset <= 60}
    )


def of_cohort(frame, followup=None, adjust_for=(), **rules):
    followup = frame if followup is None else followup
    marts = Frames(cohort_pairs=frame[1::2], cohort_members=frame, cohort_followup=followup)
    return task(marts, {"model": "cox", "adjust_for": adjust_for}, **SEASON | COHORT | rules)


@pytest.mark.parametrize(
    ("history", "line"),
    [
        ({"earlier_doses": 2}, "`earlier_doses` to"),
        ({"days_since_earlier_dose": 100}, "{of: days_since_earlier_dose, bands: [90,"),
        (INFECTED, "`prior_infection` to"),
        ({"days_since_positive": 30}, "{where: {recent_infection: false}}"),
    ],
)
def test_a_cohorts_arms_are_compared_in_each_history(history, line):
    row, estimates = checked("balance", of_cohort(pairs(history, (0.4, 0.1))))
    assert (row["verdict"], estimates["flags"]["full"]) == ("warn", "balance")
    assert line in row["advice"] and row["advice"].count(" For ") == 1
    assert checked("balance", of_cohort(pairs(history, (0.3, 0.3))))[0]["verdict"] == "pass"


def test_an_imbalance_that_moves_nothing_is_no_warning():
    idle = of_cohort(pairs(INFECTED, (0.4, 0.32), ratio=1))
    adjusted = of_cohort(pairs(DOSED, (0.4, 0.1)), adjust_for="earlier_doses")
    for own in (idle, adjusted):
        row, estimates = checked("balance", own)
        assert row["verdict"] != "warn" and "by under 10%" in row["finding"]
        assert estimates["flags"].isna().all()


@pytest.mark.parametrize(("shares", "ratio"), [((0.4, 0.1), 1), ((0.2, 0.13), 10)])
def test_an_imbalance_warns_if_it_is_large_or_moves_the_ratio(shares, ratio):
    assert checked("balance", of_cohort(pairs(DOSED, shares, ratio)))[0]["verdict"] == "warn"


EARLY, LATE = {"dose": 1, "days": [0, 6]}, {"dose": 1, "days": [7, None]}


def hybrid(early=EARLY, late=(LATE | {"where": NAIVE}, LATE | {"where": INFECTED}), bias=False):
    frame = records(INFECTED, n=20_000)
    frame["exposure"] = np.select(
        [frame.days_since_dose < 7, frame.doses_received > 0, frame.has],
        ["early", np.where(frame.has, "late1", "late0") if len(late) > 1 else "late0", "infected"],
        "unvaccinated",
    )
    if "where" in early:
        frame = frame[
            (frame.exposure != "early") | (frame.has == early["where"]["prior_infection"])
        ]
    if bias:
        frame = frame[~(frame.is_case & (frame.exposure == "early") & (frame.index % 4 < 2))]
    levels = {"early": early, "infected": {"dose": 0, "where": INFECTED}}
    return of_tests(frame, exposure=levels | {f"late{n}": one for n, one in enumerate(late)})


@pytest.mark.parametrize("where", [{}, {"where": NAIVE}, {"where": INFECTED}])
def test_an_early_window_is_set_against_the_undosed_who_are_like_it(where):
    row, estimates = checked("first_13_days", hybrid(EARLY | where))
    assert row["verdict"] not in ("warn", "fail") and abs(np.log(row["value"])) < 0.2
    assert (row["value"] == estimates.ratio["early"]) == (where == {"where": NAIVE})
    assert estimates["flags"].isna().all()
    row, estimates = checked("first_13_days", hybrid(EARLY | where, bias=True))
    assert row["verdict"] in ("warn", "fail") and estimates["flags"]["late0"] == "first_13_days"


def test_a_variable_that_is_crossed_with_exposure_is_allowed_for():
    assert checked("balance", hybrid())[0]["verdict"] == "pass"


def test_a_level_that_is_not_split_as_its_reference_is_flagged():
    estimates = checked("balance", hybrid(late=[LATE]))[1]
    assert estimates["flags"].dropna().to_dict() == {"late0": "level_not_split"}


def with_second_doses():
    """Those with the history have had a second dose, and the first protects them."""
    frame = records({}, uptake=(0.5, 1), n=20_000)
    frame["doses_received"] += frame.has
    frame.loc[frame.days_since_dose < 7, "exposure"] = "early"
    return frame


def test_the_latest_dose_is_checked_by_first_doses_alone():
    levels = {"early": EARLY | {"dose": "latest"}, "full": LATE | {"dose": "latest"}}
    row, estimates = checked("first_13_days", of_tests(with_second_doses(), exposure=levels))
    assert estimates.ratio["early"] < 0.5 and row["verdict"] == "pass"
    first = pairs({}, (0, 0)).assign(exposure="early")
    again = first.assign(start_day=70, stop_day=77, event=first.event & ~first.is_vaccinated)
    own = of_cohort(first, pd.concat([first, again]), exposure=levels)
    row, estimates = checked("first_13_days", own)
    assert estimates.ratio["early"] < 0.7 and row["verdict"] == "pass"


def test_a_dose_is_checked_against_the_level_that_it_follows():
    frame = with_second_doses()
    frame = frame[frame.has | (frame.exposure != "early")]
    frame.loc[frame.has & (frame.exposure == "full"), "exposure"] = "second"
    levels = {"full": LATE, "early": EARLY | {"dose": 2}, "second": LATE | {"dose": 2}}
    row, estimates = checked("first_13_days", of_tests(frame, exposure=levels, reference="full"))
    assert (row["verdict"], row["value"]) == ("fail", estimates.ratio["early"])


def test_a_numbered_dose_has_its_own_early_window():
    frame = records({}, odds_ratio=1)
    frame["doses_received"] += 2
    rules = {"vaccines": {"study_dose": 3}, "exposure": {"full": LATE | {"dose": 3}}}
    assert (
        "{dose: 3, days: [0, 6]}" in checked("first_13_days", of_tests(frame, **rules))[0]["advice"]
    )
    frame.loc[frame.days_since_dose < 14, "exposure"] = "acting"
    frame.loc[frame.days_since_dose < 7, "exposure"] = "early"
    frame = frame[~(frame.is_case & (frame.exposure == "acting") & frame.has)]
    days = {"early": [0, 6], "acting": [7, 13], "full": [14, None]}
    rules["exposure"] = {level: {"dose": 3, "days": span} for level, span in days.items()}
    row, estimates = checked("first_13_days", of_tests(frame, **rules))
    assert row["value"] == estimates.ratio["early"] and estimates["flags"].isna().all()


def warnings(own):
    found = variables.of_study(own.marts.database, own.marts.plan)
    return {one.code: one.records for one in found if one.level == "warn"}


@pytest.mark.parametrize(
    ("look_back", "seen"),
    [
        ({}, "days_since_dose > 0"),
        ({"min_days_before": 30}, "days_since_dose >= 30"),
        ({"until": "2021-02-01"}, "days_since_dose >= 28"),
        ({"until": "2020-12-31"}, None),
    ],
)
def test_a_covariate_that_counts_the_dose_under_study_warns(look_back, seen):
    frame, covariates = records({}), {"has": {"kind": "dose"} | look_back}
    own = of_tests(frame, UNMATCHED | {"adjust_for": "has"}, covariates=covariates)
    assert warnings(own) == ({"covariate_sees_exposure": len(frame.query(seen))} if seen else {})


@pytest.mark.parametrize(("odds_ratio", "is_warned"), [(20, True), (1, False), (0.2, False)])
def test_a_covariate_that_counts_the_same_illness_warns(odds_ratio, is_warned):
    frame = records({}, odds_ratio=odds_ratio)
    own = of_tests(
        frame, matching={"exact": ["has"]}, covariates={"has": {"kind": "positive_test"}}
    )
    assert ("covariate_sees_illness" in warnings(own)) == is_warned


def test_adjusting_for_days_since_warns_of_whom_it_drops():
    analysis = UNMATCHED | {"adjust_for": {"spline": "days_since_positive"}}
    own = of_tests(records({"days_since_positive": 200}), analysis)
    assert warnings(own) == {"adjusted_without_record": 4000}
    assert checked("balance", own)[1]["flags"]["full"] == "adjusted_without_record"


def test_earlier_doses_need_a_dose_under_study():
    rules = {"matching": {"exact": ["earlier_doses"]}}
    assert warnings(of_tests(records({}), vaccines={}, **rules)) == {"no_earlier_doses": None}
    assert warnings(of_tests(records({}), **rules)) == {}


@pytest.mark.parametrize("adjust_for", [[], ["prior_infection"]])
def test_a_condition_on_the_dosed_alone_warns_unless_it_is_held(adjust_for):
    frame, levels = records(INFECTED), {"full": {"dose": 1, "where": INFECTED}}
    own = of_tests(frame, UNMATCHED | {"adjust_for": adjust_for}, exposure=levels)
    unlike = len(frame.query("doses_received == 0 and not has"))
    assert warnings(own) == ({} if adjust_for else {"reference_not_split": unlike})


@pytest.mark.parametrize(
    ("dose", "last", "is_warned"), [("1+", 59, True), ("1+", None, False), ("latest", 59, False)]
)
def test_waning_from_the_first_dose_warns(dose, last, is_warned):
    own = of_tests(with_second_doses(), exposure={"full": {"dose": dose, "days": [7, last]}})
    assert ("timed_from_first_dose" in warnings(own)) == is_warned


def test_a_finding_survives_being_stored():
    found = Finding("timed_from_first_dose", analyses=("main",), levels=("full",))
    assert ranked([found, Finding(**json.loads(json.dumps(asdict(found))))]) == [found]


def ruled(own, **records):
    place = {"study": "small", "sample": "main", "out_of": 1000}
    decided = pd.DataFrame([place | {"code": code, "records": n} for code, n in records.items()])
    found = biases.of_study(own.marts.plan, SimpleNamespace(decided=decided))
    return {one.code: one.level for one in found}


@pytest.mark.parametrize(
    ("variable", "found"),
    [
        ("days_since_positive", {"no_record_to_time": "warn"}),
        ("days_since_earlier_dose", {"no_dose_to_time": "note"}),
    ],
)
def test_a_washout_that_drops_the_never_infected_warns(variable, found):
    own = task(None, UNMATCHED, population={"where": {variable: {"min": 90}}}, **SEASON)
    assert ruled(own, no_record_to_time=300) == found


def test_tests_without_an_onset_matter_unless_only_the_symptomatic_are_read():
    counts = {"no_onset": 300, "early_onset": 5}
    assert ruled(task(None, UNMATCHED), **counts) == {"no_onset": "warn", "early_onset": "note"}
    ill = {"infection": {"tests": {"symptomatic": True}}}
    assert ruled(task(None, UNMATCHED, outcomes=ill), **counts) == {}


@pytest.mark.parametrize(("adjust_for", "is_warned"), [([], True), (["prior_infection"], False)])
def test_earlier_infection_is_left_to_balance_where_a_model_has_it(adjust_for, is_warned):
    own = task(None, {"model": "cox", "adjust_for": adjust_for}, **SEASON | COHORT)
    assert ("earlier_infection" in ruled(own, only_control_had_it=200)) == is_warned
