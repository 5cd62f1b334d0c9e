"""The marts of the test designs against the plain-Python reference."""

import pytest

from models import reference_persons, reference_tests
from models.marts import COHORT_STUDIES, TEST_STUDIES, in_order, samples_of

SAMPLES = samples_of(TEST_STUDIES)


@pytest.mark.parametrize("key", SAMPLES, ids="-".join)
def test_eligible_tests_agree_with_the_reference(edges, key):
    rules, levels = edges.rules(key), edges.plans[key[0]].study.exposure
    expected = {
        row["test_id"]: row
        for person in edges.persons.values()
        for row in reference_tests.eligible_tests(person, rules, levels)
    }
    built = edges.rows("eligible_tests", key)
    assert {row["is_case"] for row in expected.values()} == {True, False}
    assert sorted(row["test_id"] for row in built) == sorted(expected)
    for row in built:
        assert {name: row[name] for name in expected[row["test_id"]]} == expected[row["test_id"]]


@pytest.mark.parametrize("name", ["argentina", "manaus", "sao_paulo"])
def test_further_groupings_agree_with_the_reference(edges, name):
    key, expected = (name, "main"), []
    for row in edges.rows("eligible_tests", key):
        doses = reference_persons.history(edges.persons[row["person_id"]], edges.rules(key))
        for grouping, levels in edges.plans[name].study.groupings.items():
            level = reference_persons.level(levels, doses, row["index_date"]) or "other"
            if level != "unvaccinated":
                expected.append((grouping, row["test_id"], level))
    assert expected
    assert edges.values("test_exposures", key, "grouping_name test_id exposure") == in_order(
        expected
    )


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


def test_the_patients_meet_every_rule(edges):
    keys = samples_of(TEST_STUDIES + COHORT_STUDIES)
    steps = [row for key in keys for row in edges.rows("attrition", key) if row["step"]]
    met = {(row["unit"], row["code"]) for row in steps if row["removed"]}
    elsewhere = {("persons", "faulty"), ("tests", "other_pathogen")}  # In tests/habits.
    assert {(row["unit"], row["code"]) for row in steps} - met <= elsewhere
