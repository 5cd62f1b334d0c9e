"""Estimates of person-time: ratios, with rates and their difference, overall and by calendar."""

from collections.abc import Iterator, Mapping
from math import sqrt

import numpy as np
import pandas as pd
from scipy.special import ndtri

from vaxstudy.analyses.covariates import Covariates
from vaxstudy.analyses.estimates import estimate, no_fit
from vaxstudy.analyses.fitting import Task, attempt
from vaxstudy.analyses.person_time.model import EXPOSURE, Patterns, fitted
from vaxstudy.analyses.person_time.runs import DAY, Column, PersonTime, Runs
from vaxstudy.results.tables import Row, TableRow
from vaxstudy.stats.effects import Effect
from vaxstudy.study import profiles
from vaxstudy.study.analysis import ALL
from vaxstudy.study.survival import HazardRatios

WINDOW = "calendar window"
"""A Poisson model of the whole period has a term for the windows of `every`."""
_PER = 1e5
_Z = float(ndtri(0.975))


def rate_ratios(
    task: Task[HazardRatios],
    time: PersonTime,
    reference: str | None = None,
    further: Mapping[str, Column] | None = None,
) -> Iterator[TableRow]:
    """A check can give another `reference`, and `further` covariates."""
    for outcome in task.analysis.outcomes:
        for subgroup in task.analysis.subgroups:
            for cell, patterns in models(task, time, outcome, subgroup, further):
                yield from _estimates(task, time, cell, patterns, reference or task.reference)


def models(
    task: Task[HazardRatios],
    time: PersonTime,
    outcome: str,
    subgroup: str,
    further: Mapping[str, Column] | None = None,
) -> Iterator[tuple[Row, Patterns]]:
    """That of the whole period, and then that of each calendar window."""
    marts, analysis = task.marts, task.analysis
    runs = time.runs(outcome, task.study.subgroups.get(subgroup, {}))
    variables = {
        name: time.column(name, marts.term(name), marts.kind(name))
        for name in (*task.covariates, *analysis.strata)
        if not _is_in_baseline(task, name)
    } | dict(further or {})
    windows = list(time.windows(analysis.every)) if analysis.every else []
    starts = [(first - marts.sample.period.start).days for first, _ in windows]
    number = np.searchsorted(starts, np.arange(runs.first_day.max(initial=0) + 1), "right") - 1
    has_term = windows and analysis.model == "poisson" and analysis.every not in variables
    whole = variables | ({WINDOW: Column(DAY, pd.Categorical(number))} if has_term else {})
    yield task.cell(outcome, subgroup), Patterns.of(runs, whole)
    parts = _split(runs, number[runs.first_day], len(windows))
    for (first, last), own in zip(windows, parts, strict=True):
        label = f"{'' if subgroup == ALL else f'{subgroup}:'}{first} to {last}"
        cell = task.cell(outcome, label) | {"from_date": first, "to_date": last}
        yield cell, Patterns.of(own, variables)


def _split(runs: Runs, number: np.ndarray, parts: int) -> Iterator[Runs]:
    if parts:
        order = np.argsort(number.astype(np.int16), kind="stable")
        yield from map(
            runs.__getitem__, np.split(order, np.bincount(number, None, parts).cumsum()[:-1])
        )


def _is_in_baseline(task: Task[HazardRatios], name: str) -> bool:
    return task.analysis.model == "cox" and profiles.is_of_calendar(task.marts.plan, name)


def _estimates(
    task: Task[HazardRatios], time: PersonTime, cell: Row, patterns: Patterns, reference: str
) -> Iterator[TableRow]:
    analysis, base = task.analysis, time.levels.index(reference)
    strata = [name for name in analysis.strata if name in patterns.values]
    values = {name: v for name, v in patterns.values.items() if name not in strata}
    covariates = Covariates.of(values, analysis.splines, patterns.person_days)
    size = len(time.levels)
    events, days = (
        np.bincount(patterns.level, n, size) for n in (patterns.events, patterns.person_days)
    )
    fit, problems = None, list[str]()
    if events.any() and 0 < days[base] < days.sum():
        stratum = patterns.stratum(strata)
        fit, problems = attempt(lambda: fitted(analysis, patterns, covariates, stratum, base))
    used, notes = covariates.outcome_of(fit)
    used += [n for n in task.covariates if fit and _is_in_baseline(task, n)] + strata * bool(fit)
    # Within one window, the calendar is meant not to vary.
    notes = [note for note in notes if "from_date" not in cell or not note.startswith("Dropped")]
    notes = [*task.notes, *notes, *problems]
    most, measure = patterns.most_at_risk(size), "hazard" if analysis.model == "cox" else "rate"
    scale = np.fmax(fit.dispersion.value, 1) if fit and analysis.quasi else 1
    for level in task.levels:
        own = time.levels.index(level)
        effect = fit.ve(f"{EXPOSURE}[T.{own}]") if fit and days[own] else no_fit(problems, "wald")
        row = estimate(effect, analysis.model, f"{measure}_ratio", reference, used, notes)
        for arm, number in (("exposed", own), ("unexposed", base)):
            row |= {f"{arm}_cases": int(events[number]), f"{arm}_days": int(days[number])}
            row[f"{arm}_rate"] = _PER * events[number] / days[number] if days[number] else None
        row |= difference(effect, events[own], days[own], scale)
        row |= {"exposed_controls": None, "unexposed_controls": None, "sets": None}
        row |= {"records_missing": patterns.days_missing, "informative_sets": None}
        row["most_at_risk"] = int(min(filter(None, most[[own, base]]), default=0))
        yield "estimates", cell | {"exposure": level} | row
    if fit and "from_date" not in cell:
        found = fit.dispersion
        test: Row = {
            "statistic": found.value * found.df,
            "df": round(found.df),
            "p_value": found.p_value,
        }
        test |= {"test": "overdispersion", "status": "ok" if found.df else "not_estimable"}
        yield "hypothesis_tests", cell | {"exposure": ALL} | test


def difference(effect: Effect, events: float, days: float, scale: float = 1) -> Row:
    """The level's rate, less what the model says it would be at the reference's ratio of 1.

    A level's events are its term's sufficient statistic, so the log of those expected without the
    exposure is independent of them, with the rest of the log ratio's variance.
    """
    if effect.status != "ok":
        return {}
    otherwise = events / effect.ratio
    variance = scale * events + otherwise**2 * max(effect.se**2 - scale / events, 0)
    value, margin = _PER * (events - otherwise) / days, _PER * _Z * sqrt(variance) / days
    ends = {"": value, "_lower": value - margin, "_upper": value + margin}
    return {f"rate_difference{end}": figure for end, figure in ends.items()}
