"""Checks of person-time that fit its models again: with more terms, another dating, or to tests.

Nobody is matched, so the groups differ in much. What counts is whether an estimate moves.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from vaxstudy.analyses import subgroups
from vaxstudy.analyses.diagnostics import dating, histories
from vaxstudy.analyses.diagnostics.early_levels import LAST_DAY
from vaxstudy.analyses.diagnostics.evidence import Evidence, Reach, cell_of, place
from vaxstudy.analyses.diagnostics.refits import rates
from vaxstudy.analyses.diagnostics.verdicts import NOTICEABLE, Doubt, Look, is_small
from vaxstudy.analyses.mediators import sees_illness
from vaxstudy.results.tables import Row, grouped
from vaxstudy.study import profiles
from vaxstudy.study.analysis import ALL, Spline
from vaxstudy.study.formats import SOUND
from vaxstudy.study.windows import each_window

CALENDAR = "calendar time"
_CURES = {
    CALENDAR: "use `model: cox`, or adjust for `week`",
    "days_since_earlier_dose": "adjust for a covariate such as "
    f"`{{of: days_since_earlier_dose, bands: {list(profiles.DOSE_BANDS)}}}`",
    histories.RECENT: "add `covariates: {recent_infection: {kind: positive_test, days_before: 90}}`"
    " and `population: {where: {recent_infection: false}}`",
}


class _Move(NamedTuple):
    """Of a model's log ratios, on average by their precision."""

    size: float
    error: float
    p_value: float | None

    @property
    def matters(self) -> bool:
        return self.size > NOTICEABLE


def _models(evidence: Evidence) -> Iterator[tuple[str, list[Row]]]:
    """Each analysis's estimates of one outcome over the whole period: in everyone, or failing
    that in each subgroup. Those with no finite estimate are left out."""
    whole = [r for r in evidence.estimates if not r.get("from_date") and r["status"] == "ok"]
    for (name, _, subgroup), rows in grouped(whole, "analysis", "outcome", "subgroup").items():
        if subgroup == ALL or ALL not in evidence.analyses[name].subgroups:
            yield name, rows


def _again(evidence: Evidence, rows: list[Row], sample: str, **changes: object) -> list[Row]:
    """The model of these rows with changes, for the same levels."""
    row, base = rows[0], evidence.analyses[rows[0]["analysis"]]
    marts = replace(evidence.marts(sample), recoded=changes.pop("recoded", {}))  # type: ignore[arg-type]
    own = {"outcomes": [row["outcome"]], "subgroups": [row["subgroup"]]}
    own["levels"] = [one["exposure"] for one in rows]
    # Without its windows, a Poisson model would lose its term for them.
    plain = {"every": None, "model": "cox"} if getattr(base, "every", None) else {}
    return rates(row["analysis"], base, marts, evidence.time(sample), None, **own | plain | changes)


def balance(evidence: Evidence) -> Iterator[Look]:
    for name, rows in _models(evidence):
        scope = cell_of(rows[0]) | {"exposure": None}
        if evidence.is_crude(name):
            continue
        left = _unadjusted(evidence, name, rows[0]["outcome"])
        move = _move(evidence, rows, left) if left else _Move(0, 0, 1)
        is_clear = is_small(move.size, move.error) and not move.matters
        finding = "The data cannot rule out confounding that matters."
        if is_clear:
            finding = (
                "Adjusting for the calendar, age, sex and history too hardly moves the ratios."
            )
        doubt = None
        if move.matters:
            alone = [v for v in left if len(left) > 1 and _move(evidence, rows, [v]).matters]
            named = ", ".join(alone or left)
            cures = (f"For {v}, {_CURES.get(v, 'add it to `adjust_for`')}." for v in alone or left)
            doubt = Doubt(
                f"The ratios for {scope['outcome']}{place(scope)} move by over a tenth when "
                f"adjusted for: {named}.",
                " ".join(cures),
                f"It is confounded by what it is not adjusted for: {named}.",
                Reach(evidence.with_derived(name), [scope["outcome"]], ALL, scope["subgroup"]),
                is_aside=name != next(iter(evidence.fitted)),
            )
        yield Look(is_clear, math.exp(move.size), finding, scope, doubt, move.p_value)


def _unadjusted(evidence: Evidence, name: str, outcome: str) -> list[str]:
    """What the mart has, and the model neither allows for nor must leave alone."""
    plan, base = evidence.plan, evidence.analyses[name]
    marts, sample = evidence.marts(base.sample), plan.built(base.sample)
    terms = {*base.covariates, *base.variables}
    held = terms | subgroups.adjusted(plan.study, terms, base.splines)
    crossed = {
        v for _, window in each_window(plan.study.levels(base.grouping)) for v in window.where
    }
    # Beside such levels or bands, a relative would only take over their meaning.
    split = {histories.family(plan, one) for one in crossed}
    split |= (
        {histories.family(plan, "age")} if held & {"age", "age_months", "birth_year"} else set()
    )
    asked = ["age_group", "sex", *plan.study.describe]
    names = [one for one in asked if one in profiles.variables(plan, sample)]
    left = [
        one
        for one in dict.fromkeys([*names, *histories.as_categories(marts)])
        if histories.variable_of(one) not in held
        and histories.family(plan, one) not in split
        and not sees_illness(plan, base.sample, outcome, histories.variable_of(one))
    ]
    return [CALENDAR] * (getattr(base, "model", None) == "poisson") + left


def _move(evidence: Evidence, rows: list[Row], names: list[str]) -> _Move:
    base = evidence.analyses[rows[0]["analysis"]]
    marts = evidence.marts(base.sample)
    banded = {
        histories.variable_of(name): sql
        for name, sql in histories.as_categories(marts).items()
        if name in names
    }
    added = [
        name if name in banded or marts.kind(name) == "category" else Spline(spline=name, df=3)
        for name in map(histories.variable_of, names)
        if name != CALENDAR
    ]
    model = {"model": "cox"} if CALENDAR in names else {}
    terms = {"recoded": banded, "adjust_for": [*base.adjust_for, *added]}
    pairs = list(zip(rows, _again(evidence, rows, base.sample, **terms, **model), strict=True))
    if any(new["status"] == "not_estimable" for _, new in pairs):
        # The level and its reference never meet, so all of the estimate rests on what differs.
        return _Move(1, 0, None)
    if not (pairs := [(old, new) for old, new in pairs if new["status"] == "ok"]):
        return _Move(0, math.inf, 1)
    moves = np.array([abs(math.log(new["ratio"] / old["ratio"])) for old, new in pairs])
    before, after = np.array([[one["log_ratio_se"] for one in pair] for pair in pairs]).T
    # Both fit the same events, so chance moves them apart by what the added terms cost (Hausman).
    errors = np.sqrt(np.maximum(after**2 - before**2, (after / 4) ** 2))
    size, error = (float(np.average(each, weights=before**-2)) for each in (moves, errors))
    return _Move(size, error, min(float(2 * ndtr(-(moves / errors).max())) * len(pairs), 1))


def outcome_dating(evidence: Evidence) -> Iterator[Look]:
    study, plan, seen = evidence.study, evidence.plan, set[tuple[str, str, str]]()
    for name, rows in _models(evidence):
        sample, outcome = evidence.analyses[name].sample, rows[0]["outcome"]
        key = (sample, outcome, rows[0]["subgroup"])
        if sample.endswith(SOUND) or not study.can_be_redated(outcome) or key in seen:
            continue
        seen.add(key)
        base = evidence.analyses[name]
        read = [*plan.sample(sample).selects_by, *base.covariates, *base.variables]
        # On its own day an outcome follows its test, so such a study has no second dating.
        if any(sees_illness(plan, sample, outcome, one, is_by_test=False) for one in read):
            continue
        readers = [n for n, other in evidence.analyses.items() if other.sample == sample]
        reach = Reach(readers, [outcome], ALL, rows[0]["subgroup"])
        pairs = zip(rows, _again(evidence, rows, sample + SOUND), strict=True)
        for own, other in sorted(pairs, key=lambda pair: pair[0]["log_ratio_se"]):
            found = None
            if other["status"] == "ok":
                move = math.log(own["ratio"] / other["ratio"])
                # Redating can move every event of a short window, so none counts as shared.
                error = math.hypot(own["log_ratio_se"], other["log_ratio_se"])
                found = move, error, float(2 * ndtr(-abs(move) / error))
            yield dating.look(cell_of(own), found, reach, study.is_dated_by_test(outcome))


def testing(evidence: Evidence) -> Iterator[Look]:
    """No vaccine changes how soon a person has a negative test, so that ratio should be 1."""
    study, seen = evidence.study, set[tuple[str, str]]()
    for name, rows in _models(evidence):
        base, outcome = evidence.analyses[name], rows[0]["outcome"]
        key, levels = (base.sample, rows[0]["subgroup"]), study.levels(base.grouping)
        if study.outcomes[outcome].event != "positive_test" or key in seen:
            continue
        # A test can be part of getting the dose.
        rows = [
            r for r in rows if all(w.span[-1] > LAST_DAY for w in levels.get(r["exposure"], ()))
        ]
        if not rows:
            continue
        seen.add(key)
        changes = {"outcomes": [profiles.NEGATIVE], "model": "cox"}
        found = _again(evidence, rows, base.sample + SOUND, **changes)
        readers = [n for n, other in evidence.analyses.items() if other.sample == base.sample]
        tested = [o for o, one in study.outcomes.items() if one.event == "positive_test"]
        scope = cell_of(rows[0]) | {"exposure": None}
        if not (found := [row for row in found if row["status"] == "ok"]):
            yield Look(False, None, "There are too few negative tests to compare testing.", scope)
        for row in sorted(found, key=lambda row: row["log_ratio_se"]):
            yield _equal_testing(row, scope, Reach(readers, tested, ALL, scope["subgroup"]))


def _equal_testing(row: Row, scope: Row, reach: Reach) -> Look:
    log_ratio, level = math.log(row["ratio"]), row["exposure"]
    more, bias = ("more", "low") if log_ratio > 0 else ("less", "high")
    doubt = Doubt(
        f"Those in {level}{place(scope)} test {more} often than the reference does.",
        f"So {more} of their infections are found, and VE is too {bias}. Adjust for earlier "
        "testing, use a severe outcome, or run a test-negative study.",
        "The groups differ in how often they are tested.",
        reach,
    )
    is_clear = is_small(log_ratio, row["log_ratio_se"])
    finding = "The groups are tested about as often."
    finding = finding if is_clear else "The data cannot rule out that the groups test unequally."
    doubts, where = doubt if abs(log_ratio) > NOTICEABLE else None, scope | {"exposure": level}
    return Look(is_clear, row["ratio"], finding, where, doubts, row["p_value"])
