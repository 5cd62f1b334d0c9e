"""The draws are repeatable, fair, and blind to the future."""

from collections import Counter, defaultdict
from datetime import date
from math import sqrt
from operator import itemgetter
from random import Random

import pytest

from models import patients, reference_cohort
from models.marts import LONG_COHORT_STUDIES, Marts, samples_of

# A fair draw goes beyond 4.5 standard errors once in 150,000 comparisons, and there are about 200.
Z_LIMIT = 4.5
SAME_SEED = ["other_cohorts", "other_tests", "manaus", "argentina"]
OTHER_SEED = {"spain": 2, "qatar": 2}
CUT = date(2021, 6, 15)
CUT_STUDIES = ["spain", "late_entry", *LONG_COHORT_STUDIES]
PAIR = "pair_id time_zero vaccinated_id control_id product pool"


def matches(marts, key):
    if marts.rules(key).is_cohort:
        return marts.values("cohort_pairs", key, PAIR)
    return marts.values("matched_sets", key, "set_id test_id")


@pytest.fixture(scope="module")
def again(tmp_path_factory, edges):
    return Marts(
        tmp_path_factory.mktemp("again"),
        list(edges.persons.values()),
        [*SAME_SEED, *OTHER_SEED],
        threads=3,
        shuffle=Random(1),
        seeds=OTHER_SEED,
    )


@pytest.fixture(scope="module")
def earlier(tmp_path_factory, tidy):
    """Its rows are shuffled too."""
    persons, folder = (
        patients.as_known_on(CUT, tidy.persons.values()),
        tmp_path_factory.mktemp("earlier"),
    )
    return Marts(folder, persons, CUT_STUDIES, threads=3, shuffle=Random(2), cut=CUT)


@pytest.mark.slow
@pytest.mark.parametrize("key", samples_of(SAME_SEED), ids="-".join)
def test_row_order_threads_and_other_studies_change_nothing(edges, again, key):
    assert matches(edges, key) == matches(again, key) != []
    assert edges.rows("samples", key) == again.rows("samples", key)


@pytest.mark.slow
@pytest.mark.parametrize("name", OTHER_SEED)
def test_another_seed_draws_other_matches_from_the_same_records(edges, again, name):
    key = (name, "main")
    mart = "eligible_persons" if edges.rules(key).is_cohort else "eligible_tests"
    assert edges.values(mart, key, "person_id") == again.values(mart, key, "person_id")
    assert matches(edges, key) != matches(again, key)
    assert edges.values("samples", key, "fingerprint") != again.values(
        "samples", key, "fingerprint"
    )


@pytest.mark.slow
@pytest.mark.parametrize("key", samples_of(CUT_STUDIES), ids="-".join)
def test_cutting_the_extract_off_leaves_earlier_pairs_unchanged(tidy, earlier, key):
    every = matches(tidy, key)
    before = [pair for pair in every if pair[1] <= CUT]
    assert 0 < len(before) < len(every)
    assert matches(earlier, key) == before


@pytest.mark.parametrize("key", samples_of(["cohort_draws", "changing_draws"]), ids="-".join)
def test_a_control_is_a_uniform_draw_from_those_free_that_day(draws, key):
    members, pairs = reference_cohort.members_of(draws, key), draws.rows("cohort_pairs", key)
    rules, excess, variance = draws.rules(key), Counter(), Counter()

    def tally(day, names, drawn, chance):
        for name in names:
            role = name.partition("-")[0]
            excess[day, role] += (name in drawn) - chance
            variance[day, role] += chance * (1 - chance)

    for day, seekers, free, made in reference_cohort.risk_sets(members, pairs, pool=1):
        drawn = {pair["vaccinated_id"]: pair["control_id"] for pair in made}
        assert set(drawn.values()) <= free
        if rules.matching.replacement:
            for seeker in seekers:
                near = [name for name in free if members[seeker].reaches(members[name], day)]
                assert drawn[seeker] in near
                tally(day, near, [drawn[seeker]], 1 / len(near))
        elif free:
            assert len(made) == min(len(seekers), len(free))
            tally(day, free, drawn.values(), len(made) / len(free))
            tally(day, seekers, drawn, len(made) / len(seekers))
    assert len({day for (day, _), n in variance.items() if n}) == (2 if rules.comparator else 3)
    assert {k: n for k, n in excess.items() if abs(n) > Z_LIMIT * sqrt(variance[k])} == {}


def test_a_random_negative_is_any_of_a_persons_alike(draws):
    options, chosen = defaultdict(list), defaultdict(list)
    for sample, found in (("two_at_random", chosen), ("repeat_pairs", options)):
        rows = draws.rows("eligible_tests", ("caliper_draws", sample))
        for row in sorted(rows, key=itemgetter("index_date")):
            if not row["is_case"]:
                found[row["person_id"]].append(row["test_id"])
    assert {name: min(len(tests), 2) for name, tests in options.items()} == {
        name: len(tests) for name, tests in chosen.items()
    }
    for place in (0, 1, -1):
        several = {name: tests for name, tests in options.items() if len(tests) > 2}
        kept = sum(tests[place] in chosen[name] for name, tests in several.items())
        chances = [2 / len(tests) for tests in several.values()]
        assert abs(kept - sum(chances)) < Z_LIMIT * sqrt(sum(p * (1 - p) for p in chances))


def test_with_replacement_the_draws_of_one_day_are_independent(draws):
    key = ("cohort_draws", "with_replacement")
    members, pairs = reference_cohort.members_of(draws, key), draws.rows("cohort_pairs", key)
    shared, chances = 0, []
    for _, _, free, made in reference_cohort.risk_sets(members, pairs, pool=1):
        if len(made) == 2:
            shared += made[0]["control_id"] == made[1]["control_id"]
            chances.append(1 / len(free))
    assert abs(shared - sum(chances)) < Z_LIMIT * sqrt(sum(p * (1 - p) for p in chances))


@pytest.mark.parametrize("sample", ["main", "in_months"])
@pytest.mark.parametrize("strata", ["small", "large"])
@pytest.mark.parametrize(("caliper", "column"), [("age", "age"), ("date", "index_date")])
def test_controls_lean_to_neither_side_of_a_caliper(draws, sample, strata, caliper, column):
    is_above = [
        control[column] > case[column]
        for (case,), (control,) in draws.sets(("caliper_draws", sample))
        if case["test_id"].startswith(f"{strata}-{caliper}")
    ]
    assert len(is_above) == 400
    assert abs(sum(is_above) - 200) < Z_LIMIT * sqrt(400 / 4)
