"""`balance` in person-time. Nobody is matched, so the groups differ in much: what counts is whether
an estimate moves when its model is given more. Each subgroup and window can be read alone, and so
is checked alone."""

import math
from collections.abc import Iterator
from functools import cache, partial
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from vaxstudy.analyses import subgroups
from vaxstudy.analyses.diagnostics import histories
from vaxstudy.analyses.diagnostics.evidence import Evidence, Reach, cell_of, place
from vaxstudy.analyses.diagnostics.refits import rates
from vaxstudy.analyses.diagnostics.verdicts import (
    CHANCE,
    MATERIAL,
    NOTICEABLE,
    Doubt,
    Look,
    is_small,
)
from vaxstudy.analyses.mediators import sees_illness
from vaxstudy.results.tables import Row, grouped
from vaxstudy.study import profiles
from vaxstudy.study.analysis import Spline
from vaxstudy.study.windows import each_window

# No variable's own name has a space.
CALENDAR, AGE = "calendar time", "age in bands"
_CURES = {
    CALENDAR: "use `model: cox`, or adjust for `week`",
    AGE: "adjust for `{spline: age}`",
    "region": "add it to `strata`",
    "days_since_earlier_dose": "adjust for a covariate such as "
    f"`{{of: days_since_earlier_dose, bands: {list(profiles.DOSE_BANDS)}}}`",
    histories.RECENT: "add `covariates: {recent_infection: {kind: positive_test, days_before: 90}}`"
    " and `population: {where: {recent_infection: false}}`",
}
_ENOUGH = 10
"""With fewer events, a finer model can lose a level by chance."""
_Refit = dict[tuple[str, str], Row]
"""Estimates by subgroup and level."""


class _Move(NamedTuple):
    size: float
    """Of a model's log ratios, on average by their precision."""
    error: float
    p_value: float | None
    matters: bool


def balance(evidence: Evidence) -> Iterator[Look]:
    finite = [row for row in evidence.estimates if row["status"] == "ok"]
    for (name, outcome), every in grouped(finite, "analysis", "outcome").items():
        if evidence.is_crude(name):
            continue
        left = _unadjusted(evidence, name, outcome)
        refit = cache(partial(_refit, evidence, name, outcome))
        for rows in grouped(every, "subgroup").values():
            move = _move(rows, refit(*left))
            is_sure = move.matters and (move.p_value or 0) < CHANCE
            alone = [one for one in left if is_sure and _move(rows, refit(one)).matters]
            yield _look(evidence, cell_of(rows[0]) | {"exposure": None}, move, alone or left)


def _look(evidence: Evidence, scope: Row, move: _Move, causes: list[str]) -> Look:
    name, named = scope["analysis"], ", ".join(causes)
    is_clear = is_small(move.size, move.error) and not move.matters
    finding = "The data cannot rule out confounding that matters."
    if is_clear:
        finding = f"The ratios hardly move when also adjusted for: {named}."
    doubt = Doubt(
        f"The ratios for {scope['outcome']}{place(scope)} move by over a tenth when adjusted for: "
        f"{named}.",
        " ".join(f"For {one}, {_CURES.get(one, 'add it to `adjust_for`')}." for one in causes),
        f"It is confounded by what it is not adjusted for: {named}.",
        Reach(evidence.with_derived(name), [scope["outcome"]], subgroup=scope["subgroup"]),
        is_aside=name != next(iter(evidence.fitted)),
    )
    doubts = doubt if move.matters else None
    return Look(is_clear, math.exp(move.size), finding, scope, doubts, move.p_value)


def _unadjusted(evidence: Evidence, name: str, outcome: str) -> list[str]:
    """What the mart has, and the model neither allows for nor must leave alone."""
    plan, base = evidence.plan, evidence.analyses[name]
    marts, terms = evidence.marts(base.sample), {*base.covariates, *base.variables}
    held = terms | subgroups.adjusted(plan.study, terms, base.splines)
    windows = each_window(plan.study.levels(base.grouping))
    # Beside such levels, a relative would only take over their meaning.
    split = {histories.family(plan, one) for _, window in windows for one in window.where}
    summed = profiles.variables(plan, plan.built(base.sample))
    names = [one for one in ("sex", "region", *plan.study.describe) if one in summed]
    left = [
        one
        for one in dict.fromkeys([*names, *histories.as_categories(marts)])
        if histories.variable_of(one) not in held
        and histories.family(plan, one) not in split
        and not sees_illness(plan, base.sample, outcome, histories.variable_of(one))
    ]
    return [*[CALENDAR] * (getattr(base, "model", None) == "poisson"), AGE, *left]


def _refit(evidence: Evidence, name: str, outcome: str, *added: str) -> _Refit:
    base = evidence.analyses[name]
    marts, time = evidence.marts(base.sample), evidence.time(base.sample)
    bands = histories.as_categories(marts) | {AGE: f"records.{profiles.AGE}"}
    further = {
        f"{one} too": time.column(one, bands[one], "category") for one in added if one in bands
    }
    terms = [
        one if marts.kind(one) == "category" else Spline(spline=one, df=3)
        for one in added
        if one not in (*bands, CALENDAR, "region")
    ]
    changes = {
        "outcomes": [outcome],
        "adjust_for": [*base.adjust_for, *terms],
        "strata": [*base.variables, *(one for one in added if one == "region")],
    }
    model = {"model": "cox"} if CALENDAR in added else {}
    found = rates(name, base, marts, time, None, further, **changes, **model)
    return {(row["subgroup"], row["exposure"]): row for row in found}


def _move(rows: list[Row], refit: _Refit) -> _Move:
    pairs = [(row, refit[row["subgroup"], row["exposure"]]) for row in rows]
    lost = [old for old, new in pairs if new["status"] == "not_estimable"]
    if any(min(old["exposed_cases"], old["unexposed_cases"]) >= _ENOUGH for old in lost):
        # The level and its reference never meet, so all of the estimate rests on what differs.
        return _Move(1, 0, None, True)
    if not (pairs := [(old, new) for old, new in pairs if new["status"] == "ok"]):
        return _Move(0, math.inf, 1, False)
    moves = np.array([abs(math.log(new["ratio"] / old["ratio"])) for old, new in pairs])
    before, after = np.array([[one["log_ratio_se"] for one in pair] for pair in pairs]).T
    # Both fit the same events, so chance moves them apart by what the added terms cost (Hausman).
    errors = np.sqrt(np.maximum(after**2 - before**2, (after / 3) ** 2))
    size, error = (float(np.average(each, weights=before**-2)) for each in (moves, errors))
    surest = (moves / errors).argmax()
    p_value = min(float(2 * ndtr(-moves[surest] / errors[surest])) * len(pairs), 1)
    return _Move(size, error, p_value, size > NOTICEABLE or moves[surest] > MATERIAL)
