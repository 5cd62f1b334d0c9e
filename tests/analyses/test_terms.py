"""References, splines and stretches in each kind of model, on marts that are made by hand."""

import numpy as np
import pandas as pd
import pytest

from analyses.small_marts import Frames, table, task
from needs import run_r
from vaxstudy.analyses import describe, hazards, model_frames, odds, risks, subgroups
from vaxstudy.analyses.cohort import STRETCHES, Cohort
from vaxstudy.analyses.power import blind_power
from vaxstudy.stats import clogit, cox, fpm, logit
from vaxstudy.study.monitoring import Hypothesis

MATCHED, UNMATCHED = {"model": "conditional_logistic"}, {"model": "logistic"}
START = pd.Timestamp("2021-01-01")
LEVELS = {"one": {"dose": 1}, "two": {"dose": 2}}
SPLINES = [{"spline": "date", "df": 4}, {"spline": "age", "df": 3}, "earlier_dose_date"]
COHORT = {"design": "rolling_cohort", "outcomes": {"infection": {"event": "positive_test"}}}


def records(undosed="unvaccinated", n=900):
    random, number = np.random.default_rng(1), np.arange(n)
    doses, day = random.integers(0, 3, n), random.integers(0, 200, n)
    return pd.DataFrame(
        {
            "set_id": (number // 3).astype(str),
            "test_id": number.astype(str),
            "person_id": number.astype(str),
            "is_case": number % 3 == 0,
            "doses_received": doses,
            "exposure": np.array([undosed, "one", "two"])[doses],
            "index_date": START + pd.to_timedelta(day + 20 * doses, "D"),
            "earlier_dose_date": START - pd.to_timedelta(random.integers(90, 99, n), "D"),
            "age": random.integers(50, 70, n) + 5 * doses,
            "earlier_doses": random.integers(2, 5, n),
            "stop_day": random.integers(1, 28, n),
            "event": random.random(n) < 0.4,
            "outcome": "infection",
        }
    )


def of_tests(frame, analysis, **rules):
    dosed = frame[frame.doses_received > 0].assign(grouping_name="any", exposure="dosed")
    marts = dict.fromkeys(["matched_sets", "eligible_tests", "case_followup"], frame)
    return task(Frames(**marts, test_exposures=dosed), analysis, exposure=LEVELS, **rules)


def fitted(own):
    if own.study.is_cohort:
        found = hazards.in_cohort(own, Cohort(own.marts))
    else:
        found = (hazards.among_cases if own.analysis.model == "cox" else odds.odds_ratios)(own)
    return table(found, "estimates").set_index("exposure")


@pytest.mark.parametrize("model", ["conditional_logistic", "logistic", "cox"])
@pytest.mark.parametrize(("reference", "undosed"), [("one", "unvaccinated"), ("none", "none")])
def test_every_level_is_compared_with_the_reference(model, reference, undosed):
    frame = records(undosed)
    rows = fitted(of_tests(frame, {"model": model}, reference=reference))
    others = sorted({undosed, "one", "two"} - {reference})
    assert sorted(rows.index) == others and set(rows.reference) == {reference}
    frame["exposure"] = pd.Categorical(frame.exposure, [reference, *others], ordered=True)
    fit = {
        "cox": lambda: cox("exposure", frame, "stop_day"),
        "logistic": lambda: logit("is_case ~ exposure", frame),
        "conditional_logistic": lambda: clogit("is_case ~ exposure", frame, "set_id"),
    }[model]()
    assert list(rows.ratio[others]) == pytest.approx([fit.ve(level).ratio for level in others])
    cases = frame.event if model == "cox" else frame.is_case
    assert set(rows.unexposed_cases) == {(cases & (frame.exposure == reference)).sum()}


def test_contrasts_and_single_levels_know_the_reference():
    frame, usual = records(), fitted(of_tests(records(), UNMATCHED))
    back = UNMATCHED | {"contrasts": {"back": ["one", "unvaccinated"]}}
    row = fitted(of_tests(frame, back, reference="one")).loc["back"]
    assert (row.ratio, row.reference) == (pytest.approx(usual.ratio["one"]), "unvaccinated")
    alone = fitted(of_tests(frame, MATCHED | {"per_level": True}, reference="one"))
    wanted = clogit("is_case ~ exposure", frame.query("doses_received > 0"), "set_id")
    assert alone.ratio["two"] == pytest.approx(np.exp(wanted.params.iloc[0]))


def test_another_grouping_has_the_named_reference():
    rules = {"reference": "none", "groupings": {"any": {"dosed": {"dose": "1+"}}}}
    frame = records("none")
    row = fitted(of_tests(frame, UNMATCHED | {"grouping": "any"}, **rules)).loc["dosed"]
    assert row.status == "ok" and row.reference == "none"
    assert row.unexposed_cases == len(frame.query("is_case and doses_received == 0"))


def test_power_is_against_the_reference():
    def power(frame, reference):
        own = of_tests(frame, MATCHED, reference=reference)
        return blind_power(
            own.marts.database, own.marts.plan, Hypothesis(exposure="two", ve=40), 0.05
        )

    usual = power(records(), "unvaccinated")
    assert power(records("none"), "none") == usual and 0.2 < usual.power < 0.99
    dosed = records().replace({"exposure": {"unvaccinated": "one"}})
    assert power(dosed, "one").power > usual.power


def members(n=1200):
    random, number = np.random.default_rng(2), np.arange(n)
    age, day = random.integers(40, 81, n), random.integers(0, 200, n // 2).repeat(2)
    onset = random.exponential(150 * np.exp(-(((age - 60) / 15) ** 2) + number % 2 / 2))
    return pd.DataFrame(
        {
            "pair_id": number // 2 + 1,
            "is_vaccinated": number % 2 == 1,
            "person_id": number,
            "time_zero": START + pd.to_timedelta(day, "D"),
            "earlier_dose_date": START - pd.to_timedelta(random.integers(90, 99, n), "D"),
            "age": age,
            "prior_infection": random.random(n) < 0.3,
            "product": "a",
            "pool": 1,
            "outcome": "infection",
            "exposure": "full",
            "start_day": 0,
            "stop_day": np.ceil(onset).clip(max=60).astype(int),
            "event": onset <= 60,
        }
    )


def of_cohort(frame, analysis, followup=None, **rules):
    followup = frame if followup is None else followup
    marts = Frames(cohort_pairs=frame[1::2], cohort_members=frame, cohort_followup=followup)
    return task(marts, analysis, **COHORT | rules)


R = """
library(survival); library(splines)
days <- function(d, column) transform(
    d, date = as.numeric(as.Date(d[[column]])), earlier = as.numeric(as.Date(earlier_dose_date)),
    event = event == "True")
tests <- transform(days(tests, "index_date"), is_case = is_case == "True",
    exposure = relevel(factor(exposure), "unvaccinated"))
members <- days(members, "time_zero")
terms <- function(left) as.formula(paste(left, "+ ns(date, df = 4) + ns(age, df = 3) + earlier"))
said <- function(fit, term) c(coef(fit)[[term]], sqrt(vcov(fit)[term, term]))
list(
    logistic = said(glm(terms("is_case ~ exposure"), binomial, tests, epsilon = 1e-12), "exposuretwo"),
    conditional_logistic = said(clogit(terms("is_case ~ exposure + strata(set_id)"), tests), "exposuretwo"),
    cox = said(coxph(terms("Surv(stop_day, event) ~ exposure"), tests, robust = TRUE), "exposuretwo"),
    cohort = said(coxph(terms("Surv(stop_day, event) ~ is_vaccinated"), members, robust = TRUE), "is_vaccinatedTrue"),
    basis = with(members, cbind(ns(date, df = 4), ns(age, df = 3), earlier - 18000))
)"""  # noqa: E501


@pytest.fixture(scope="module")
def from_r(tmp_path_factory):
    return run_r(R, tmp_path_factory.mktemp("r"), tests=records(), members=members())


@pytest.mark.parametrize("model", ["logistic", "conditional_logistic", "cox", "cohort"])
def test_splines_and_dates_against_r(from_r, model):
    if model == "cohort":
        row = fitted(of_cohort(members(), {"model": "cox", "adjust_for": SPLINES})).loc["full"]
    else:
        row = fitted(of_tests(records(), {"model": model, "adjust_for": SPLINES})).loc["two"]
    assert [np.log(row.ratio), row.log_ratio_se] == pytest.approx(from_r[model], abs=1e-6)
    assert (row.adjusted_for, row.note) == ("date, age, earlier_dose_date", None)


def test_flexible_models_fit_as_with_rs_columns(from_r):
    basis = pd.DataFrame(from_r["basis"]).add_prefix("b")
    frame = members().astype({"is_vaccinated": int}).join(basis)
    formula, analysis = " + ".join(["is_vaccinated", *basis]), {"adjust_for": SPLINES}
    row = fitted(of_cohort(members(), analysis | {"model": "flexible_parametric"})).loc["full"]
    assert row.ratio == pytest.approx(fpm(formula, frame, "stop_day").ve("is_vaccinated").ratio)
    own = of_cohort(members(), analysis | {"model": "waning_curve"})
    curve = table(risks.waning(own, Cohort(own.marts)), "waning")
    wanted = fpm(formula, frame, "stop_day", time_varying={"is_vaccinated": 2})
    ratios = wanted.hazard_ratio("is_vaccinated", list(curve.day)).ratio
    assert list(curve.ratio) == pytest.approx(list(ratios), rel=1e-5)


def test_a_model_frame_has_the_splines_columns():
    own = of_tests(records(), UNMATCHED | {"adjust_for": SPLINES})
    [(_, rows)] = model_frames._of_tests(own, own.cell("infection"))
    rows = model_frames._for_statsmodels(model_frames._with_splines(rows, own), own)
    terms = ["exposure", "earlier_dose_date", *rows.filter(like="_spline")]
    assert len(terms) == 9
    found = logit(f"is_case ~ {' + '.join(terms)}", rows).ve("two").ratio
    assert found == pytest.approx(fitted(own).ratio["two"])


def test_few_values_make_a_smaller_spline_and_say_so():
    frame = records()
    row = fitted(of_tests(frame, UNMATCHED | {"adjust_for": {"spline": "earlier_doses"}})).loc[
        "two"
    ]
    assert row.note == "The values of earlier_doses support a spline of only 2 df."
    wanted = logit("is_case ~ exposure + C(earlier_doses)", frame).ve("two").ratio
    assert row.ratio == pytest.approx(wanted)
    frame["index_date"] = frame.groupby("set_id").index_date.transform("first")
    row = fitted(of_tests(frame, MATCHED | {"adjust_for": {"spline": "date"}})).loc["two"]
    assert (row.status, row.note) == ("ok", "Dropped, as they never vary within sets: date.")


def test_a_level_with_no_case_leaves_a_splines_fit_as_it_was():
    frame = records().assign(region=np.tile(["north", "south"], 450))
    frame.loc[~frame.is_case & (frame.age % 7 == 0), "region"] = "west"
    frame.loc[~frame.is_case, "person_id"] = "p" + (frame.index[~frame.is_case] % 200).astype(str)
    analysis = MATCHED | {"adjust_for": [{"spline": "age", "df": 1}, "region"]}
    row = fitted(of_tests(frame, analysis)).loc["two"]
    wanted = clogit("is_case ~ exposure + age + region", frame, "set_id", cluster="person_id")
    assert [row.ratio, row.log_ratio_se] == pytest.approx(
        [wanted.ve("two").ratio, wanted.ve("two").se]
    )


def test_an_imputed_model_keeps_its_spline():
    frame = records().assign(region=np.tile(["north", "south"], 450))
    analysis = UNMATCHED | {"adjust_for": [*SPLINES, "region"]}
    whole = fitted(of_tests(frame, analysis)).ratio["two"]
    frame.loc[::97, "region"] = None
    analysis["impute"] = {"variable": "region", "times": 2}
    assert fitted(of_tests(frame, analysis)).ratio["two"] == pytest.approx(whole, rel=0.01)


@pytest.mark.parametrize(("term", "is_associated"), [("age", False), ({"spline": "age"}, True)])
def test_selection_sees_a_risk_that_falls_and_rises(term, is_associated):
    rule = {"in_period": "full", "p_below": 1e-6}
    own = of_cohort(members(), {"model": "cox", "adjust_for": term, "select_confounders": rule})
    [decision] = table(hazards.in_cohort(own, Cohort(own.marts)), "confounders").decision
    assert (decision != "not_associated") == is_associated


def test_each_stretch_of_a_pair_is_a_row_timed_from_its_own_start():
    frame = members()
    again = frame[~frame.groupby("pair_id").event.transform("any")]
    again = again.assign(start_day=90, stop_day=90 + again.age, event=again.age % 3 == 0)
    followup = pd.concat([again, frame]).sample(frac=1, random_state=0)
    rules = {"exposure": {"full": {"dose": "latest"}}}
    row = fitted(of_cohort(frame, {"model": "cox", "adjust_for": "age"}, followup, **rules)).iloc[0]
    followup["days"] = followup.stop_day - followup.start_day
    wanted = cox("is_vaccinated + age", followup, "days", cluster="person_id").ve("is_vaccinated")
    assert [row.ratio, row.log_ratio_se] == pytest.approx([wanted.ratio, wanted.se])
    assert row.exposed_days + row.unexposed_days == followup.days.sum()
    assert (row.sets, row.note) == (len(followup) / 2, STRETCHES)


@pytest.mark.parametrize("is_matched", [False, True])
def test_a_periods_condition_says_when_it_loses_pairs(is_matched):
    frame = members()
    if is_matched:
        frame["prior_infection"] = frame.pair_id % 3 == 0
    rules = {"exposure": {"full": {"dose": 1, "where": {"prior_infection": True}}}}
    both = frame[frame.groupby("pair_id").prior_infection.transform("all")]
    [note] = fitted(of_cohort(frame, {"model": "cox"}, both, **rules)).note
    assert note == (None if is_matched else subgroups.window_note(["prior_infection"]))


@pytest.mark.parametrize(("named", "said"), [({}, "b or c"), ({"reference": "rival"}, "rival")])
def test_a_comparator_is_the_reference(named, said):
    rules = {"vaccines": {"products": "a"}, "comparator": {"product": ["b", "c"]}} | named
    assert list(fitted(of_cohort(members(), {"model": "cox"}, **rules)).reference) == [said]


SINCE = "days_since_earlier_dose"


@pytest.mark.parametrize(
    ("rules", "matching", "alike", "unlike"),
    [
        (COHORT, {}, "date week month", "age"),
        (COHORT, {"exact": ["earlier_dose_date"]}, f"{SINCE} band", "earlier_doses"),
        (COHORT, {"within": {SINCE: 14}, "replacement": True}, "earlier_dose_date", "band"),
        (COHORT, {"exact": ["age_group"]}, "age_group", "age"),
        (COHORT, {"exact": ["age_group"], "age_at": "start"}, "date", "age_group"),
        ({}, {"exact": ["earlier_dose_date"]}, "earlier_dose_date", f"{SINCE} band"),
        ({}, {"exact": ["week", "age_months"]}, "date age age_group", "month"),
        ({}, {"within": {"date": 0, SINCE: 0}}, "week month band", "age"),
    ],
)
def test_what_a_sets_members_are_alike_in(rules, matching, alike, unlike):
    band = {"covariates": {"band": {"of": SINCE, "bands": [180]}}}
    own = task(None, MATCHED, format=2, matching=matching, **band, **rules)
    matched = subgroups.matched(own.marts)
    assert matched >= set(alike.split()) and matched.isdisjoint(unlike.split())


def test_a_date_is_described_by_its_month():
    frame = records()
    own = of_tests(frame, MATCHED, describe=["earlier_dose_date"])
    rows = table(describe.characteristics(own.marts), "characteristics")
    rows = rows.query("variable == 'earlier_dose_date' and stage == 'after'").dropna(subset="level")
    months = frame.earlier_dose_date[frame.is_case].dt.strftime("%Y-%m").value_counts()
    assert dict(zip(rows.level, rows.first_n, strict=True)) == months.to_dict()
