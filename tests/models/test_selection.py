"""The marts of the test designs against the plain-Python reference."""

from datetime import date

import pytest

from models import reference_persons, reference_tests
from models.marts import (
    COHORT_STUDIES,
    LONG_COHORT_STUDIES,
    LONG_TEST_STUDIES,
    TEST_STUDIES,
    built_samples,
    in_order,
    samples_of,
)
from models.reference_variables import Variables, in_marts
from vaxstudy.study.conditions import Test as Condition

OF_TESTS = [
    *("person_id", "index_date", "is_case", "test_type", "reason", "variant", "severity"),
    *("exposure", "doses_received", "days_since_dose", "days_since_first_dose"),
    *("symptom_onset_date", "symptomatic", "earlier_records"),
]


def expected_tests(marts, key, rules):
    study = marts.plans[key[0]].study
    return {
        row["test_id"]: row
        for person in marts.meant_for(key)
        for row in reference_tests.eligible_tests(person, rules, study)
    }


@pytest.mark.parametrize("built", built_samples(edges=TEST_STUDIES, tidy=LONG_TEST_STUDIES))
def test_eligible_tests_agree_with_the_reference(request, built):
    marts, key = request.getfixturevalue(built[0]), built[1]
    rules, rows = marts.rules(key), marts.rows("eligible_tests", key)
    if rules.controls.choose == "random":
        every = rules.controls.model_copy(update={"per_person": "all"})
        expected = expected_tests(marts, key, rules.model_copy(update={"controls": every}))
        chosen = {row["test_id"] for row in rows}
        expected = {name: row for name, row in expected.items() if row["is_case"] or name in chosen}
    else:
        expected = expected_tests(marts, key, rules)
    assert {row["is_case"] for row in expected.values()} == {True, False}
    assert sorted(row["test_id"] for row in rows) == sorted(expected)
    names = [*OF_TESTS, *in_marts(marts, key)]
    for row in rows + marts.rows("matched_sets", key):
        assert {name: row[name] for name in names} == expected[row["test_id"]].as_in_a_mart(names)


@pytest.mark.parametrize(
    ("build", "name"),
    [
        *(("edges", name) for name in ["argentina", "manaus", "sao_paulo"]),
        ("tidy", "booster_tests"),
    ],
)
def test_further_groupings_agree_with_the_reference(request, build, name):
    marts, key, expected = request.getfixturevalue(build), (name, "main"), []
    study = marts.plans[name].study
    for row in marts.rows("eligible_tests", key):
        person = marts.persons[row["person_id"]]
        values = Variables(person, row["index_date"], marts.rules(key), study)
        for grouping, levels in study.groupings.items():
            level = reference_persons.level(levels, values, undosed="undosed") or "other"
            if level != "undosed":
                expected.append((grouping, row["test_id"], level))
    if build == "tidy":
        levels = {level for levels in study.groupings.values() for level in levels}
        assert {level for _, _, level in expected} == levels | {"other"}
    assert expected
    assert marts.values("test_exposures", key, "grouping_name test_id exposure") == in_order(
        expected
    )


def test_onsets_that_cannot_date_a_test_or_lie_far_back_are_counted(tidy):
    key = ("booster_tests", "onset")
    kept = expected_tests(tidy, key, tidy.rules(key))
    tests = [t for person in tidy.meant_for(key) for t in person.tests if t.test_id in kept]
    gaps = [(t.sample_date - (t.symptom_onset_date or date.max)).days for t in tests]
    counts = tidy.values("rule_counts", key, "code records out_of")
    assert ("no_onset", sum(gap < 0 for gap in gaps), len(kept)) in counts
    assert ("early_onset", sum(gap > 7 for gap in gaps), len(kept)) in counts


def test_tests_that_fail_only_for_want_of_an_earlier_record_are_counted(tidy):
    key = ("season_tests", "long_ago")
    rules = tidy.rules(key)
    where = rules.population.where | {"days_since_earlier_dose": Condition(known=False)}
    population = rules.population.model_copy(update={"where": where})
    never = expected_tests(tidy, key, rules.model_copy(update={"population": population}))
    assert ("no_record_to_time", len(never)) in tidy.values("rule_counts", key, "code records")


@pytest.mark.parametrize("name", ["manaus", "sao_paulo", "other_tests"])
def test_follow_up_among_cases_agrees_with_the_reference(edges, name):
    key = (name, "main")
    outcomes = {k: v for k, v in edges.plans[name].study.outcomes.items() if v.event}
    expected = [
        (
            *(row["test_id"], row["exposure"], outcome, 0),
            *reference_tests.progression(
                edges.persons[row["person_id"]], row["symptom_onset_date"], outcomes[outcome]
            ),
        )
        for row in edges.rows("eligible_tests", key)
        if row["is_case"] and row["symptomatic"]
        for outcome in outcomes
    ]
    assert {row[2] for row in expected if row[-1]} == set(outcomes)
    columns = "test_id exposure outcome start_day stop_day event"
    assert edges.values("case_followup", key, columns) == in_order(expected)


def qatar_level(doses, since):
    if doses == 1:
        return "dose1_0_13" if since < 14 else "dose1_14_plus"
    return {2: f"dose2_month{since // 30 + 1}" if since < 180 else "dose2_month7_plus"}[doses]


def argentina_level(doses, since):
    early, late = {1: ("dose1_0_13", "partial"), 2: ("partial", "full"), 3: ["three_doses"] * 2}[
        doses
    ]
    return early if since < 14 else late


def brazil_level(doses, since):
    return {1: "dose1", 2: "dose2"}[doses] + ("_0_13" if since < 14 else "_14_plus")


@pytest.mark.parametrize(
    ("name", "level"),
    [
        ("qatar", qatar_level),
        ("argentina", argentina_level),
        ("portugal", argentina_level),
        ("manaus", brazil_level),
        ("sao_paulo", brazil_level),
    ],
)
def test_a_presets_windows_are_its_protocols(edges, name, level):
    """The reference reads the study file, so it would not notice a wrong number there."""
    rows = [row for row in edges.rows("eligible_tests", (name, "main")) if row["doses_received"]]
    assert {row["exposure"] for row in rows} == set(edges.plans[name].study.exposure)
    for row in rows:
        assert row["exposure"] == level(row["doses_received"], row["days_since_dose"])


def test_the_patients_meet_every_rule(edges, tidy):
    builds = {edges: TEST_STUDIES + COHORT_STUDIES, tidy: LONG_TEST_STUDIES + LONG_COHORT_STUDIES}
    steps = [
        row
        for marts, names in builds.items()
        for key in samples_of(names)
        for row in marts.rows("attrition", key)
        if row["step"]
    ]
    met = {(row["unit"], row["code"]) for row in steps if row["removed"]}
    elsewhere = {("persons", "faulty"), ("tests", "other_pathogen")}  # In tests/habits.
    assert {(row["unit"], row["code"]) for row in steps} - met <= elsewhere
