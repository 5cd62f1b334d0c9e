"""Who is in a subgroup's model, what its note says, and that recurring persons reach the fit."""

import numpy as np
import pandas as pd
import pytest

from analyses.small_marts import Frames, table, task
from vaxstudy.analyses import hazards, odds, risks
from vaxstudy.analyses.cohort import Cohort
from vaxstudy.analyses.odds_notes import FACTORS_LEFT_OUT, ONLY_CASES_CHOSEN, PERSONS_RECUR
from vaxstudy.stats import clogit, compare_risks, kaplan_meier, logit

MATCHED, UNMATCHED = {"model": "conditional_logistic"}, {"model": "logistic"}


def records(sets=300, size=3, frail=0.4):
    """The first of a set is its case. Frail persons are vaccinated more, and VE is 60%."""
    random, n = np.random.default_rng(1), sets * size
    is_case = np.arange(n) % size == 0
    is_frail = random.random(n) < np.where(is_case, 0.6, frail)
    odds = np.where(is_frail, 4, 0.5) * np.where(is_case, 0.4, 1)
    age = random.integers(50, 70, n)
    return pd.DataFrame(
        {
            "set_id": (np.arange(n) // size).astype(str),
            "test_id": np.arange(n).astype(str),
            "person_id": np.arange(n).astype(str),
            "is_case": is_case,
            "exposure": np.where(random.random(n) < odds / (1 + odds), "full", "unvaccinated"),
            "comorbidity": is_frail,
            "age": age,
            "age_group": np.where(age < 60, "50-59", "60-69"),
            "birth_year": 2021 - age,
            "index_date": pd.Timestamp("2021-03-01") + pd.to_timedelta(age % 7, "D"),
            "sex": random.choice(["female", "male"], n),
            "variant": np.where(is_case, random.choice(["alpha", "delta"], n), None),
            "lineage": np.where(is_case, random.choice(["a", "b"], n), None),
            "severity": random.choice(["none", "admitted"], n),
        }
    )


def study(frame, analysis, where=None, **rules):
    if where:
        analysis, rules = analysis | {"subgroups": "part"}, rules | {"subgroups": {"part": where}}
    return task(Frames(matched_sets=frame, eligible_tests=frame), analysis, **rules)


def estimates(*arguments, **rules):
    return table(odds.odds_ratios(study(*arguments, **rules)), "estimates")


def check(frame, analysis, where, cases, controls, /, **rules):
    """`cases` and `controls` are queries for who may be in the model. Returns its note."""
    own = study(frame, analysis, where, **rules)
    wanted = frame.query(f"is_case and {cases} or not is_case and {controls}")
    if analysis["model"] == "conditional_logistic":
        wanted = wanted[wanted.groupby("set_id").is_case.transform("nunique") == 2]
    found, *_ = odds.selections(own, odds.read(own, identified=True), "infection")
    assert set(found.rows.test_id) == set(wanted.test_id)
    row = table(odds.odds_ratios(own), "estimates").iloc[0]
    assert row.filter(regex="exposed_(cases|controls)").sum() == len(wanted) > 0
    return row.note or ""


OLD, LATE = {"age": {"min": 60}}, {"date": {"min": "2021-03-04"}}
ANYONE = "age > 0"


@pytest.mark.parametrize(
    ("matching", "where", "cases", "controls"),
    [
        ({}, {"comorbidity": True}, "comorbidity", "comorbidity"),
        ({}, {"variant": "delta"}, "variant == 'delta'", ANYONE),
        ({}, {"severity": "admitted"}, "severity == 'admitted'", ANYONE),
        ({}, {"lineage": "a", **OLD}, "lineage == 'a' and age >= 60", "age >= 60"),
        ({"exact": ["age_group"]}, OLD, "age >= 60", "age >= 60"),
        ({"exact": ["birth_year"]}, OLD, "age >= 60", ANYONE),
        (
            {"within": {"age": 2}},
            OLD | {"sex": "male"},
            "age >= 60 and sex == 'male'",
            "sex == 'male'",
        ),
        ({"within": {"age": 2}}, {"age_group": "60-69"}, "age >= 60", "age >= 60"),
        ({"exact": ["week"]}, LATE, "age % 7 >= 3", ANYONE),
    ],
)
def test_a_set_follows_its_case_only_in_what_is_matched_or_its_own(
    matching, where, cases, controls
):
    note = check(records(), MATCHED, where, cases, controls, matching=matching)
    assert ("would keep them" in note) == (controls != ANYONE)


@pytest.mark.parametrize("analysis", [MATCHED, UNMATCHED])
def test_without_one_case_to_follow_every_record_meets_all_that_it_can(analysis):
    frame = records().assign(set_id=(np.arange(900) // 90).astype(str))
    matching = {"exact": ["birth_year"], "controls_per_case": "all"}
    cases = "variant == 'delta' and age >= 60"
    check(frame, analysis, {"variant": "delta", **OLD}, cases, "age >= 60", matching=matching)


def test_the_sides_of_a_comparison_follow_the_same_rule():
    sexes = {"compare": {"variable": "sex", "reference": "male", "other": "female"}}
    check(records(), MATCHED | sexes, None, "sex == 'male'", "sex == 'male'")
    variants = {"compare": {"variable": "variant", "reference": "alpha", "other": "delta"}}
    check(records(), UNMATCHED | variants, None, "variant == 'alpha'", ANYONE)


def test_the_controls_of_a_case_case_study_have_a_severity_and_a_variant():
    frame = records().fillna({"variant": "beta"})
    sides = {"cases": ["alpha", "delta"], "controls": "beta"}
    rules = {side: {"where": {"variant": values}} for side, values in sides.items()}
    where, ill = {"variant": "delta", "severity": "admitted"}, "severity == 'admitted'"
    check(frame, MATCHED, where, f"variant == 'delta' and {ill}", ill, design="case_case", **rules)


def test_an_unmatched_subgroup_is_unbiased():
    row = estimates(records(10_000), MATCHED, {"comorbidity": True}).iloc[0]
    assert abs(np.log(row.ratio / 0.4)) < 3 * row.log_ratio_se < 0.2


@pytest.mark.parametrize(
    ("analysis", "outcome", "exact", "is_noted"),
    [
        (MATCHED, {"cases": {"comorbidity": True}}, [], True),
        (MATCHED, {"cases": {"comorbidity": True}}, ["comorbidity"], False),
        (UNMATCHED, {"cases": {"comorbidity": True}}, ["comorbidity"], True),
        (MATCHED, {"tests": {"comorbidity": True}}, [], False),
        (MATCHED, {"cases": {"variant": "delta", "lineage": "a"}}, [], False),
    ],
)
def test_cases_chosen_by_what_controls_have_too(analysis, outcome, exact, is_noted):
    rules = {"outcomes": {"infection": outcome}, "matching": {"exact": exact}}
    note = estimates(records(), analysis, **rules).note[0] or ""
    assert (f"{ONLY_CASES_CHOSEN} comorbidity" in note) == (ONLY_CASES_CHOSEN in note) == is_noted


def test_logistic_names_the_matching_factors_that_it_leaves_out():
    matching = {"exact": ["sex", "comorbidity"], "within": {"age": 1}}

    def note(adjust_for, where=None):
        analysis = UNMATCHED | {"adjust_for": adjust_for}
        return estimates(records(), analysis, where, matching=matching).note[0]

    assert note(["sex"]).startswith(f"{FACTORS_LEFT_OUT} comorbidity, age:")
    assert note(["sex", "comorbidity", "age"]) is None
    assert note(["comorbidity", "age"], {"sex": "male"}) is None


def repeat_testers():
    """Each man among the controls is one of twenty. No woman recurs."""
    frame = records()
    again = ~frame.is_case & (frame.sex == "male")
    frame.loc[again, "person_id"] = frame.exposure + (frame.age % 10).astype(str)
    return frame.sample(frac=1, random_state=1)


@pytest.mark.parametrize(
    ("analysis", "matching"),
    [(MATCHED, {}), (MATCHED, {"controls_per_case": "all"}), (UNMATCHED, {})],
)
def test_counted_records_keep_their_persons(analysis, matching):
    frame, analysis = repeat_testers(), analysis | {"adjust_for": "comorbidity"}
    row = estimates(frame, analysis, matching=matching).iloc[0]
    model, sets = (logit, []) if analysis["model"] == "logistic" else (clogit, ["set_id"])
    narrow, wide = (
        model("is_case ~ exposure + comorbidity", frame, *sets, cluster=cluster).ve("full").se
        for cluster in (None, "person_id")
    )
    assert row.log_ratio_se == pytest.approx(wide, rel=1e-9) and wide > 1.3 * narrow
    assert (row.note, row.ci_method) == (PERSONS_RECUR, "wald")
    analysis |= {"intervals": ["wald", "profile", "bootstrap"], "resamples": 100}
    women = [
        estimates(tests, analysis, {"sex": "female"}, matching=matching)
        for tests in (frame, frame.assign(person_id=frame.test_id))
    ]
    pd.testing.assert_frame_equal(*women, check_exact=True)


def test_imputed_fits_widen():
    frame = repeat_testers()
    frame["region"] = frame.age_group.mask(frame.age % 7 == 0)
    analysis = MATCHED | {"adjust_for": "region", "impute": {"variable": "region", "times": 3}}
    wide, narrow = (
        estimates(tests, analysis).iloc[0]
        for tests in (frame, frame.assign(person_id=frame.test_id))
    )
    assert wide.ratio == narrow.ratio and wide.log_ratio_se > 1.3 * narrow.log_ratio_se


def cohort(analysis, **rules):
    """400 pairs, the last hundred of the second pool, whose controls are 60 persons."""
    random, pair = np.random.default_rng(2), np.arange(800) // 2 + 1
    is_vaccinated = np.arange(800) % 2 == 1
    person = np.where(is_vaccinated, 30 + pair, random.integers(0, 60, 800))
    onset = random.integers(1, 200, 500)[person]
    members = pd.DataFrame({"pair_id": pair, "is_vaccinated": is_vaccinated, "person_id": person})
    members = members.assign(
        product="a",
        pool=1 + (pair > 300),
        age=random.integers(50, 70, 800),
        comorbidity=person % 3 > 0,
        outcome="infection",
        exposure="full",
        start_day=0,
        stop_day=onset.clip(max=90),
        event=onset <= 90,
    )
    database = Frames(cohort_pairs=members[1::2], cohort_members=members, cohort_followup=members)
    matching = {"exact": ["birth_year"], "second_pool": ["sex"], "replacement": True}
    rules |= {"design": "rolling_cohort", "outcomes": {"infection": {"event": "positive_test"}}}
    own = task(database, analysis, matching=matching, **rules)
    return members, own, Cohort(own.marts)


@pytest.mark.parametrize(
    ("where", "rule"),
    [({"comorbidity": True}, "comorbidity"), (OLD, "age >= 60 or not is_vaccinated and pool == 1")],
)
def test_a_pair_stays_only_if_both_meet_what_its_pool_left_unmatched(where, rule):
    members, own, pairs = cohort({"model": "cox", "subgroups": "part"}, subgroups={"part": where})
    wanted = members.eval(rule).groupby(members.pair_id).transform("all")
    assert (pairs.inside("all", "part") == wanted).all()
    assert table(hazards.in_cohort(own, pairs), "estimates").sets[0] == wanted.sum() / 2
    [note] = pairs.notes(own.cell("infection", "part"), "full")
    assert f"Matching on {next(iter(where))} would keep them" in note
    assert not pairs.notes(own.cell("infection"), "full")


def test_a_cohorts_risks_and_bands_know_its_persons():
    members, own, pairs = cohort({"model": "kaplan_meier", "days": [80]})
    results = list(risks.risks(own, pairs))
    options = {"stop": "stop_day", "cluster": "person_id"}
    wanted = compare_risks(members, "is_vaccinated", [80], **options).filter(like="_upper")
    assert np.allclose(table(results, "risks")[list(wanted)], wanted, rtol=1e-9)
    bands = table(results, "curves").query("arm == 'unvaccinated'").set_index("day")
    wanted = kaplan_meier(members[::2], times=[80], exact_below=50, **options)
    assert bands.risk_upper[80] == pytest.approx(1 - wanted.lower[0])
    assert (table(results, "curves").eval("risk_upper > risk")).all()
