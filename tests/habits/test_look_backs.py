"""An extract that does not reach back to the histories that a study relies on."""

from datetime import date, timedelta
from types import SimpleNamespace

import pandas as pd
import pytest

from analyses.small_marts import task
from vaxstudy.analyses.review import look_backs

START = date(2025, 10, 1)
SEASON = {"vaccines": {"counted_from": START}}
BOOSTER = {"vaccines": {"study_dose": 3}, "exposure": {"full": {"dose": 3}}}


def found(rules, doses=900, tests=900, strays=0):
    """The codes and tables, if each table starts so many days before the study."""

    def daily(table, study):
        first = START - timedelta({"vaccinations": doses, "tests": tests}[table])
        days = pd.Series(100, pd.date_range(first, "2026-02-28"))
        return pd.concat([pd.Series([strays], pd.to_datetime(["2005-10-01"])), days])

    period = {"start": START, "end": "2026-02-28"}
    plan = task(None, {"model": "logistic"}, format=2, period=period, **rules).marts.plan
    return {(f.code, f.table) for f in look_backs.of_study(plan, SimpleNamespace(daily=daily))}


def matched(name, **covariate):
    return {"matching": {"exact": [name]}} | (
        {"covariates": {name: covariate}} if covariate else {}
    )


def washout(days):
    covariates = {"recent": {"kind": "positive_test", "days_before": days}}
    return {"covariates": covariates, "population": {"where": {"recent": False}}}


@pytest.mark.parametrize(
    ("rules", "enough"),
    [
        (washout(90), 69),
        (washout(30), 9),
        (washout(365), 69),
        (matched("old", kind="positive_test", min_days_before=90), 158),
        (matched("in_august", kind="positive_test", since="2025-08-01"), 40),
        (SEASON | matched("prior_infection"), 69),
        (BOOSTER | matched("prior_infection"), 69),
    ],
)
def test_tests_must_reach_back_to_within_three_weeks_of_a_look_back(rules, enough):
    assert found(rules, tests=enough) == set()
    assert found(rules, tests=enough - 1) == {("records_start_late", "tests")}


@pytest.mark.parametrize(
    ("rules", "enough"),
    [
        (matched("earlier_doses"), 69),
        (matched("gap", of="days_since_earlier_dose", bands=[180]), 69),
        (matched("last_season", kind="dose", since="2024-08-01", until="2025-07-31"), 130),
    ],
)
def test_doses_must_reach_back_before_the_season(rules, enough):
    assert found(SEASON | rules, doses=enough) == set()
    assert found(SEASON | rules, doses=enough - 1) == {("records_start_late", "vaccinations")}


def test_a_few_mistyped_dates_are_no_history():
    assert found(washout(90), tests=0, strays=15) == {("records_start_late", "tests")}
    assert found(washout(90), tests=0, strays=16) == set()


@pytest.mark.parametrize(
    "rules", [matched("prior_infection"), BOOSTER | matched("earlier_product"), BOOSTER]
)
def test_a_campaign_can_be_as_old_as_its_records(rules):
    assert found(rules, doses=0, tests=0) == set()


@pytest.mark.parametrize("rules", [{}, {"population": {"where": {"earlier_doses": 0}}}])
def test_a_season_with_no_earlier_dose_on_record_is_noted(rules):
    assert found(SEASON | rules, doses=0) == {("earlier_doses_unseen", "vaccinations")}
    assert found(SEASON | rules, doses=1) == set()
