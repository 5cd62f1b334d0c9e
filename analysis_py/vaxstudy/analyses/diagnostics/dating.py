"""A cohort's severe outcomes, dated by their test and by their own day.

Infection delays vaccination, so whether a pair is censored depends on an illness that is already
under way. Only dating by the test is free of that.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtr

from vaxstudy.analyses.diagnostics.evidence import Evidence, Reach, place
from vaxstudy.analyses.diagnostics.verdicts import NOTICEABLE, Doubt, Look, is_small
from vaxstudy.analyses.marts import Marts
from vaxstudy.results.tables import Row
from vaxstudy.study.analysis import ALL

_FIGURES = ["own_events", "own_days", "other_events", "other_days", "shared_events"]


class Arm(NamedTuple):
    """One arm in one period, under the study's own dating and under the other."""

    own_events: float
    own_days: float
    other_events: float
    other_days: float
    shared_events: float
    """Those that fall in the period under both."""


def compare(vaccinated: Arm, controls: Arm) -> tuple[float, float, float] | None:
    """The difference in log rate ratios, its standard error and its p-value, if there are events.

    Most events of a long period are shared, and almost none of a short one, so the variance must
    count them.
    """
    arms = (vaccinated, controls)
    own, other = (sum(arm[place] for arm in arms) for place in (0, 2))
    if not (own and other and all(arm.own_days and arm.other_days for arm in arms)):
        return None
    # Half an event keeps an empty arm finite.
    moves = [
        math.log((arm.own_events + 0.5) / arm.own_days * arm.other_days / (arm.other_events + 0.5))
        for arm in arms
    ]
    variance = sum(
        (arm.own_events + arm.other_events - 2 * arm.shared_events + 1)
        / ((arm.own_events + 0.5) * (arm.other_events + 0.5))
        for arm in arms
    )
    # The test is of the vaccinated's share of events, which keeps its power with an empty arm.
    gap = abs(vaccinated.own_events / own - vaccinated.other_events / other)
    share = (vaccinated.own_events + vaccinated.other_events) / (own + other)
    spread = sum(
        weight**2 * ((arm.own_events - arm.shared_events) / own**2)
        + weight**2 * ((arm.other_events - arm.shared_events) / other**2)
        + weight**2 * arm.shared_events * (1 / own - 1 / other) ** 2
        for arm, weight in zip(arms, (1 - share, share), strict=True)
    )
    pooled = share * (1 - share) * (own + other - 2 * sum(arm.shared_events for arm in arms))
    # Each estimate of the variance is too small in some lopsided tables, so the larger stands.
    spread = max(spread, pooled / (own * other))
    z = max(gap - 0.5 / min(own, other), 0) / math.sqrt(spread) if spread else 0
    return moves[0] - moves[1], math.sqrt(variance), float(2 * ndtr(-z))


def outcome_dating(evidence: Evidence) -> Iterator[Look]:
    if evidence.is_blind:
        return
    study = evidence.study
    for sample, names in evidence.samples.items():
        # An analysis under the sound rules is the other dating, and is not in doubt.
        readers = {n: base for n in names if (base := evidence.analyses[n]).sample == sample}
        cells = {
            (outcome, is_split, subgroup): None
            for base in readers.values()
            for outcome in filter(study.can_be_redated, base.followed)
            for is_split in {False, getattr(base, "by_product", False)}
            for subgroup in base.subgroups
        }
        compared = list(_compared(evidence.marts(sample), list(cells))) if cells else []
        # The headline is the cell with the most events.
        for scope, arms in sorted(compared, key=lambda one: -sum(a.own_events for a in one[1])):
            reach = Reach(readers.keys(), [scope["outcome"]], scope["product"], scope["subgroup"])
            yield look(scope, compare(*arms), reach, study.is_dated_by_test(scope["outcome"]))


def look(
    scope: Row, found: tuple[float, float, float] | None, reach: Reach, is_by_test: bool
) -> Look:
    too_few = "There are too few events to compare the two datings of a severe outcome."
    if found is None:
        return Look(False, None, too_few, scope)
    difference, error, p_value = found
    subject = f"The ratio for {scope['outcome']} in {scope['exposure']}{place(scope)}"
    doubt = Doubt(
        f"{subject} depends on whether the outcome is dated by its test or by its own day.",
        "Dating by the test is the sound one, since illness delays vaccination. "
        f"`dated_by_test: true` on the outcome {'confirms' if is_by_test else 'selects'} it.",
        "It is dated by the test, which is sound, and differs when dated by the outcome's own day."
        if is_by_test
        else "Dated by the test, which is sound, this outcome gives another ratio.",
        reach,
    )
    is_clear = is_small(difference, error)
    finding = f"{subject} is much the same under either dating." if is_clear else too_few
    is_off = abs(difference) > NOTICEABLE
    return Look(is_clear, math.exp(difference), finding, scope, doubt if is_off else None, p_value)


def _compared(
    marts: Marts, cells: list[tuple[str, bool, str]]
) -> Iterator[tuple[Row, tuple[Arm, Arm]]]:
    """`cells` has each outcome, whether it is split by product, and its subgroup."""
    outcomes, _, subgroups = (list(dict.fromkeys(part)) for part in zip(*cells, strict=True))
    counts = _counts(marts, outcomes, subgroups)
    figures = counts[_FIGURES].to_numpy(float)
    periods = list(marts.plan.study.levels())
    slot = 2 * counts["period"].to_numpy(int) + ~counts["is_vaccinated"].to_numpy(bool)
    products = {
        name: (counts["product"] == name).to_numpy() for name in sorted({*counts["product"]})
    }
    of_outcome = {name: (counts["outcome"] == name).to_numpy() for name in outcomes}
    for outcome, is_split, subgroup in cells:
        inside = of_outcome[outcome] & counts[f"s{subgroups.index(subgroup)}"].to_numpy(bool)
        for product in products if is_split else [ALL]:
            rows = inside & products[product] if is_split else inside
            sums = np.zeros((2 * len(periods), len(_FIGURES)))
            np.add.at(sums, slot[rows], figures[rows])
            scope = {"sample": marts.name, "outcome": outcome, "product": product}
            for period, (first, second) in zip(
                periods, sums.reshape(len(periods), 2, -1).tolist(), strict=True
            ):
                yield (
                    scope | {"subgroup": subgroup, "exposure": period},
                    (Arm(*first), Arm(*second)),
                )


def _counts(marts: Marts, outcomes: list[str], subgroups: list[str]) -> pd.DataFrame:
    """Events and days by outcome, period, arm, product and the vaccinated member's subgroups."""
    study, quoted = marts.plan.study, marts.database.quoted
    chosen = f"outcome in ({', '.join(map(marts.literal, outcomes))})"
    keys, event = "pair_id, is_vaccinated, outcome, exposure", "case when event then 1 else 0 end"
    own, other = marts["cohort_followup"], marts["cohort_redated"]
    wheres = [study.subgroups.get(name, {}) for name in subgroups]
    variables = {marts.column(name) for where in wheres for name in where}
    # Conditions are applied after a first summing, as there may be hundreds of them.
    kept = ", ".join(
        [f"members.{quoted(name)}" for name in sorted({"product", *variables})]
        + ["spans.outcome", "spans.exposure", "spans.is_vaccinated"]
    )
    flags = ", ".join(f"{marts.meets(where)} as s{n}" for n, where in enumerate(wheres))
    groups = ", ".join(
        ["outcome, period, is_vaccinated, product", *(f"s{n}" for n in range(len(wheres)))]
    )
    sums = ", ".join(f"cast(sum({name}) as {marts.database.double}) as {name}" for name in _FIGURES)
    return marts.query(f"""
        select {groups}, {sums} from (
            select outcome, {marts.position("exposure", list(study.levels()))} as period,
                is_vaccinated, product, {flags}, {", ".join(_FIGURES)}
            from (
                select {kept}, {sums} from (
                    select {keys}, {event} as own_events, stop_day - start_day as own_days,
                        0 as other_events,
                        case when replaced is null then stop_day - start_day else 0 end
                            as other_days,
                        0 as shared_events
                    from {own} as followup
                    left join (
                        select distinct pair_id as replaced, outcome as replaced_in
                        from {other} as redated
                    ) as replacements on pair_id = replaced and outcome = replaced_in
                    where {chosen}
                    union all
                    select {keys}, 0, 0, {event}, stop_day - start_day, 0
                    from {other} as redated where {chosen}
                    union all
                    select {keys}, 0, 0, 0, 0, 1 from (
                        select {keys} from {own} as followup where event and {chosen}
                        intersect
                        select {keys} from {other} as redated where event and {chosen}
                    ) as shared
                ) as spans
                inner join {marts["cohort_members"]} as members
                    on spans.pair_id = members.pair_id and members.is_vaccinated
                group by {kept}
            ) as records
        ) as flagged
        group by {groups}""")
