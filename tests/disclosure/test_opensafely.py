import numpy as np
import pytest
from attack import CASES, CELL, CONTROLS, counts_of

from vaxstudy.disclosure.characteristics import describe_again, is_category
from vaxstudy.disclosure.opensafely import _design_effect, midpoint_6, rounded
from vaxstudy.results.tables import grouped


@pytest.fixture(scope="module")
def tables(released):
    return released("opensafely")


def test_the_boundaries_of_each_rounding():
    assert [rounded(n) for n in (0, 1, 7, 8, 12, 13)] == [0, "[REDACTED]", "[REDACTED]", 10, 10, 15]
    assert [midpoint_6(n) for n in (0, 1, 6, 7, 12, 13, 18)] == [0, 3, 3, 9, 9, 15, 15]


def test_counts_are_redacted_or_rounded(truth, tables):
    true, shown = counts_of(truth), counts_of(tables | {"risks": []})
    assert {n % 5 for n in shown.values() if n != "[REDACTED]"} == {0}
    assert 5 not in shown.values()
    for cell, count in shown.items():
        if cell[0] == "code_validation" and count == "[REDACTED]":
            members = true[*cell[:2], "members"]
            assert 0 < true[cell] <= 7 or 0 < members - true[cell] <= 7
        elif cell[0] == "model_characteristics" and cell[1][-1] in (None, "(rare values)"):
            continue
        elif cell[0] != "characteristics":
            assert 0 < true[cell] <= 7 if count == "[REDACTED]" else abs(count - true[cell]) <= 2


def test_an_estimate_on_seven_or_fewer_is_withheld(truth, tables):
    pairs = zip(truth["estimates"], tables["estimates"], strict=True)
    few = [new for old, new in pairs if any(old[c] and old[c] <= 7 for c in CASES + CONTROLS)]
    assert {(row["status"], row["ratio"], row["p_value"]) for row in few} == {
        ("withheld", None, None)
    }


def test_totals_percentages_and_rates_come_from_the_rounded_counts(tables):
    variables = grouped(tables["characteristics"], "study", "stage", "variable").values()
    for whole, *levels in filter(is_category, variables):
        shown = [row for row in levels if row["first_n"] != "[REDACTED]"]
        assert whole["first_n"] == sum(row["first_n"] for row in shown)
        for row in shown:
            assert row["first_percent"] == round(100 * row["first_n"] / whole["first_n"], 1)
    rated = [row for row in tables["estimates"] if row["exposed_rate"]]
    rates = [1e5 * row["exposed_cases"] / row["exposed_days"] for row in rated]
    assert len(rated) > 100
    assert [row["exposed_rate"] for row in rated] == pytest.approx(rates, rel=5e-3)


def test_a_standardised_difference_from_counts_is_the_analysis_own(truth):
    variables = grouped(truth["characteristics"], "study", "sample", "stage", "variable").values()
    for rows in filter(is_category, variables):
        again = [dict(row) for row in rows]
        describe_again(again)
        expected = rows[0]["standardised_difference"]
        assert again[0]["standardised_difference"] == pytest.approx(expected, abs=1e-6)


def test_curves_and_risks_come_from_midpoint_6_counts(truth, tables):
    curves = grouped(tables["curves"], *CELL, "arm")
    for rows in curves.values():
        rows = [row for row in rows if row["risk"] is not None]
        events, at_risk = (
            np.array([r[f"{c}_midpoint6"] for r in rows]) for c in ("events", "at_risk")
        )
        assert set(events[events > 0] % 6) | set(at_risk % 6) == {3}
        risk = 1 - np.cumprod(1 - np.diff(events, prepend=0) / at_risk)
        assert [row["risk"] for row in rows] == pytest.approx(risk, rel=5e-3)
    old, new = truth["risks"][0], tables["risks"][0]
    curve = curves[*(new[k] for k in CELL), "vaccinated"]
    assert new["risk_exposed"] == next(row["risk"] for row in curve if row["day"] == new["day"])
    for column in ("ve", "ve_lower", "ve_upper", "difference_lower", "number_needed_upper"):
        assert new[column] == pytest.approx(old[column], rel=0.03)


def test_a_released_band_is_never_empty_and_allows_for_recurring_persons(truth, tables):
    assert all(row["risk_upper"] > 0 for row in tables["curves"] if row["risk"] is not None)
    counts = {"at_risk": 10_000, "events": 400, "risk": 0.04}
    for effect in (1, 3):
        margin = 1.96 * np.sqrt(effect * 0.04 * 0.96 / 10_000)
        row = counts | {"risk_lower": 0.04 - margin, "risk_upper": 0.04 + margin}
        assert _design_effect([row]) == pytest.approx(effect, abs=0.25)
