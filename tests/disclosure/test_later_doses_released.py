"""Releases of studies with a named reference, crossed windows, a comparator or `latest` periods."""

import pytest
from attack import CRUDE, Reader, counts_of, naive

from report.later_doses import LONE_MONTH, LONE_PRODUCT, run_of
from vaxstudy.disclosure import RULES, protect
from vaxstudy.report.source import read_tables
from vaxstudy.study.schema import Study

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def run(once):
    return run_of(once)


@pytest.fixture(scope="module")
def true(run):
    return read_tables(run)


@pytest.fixture(scope="module")
def safe(run, true):
    return {rule: protect(true, run.studies, dict.fromkeys(run.studies, rule)) for rule in RULES}


def test_no_hidden_count_can_be_recovered(run, true, safe):
    reader = Reader(true, safe["under_5"])
    marked = {key[0] for (_, key, _), count in reader.shown.items() if isinstance(count, str)}
    assert marked == set(run.studies)
    assert reader.recovered() == []


def test_the_same_attack_defeats_naive_suppression_in_each_study(run, true):
    assert {key[0] for _, key, _ in Reader(true, naive(true)).recovered()} == set(run.studies)


def test_most_counts_are_still_shown(true, safe):
    shown = counts_of(safe["under_5"])
    assert sum(isinstance(count, int) for count in shown.values()) > 0.6 * len(shown)


@pytest.mark.parametrize(("rule", "limit"), [("under_5", 5), ("opensafely", 8)])
@pytest.mark.parametrize("study", ["booster", "crossed", "levelled"])
def test_few_discordant_pairs_withhold_an_estimate_against_any_reference(
    run, true, rule, limit, study
):
    [row, *_] = (
        r for r in true["estimates"] if r["study"] == study and (study, r["analysis"]) in CRUDE
    )

    def status(case_only):
        counts = {"exposed_cases": 100 + case_only, "exposed_controls": 140}
        counts |= {"unexposed_cases": 340, "unexposed_controls": 300 + case_only}
        counts |= {"sets": 440 + case_only, "informative_sets": 40 + case_only, "status": "ok"}
        tables = protect(
            {"estimates": [row | counts]}, run.studies, dict.fromkeys(run.studies, rule)
        )
        return tables["estimates"][0]["status"]

    assert (status(limit - 1), status(limit)) == ("withheld", "ok")


@pytest.mark.parametrize("rule", RULES)
def test_one_persons_earlier_dose_is_not_named(true, safe, rule):
    def sizes(tables):
        own = (row for row in tables["characteristics"] if row["study"] == "booster")
        return {row["level"]: row["second_n"] for row in own if row["stage"] == "before"}

    # Their tests are too many for a rule on counts alone.
    assert sizes(true)[LONE_PRODUCT] == sizes(true)[LONE_MONTH] == 10
    assert not {LONE_PRODUCT, LONE_MONTH} & sizes(safe[rule]).keys()
    assert {"BNT162b2", "2021-04"} <= sizes(safe[rule]).keys()


def test_a_count_hidden_for_one_variable_is_not_shown_for_its_twin(run, true):
    def rows(variable, levels):
        like = next(row for row in true["characteristics"] if row["study"] == "crossed")
        blank = dict.fromkeys(like) | {"study": "crossed", "sample": "main", "stage": "after"}
        mean = {"first_mean": 200.0} if "(missing)" in levels else {}
        return [
            blank | mean | {"variable": variable, "level": level, "first_n": n, "second_n": n + 30}
            for level, n in levels.items()
        ]

    products = rows("earlier_product", {None: 543, "A": 500, "B": 3, "none": 40})
    products[0]["second_n"] += 60
    days = rows("days_since_earlier_dose", {None: 503, "(missing)": 40})
    days[0]["second_n"] += 30
    tables = {name: [] for name in true} | {"characteristics": products + days}
    released = protect(tables, run.studies, dict.fromkeys(run.studies, "under_5"))
    reader = Reader(tables, released)
    assert "<5" in reader.shown.values() and reader.recovered() == []


@pytest.mark.parametrize("told_by", ["characteristics", "another grouping"])
def test_two_small_levels_do_not_cover_each_other_across_a_condition(run, true, told_by):
    """A level of 2 cases could trade one with a level of 3, but for what else is released."""
    like = next(row for row in true["estimates"] if row["study"] == "crossed")
    small = "both_early" if told_by == "characteristics" else "infection_only"
    cases = dict.fromkeys(run.studies["crossed"].exposure, 0) | {small: 2, "dose_middle": 3}
    cases |= {"dose_early": 30, "both_late": 50}
    counts = {"exposed_controls": 0, "unexposed_controls": 385, "unexposed_cases": 300}
    counts |= {"sets": 385, "informative_sets": None}
    rows = [like | counts | {"exposure": level, "exposed_cases": n} for level, n in cases.items()]
    tables = {name: [] for name in true} | {"estimates": rows}
    if told_by == "characteristics":
        blank = dict.fromkeys(true["characteristics"][0]) | {"study": "crossed", "sample": "main"}
        blank |= {"stage": "after", "variable": "prior_infection"}
        sizes = {None: (385, 385), "false": (333, 385), "true": (52, 0)}
        tables["characteristics"] = [
            blank | {"level": level, "first_n": n, "second_n": m} for level, (n, m) in sizes.items()
        ]
    else:
        other = {"analysis": "uncrossed", "exposure": "early", "unexposed_cases": 302}
        rows.append(like | counts | other | {"exposed_cases": 30})
    released = protect(tables, run.studies, dict.fromkeys(run.studies, "under_5"))
    assert Reader(tables, naive(tables)).recovered() != []
    assert Reader(tables, released).recovered() == []


def test_a_level_as_reference_is_part_of_another_groupings_level(run, true):
    written = run.studies["levelled"].model_dump(exclude_unset=True)
    written["groupings"] = {"pooled": {"older": {"dose": 3, "days": [2, None]}}}
    written["analyses"]["pooled"] = written["analyses"]["main"] | {"grouping": "pooled"}
    like = next(row for row in true["estimates"] if row["study"] == "levelled")
    like = like | {"sets": None, "informative_sets": None, "unexposed_cases": 40}
    like |= {"exposed_controls": 0, "unexposed_controls": 0}
    cases = {"unvaccinated": 300, "fresh": 3, "recent": 2}
    rows = [like | {"exposure": level, "exposed_cases": n} for level, n in cases.items()]
    other = {"analysis": "pooled", "reference": "unvaccinated", "unexposed_cases": 300}
    rows.append(like | other | {"exposure": "older", "exposed_cases": 42})
    studies = {"levelled": Study.model_validate(written)}
    *_, recent, older = protect({"estimates": rows}, studies, {"levelled": "under_5"})["estimates"]
    # Otherwise 42 less 40 gives the 2 away.
    assert recent["exposed_cases"] == "<5"
    assert "*" in (older["exposed_cases"], recent["unexposed_cases"])


def test_a_comparators_risks_come_from_its_rounded_curves(safe):
    risks = [row for row in safe["opensafely"]["risks"] if row["study"] == "brands"]
    assert any(row["risk_unexposed"] and row["risk_exposed"] for row in risks)
