"""What each rule leaves of the records behind estimates, and of the population's figures."""

import json
from itertools import product

import pytest

from vaxstudy.disclosure import protect
from vaxstudy.disclosure.model_descriptions import _marks
from vaxstudy.results.tables import grouped

pytestmark = pytest.mark.slow


def test_under_5_keeps_the_spanish_tables_4_and_5_and_says_what_it_leaves_out(release, released):
    tables = released("under_5")
    assert set(grouped(tables["model_characteristics"], "study", "product", "subgroup")) == {
        *(("spain", "BNT162b2", age) for age in ("age_12_17", "age_18_59", "age_60_plus")),
        *(("spain", name, "all") for name in ("mRNA-1273", "ChAdOx1", "Ad26.COV2.S")),
    }
    assert {"<5", "*"} <= {row["first_n"] for row in tables["model_characteristics"]}
    assert "population" not in tables
    assert (
        "n"
        in json.loads((release("under_5") / "release.json").read_text())["left_out"]["population"]
    )
    page = (release("under_5") / "report.html").read_text("utf-8")
    for title in ("Testing and coverage", "The pairs behind each main estimate"):
        assert f"“{title}” is left out under the rule under_5" in page


def test_opensafely_rounds_the_population(truth, released):
    for old, new in zip(truth["population"], released("opensafely")["population"], strict=True):
        if old["n"] <= 7:
            assert (new["n"], new["mean_days"]) == ("[REDACTED]", None)
        else:
            assert new["n"] % 5 == 0 and abs(new["n"] - old["n"]) <= 2


@pytest.mark.parametrize("rule", ["under_5", "opensafely"])
def test_a_model_names_no_value_that_its_sample_does_not(demo, truth, rule):
    tables = {name: [] for name in truth}
    tables["estimates"] = [
        row
        for row in grouped(truth["estimates"], "study", "analysis")["spain", "main"]
        if (row["outcome"], row["exposure"]) == ("infection", "full")
    ]
    for name in ("characteristics", "model_characteristics"):
        tables[name] = [
            dict(r) for r in grouped(truth[name], "study", "variable")["spain", "region"]
        ]
    region = tables["characteristics"][1]["level"]
    for row in (*tables["characteristics"], *tables["model_characteristics"]):
        row |= {"level": "SECRET", "persons": 3} if row["level"] == region else {}
    safe = protect(tables, demo.studies, dict.fromkeys(demo.studies, rule))
    levels = {row["level"] for row in safe["model_characteristics"]}
    assert "(rare values)" in levels and "SECRET" not in levels


def test_every_hidden_level_has_another_value_by_brute_force():
    refused = 0
    for counts, room in product(product(range(8), repeat=3), product((0, 9), repeat=3)):
        marks = _marks(list(counts), list(room))
        if marks is None:
            refused += 1
            continue
        assert marks.keys() >= {level for level, n in enumerate(counts) if 0 < n < 5}
        ranges = {None: None, "<5": range(1, 5), "*": range(5, 20)}
        choices = [
            [n for n in ranges[marks.get(level)] or [count] if n <= count + room[level]]
            for level, count in enumerate(counts)
        ]
        others = [other for other in product(*choices) if sum(other) == sum(counts)]
        assert all(any(other[level] != counts[level] for other in others) for level in marks)
    assert 0 < refused < 2000
    assert _marks([40, 2], [9, 9]) == {0: "*", 1: "<5"}
