"""Aalen-Johansen risks, and rows of two methods, under each rule."""

import numpy as np
import pandas as pd
import pytest

from analyses.small_marts import Frames, task
from vaxstudy.analyses import risks
from vaxstudy.analyses.cohort import Cohort
from vaxstudy.disclosure import protect
from vaxstudy.results.tables import schema
from vaxstudy.stats import compare_risks

COHORT = {"design": "rolling_cohort", "outcomes": {"infection": {"event": "positive_test"}}}
BOTH = {"model": "aalen_johansen", "intervals": ["wald", "bootstrap"]}


def members(deaths):
    """Of 603 pairs, 6 vaccinees and 12 controls fall ill on each even day up to the 20th.

    `deaths` has the days on which controls die.
    """
    arms = []
    for is_vaccinated, each, dying in ((False, 12, deaths), (True, 6, [])):
        ill = np.arange(2, 21, 2).repeat(each)
        days = np.concatenate([ill, dying, np.full(603 - len(ill) - len(dying), 40)]).astype(int)
        rank = np.arange(603)
        ends = {"event": rank < len(ill), "competing": (rank >= len(ill)) & (days < 40)}
        pair = np.random.default_rng(each).permutation(603) + 1
        arm = {"pair_id": pair, "is_vaccinated": is_vaccinated, "stop_day": days}
        arms.append(pd.DataFrame(arm | ends))
    frame = pd.concat(arms, ignore_index=True).rename_axis("person_id").reset_index()
    return frame.assign(product="a", pool=1, outcome="infection", exposure="full", start_day=0)


def released(rule, deaths, analysis=BOTH, without=()):
    frame = members(deaths)
    marts = Frames(cohort_pairs=frame, cohort_members=frame, cohort_followup=frame)
    own = task(marts, analysis | {"days": [10, 30]}, **COHORT)
    tables = {name: [] for name in schema()}
    for name, row in risks.risks(own, Cohort(own.marts)):
        row = row | {"flags": "no_other_deaths"}
        columns = (column for column in schema()[name]["columns"] if column not in without)
        tables[name].append({column: row.get(column) for column in columns})
    safe = protect(tables, {"small": own.study}, {"small": rule})
    return pd.DataFrame(safe["risks"]), pd.DataFrame(safe["curves"])


def test_opensafely_works_out_aalen_johansen_from_the_rounded_counts():
    deaths = np.arange(1, 20, 2).repeat(24)
    ours, curves = released("opensafely", deaths)
    assert set(curves.competing[curves.competing > 0] % 6) == {3}
    assert list(ours.day) == [10, 30] and set(ours.ci_method) == {"wald"}
    assert set(ours["flags"]) == {"no_other_deaths"}
    exact, censoring = (
        compare_risks(members(deaths), "is_vaccinated", [30], "stop_day", competing=c).iloc[0]
        for c in ("competing", None)
    )
    own = curves.query("arm == 'unvaccinated' and day <= 30")
    ill, dead = (np.diff(own[c], prepend=0) / own.at_risk for c in ("events", "competing"))
    wanted = ill @ (1 - ill - dead).cumprod().shift(fill_value=1)
    assert ours.risk_unexposed[1] == float(f"{wanted:.3g}")
    assert censoring.risk_unexposed > 1.25 * ours.risk_unexposed[1]
    width = ours.difference_upper[1] - ours.difference_lower[1]
    assert width == pytest.approx(exact.difference_upper - exact.difference_lower, rel=0.03)


@pytest.mark.parametrize(
    ("deaths", "shown"),
    [
        ([], [10, 30]),
        ([1] * 4, []),
        ([1] * 5, [10, 30]),
        ([15] * 4, [10]),
        ([1] + [15] * 9, [30]),
        # Only the first two come before an event, so they alone set it apart from Kaplan-Meier's.
        ([15] * 2 + [25] * 20, [10]),
    ],
)
def test_under_5_withholds_a_risk_that_rests_on_a_few_competing_events(deaths, shown):
    ours, curves = released("under_5", deaths)
    assert list(ours.day[ours.risk_unexposed.notna()]) == list(np.repeat(shown, 2))
    assert list(ours.day[ours.status == "withheld"]) == [d for d in (10, 30) if d not in shown]
    assert set(curves.competing) == {"*"}
    controls = curves.query("arm == 'unvaccinated' and day in (10, 30)")
    assert list(controls.day[controls.risk.notna()]) == shown
    # Were events told on other days than in Kaplan-Meier's curve, the two could differ by a few.
    plain, plain_curves = released("under_5", deaths, {"model": "kaplan_meier"})
    assert list(curves.events) == list(plain_curves.events) and set(plain.status) == {"ok"}


@pytest.mark.parametrize("rule", ["under_5", "opensafely"])
def test_the_results_of_release_1_lack_the_columns_and_are_released_alike(rule):
    new = ["model", "ci_method", "competing"]
    now, then = (released(rule, [3] * 9, {"model": "kaplan_meier"}, gone) for gone in ((), new))
    for ours, theirs in zip(now, then, strict=True):
        pd.testing.assert_frame_equal(ours.drop(columns=new, errors="ignore"), theirs)
