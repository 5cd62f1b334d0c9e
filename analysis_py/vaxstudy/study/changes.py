"""The days on which a cohort's eligibility or strata can change, so that SQL can cut spells there.

A day too many costs only time, since neighbouring spells in one stratum are joined again.
"""

import math
from collections.abc import Iterator
from datetime import date, timedelta
from typing import Any

from vaxstudy.study.conditions import Test
from vaxstudy.study.plan import Plan
from vaxstudy.study.sample import Sample
from vaxstudy.study.variables import OF_CALENDAR
from vaxstudy.study.windows import OPEN_END

Row = dict[str, Any]
DOSES, POSITIVES, RECORDS = "#dose", "#any_positive", "earlier_records"
"""The covariates whose records move the built-in variables."""
_OLDEST, _DAY = 150, timedelta(days=1)


def changes(plan: Plan, sample: Sample) -> list[Row]:
    if not sample.is_cohort:
        return []
    matched = [*sample.factors, *sample.matching.within.widths]
    rows = [row for name in matched for row in _of_variable(plan, sample, name, None)]
    tests = [*sample.population.where.items(), *sample.dose_condition.items()]
    tests += [(name, Test(known=True)) for name in sample.population.complete]
    for name, test in tests:
        if name in OF_CALENDAR and plan.is_built_in(name):
            rows += [{"fixed_date": day} for day in _edge_days(name, test)]
        else:
            rows += _of_variable(plan, sample, name, _edges(test))
    return [dict(row) for row in dict.fromkeys(tuple(row.items()) for row in rows)]


def _edges(test: Test) -> list[int]:
    """The whole numbers that pass differently from the one before."""
    edges = [int(value) + step for value in test.values if value.isdecimal() for step in (0, 1)]
    edges += [math.ceil(test.min)] if isinstance(test.min, float) else []
    edges += [math.floor(test.max) + 1] if isinstance(test.max, float) else []
    return [edge for edge in edges if 0 < edge < OPEN_END]


def _edge_days(name: str, test: Test) -> Iterator[date]:
    if isinstance(test.min, date):
        yield test.min
    if isinstance(test.max, date) and test.max < date.max:
        yield test.max + _DAY
    for value in test.values:
        first = date.fromisoformat(f"{value}-01" if name == "month" else value)
        yield first
        yield (first + 31 * _DAY).replace(day=1) if name == "month" else first + 7 * _DAY


def _of_variable(plan: Plan, sample: Sample, name: str, edges: list[int] | None) -> Iterator[Row]:
    """`edges` are the values that matter, or None if all do. Two persons' days since a record keep
    their distance, so matching on them needs no cut but at the records."""
    if name in plan.study.covariates:
        own = plan.study.covariate(name)
        if own.of:
            yield from _of_variable(plan, sample, own.of, own.cuts)
            return
        nearest, furthest = own.look_back
        days = [nearest, *([furthest + 1] if furthest < OPEN_END else [])]
        days += own.cuts or edges or [] if own.days_since else []
        yield from ({"covariate": name, "days_after": after} for after in days)
    elif not plan.is_built_in(name):
        return
    elif name in ("age", "age_group", "age_months"):
        yield from ({"months_after_birth": months} for months in _ages(sample, name, edges))
    elif name in _MOVED_BY:
        days = [sample.tests.prior_infection.min_days_before if name == "prior_infection" else 1]
        days += edges or [] if plan.variable(name).is_days_since else []
        yield from ({"covariate": _MOVED_BY[name], "days_after": after} for after in days)


def _ages(sample: Sample, name: str, edges: list[int] | None) -> Iterator[int]:
    if name != "age_months" and sample.matching.age_at == "start":
        return
    ages, unit = sample.population.ages, 1 if name == "age_months" else 12
    oldest = 12 * (_OLDEST if ages.max is None or ages.at == "start" else ages.max + 1)
    steps = sample.age_cuts if name == "age_group" else edges
    months = range(unit, oldest + 1, unit) if steps is None else (unit * step for step in steps)
    yield from (month for month in months if month <= oldest)


_MOVED_BY = {
    "earlier_doses": DOSES,
    "earlier_product": DOSES,
    "earlier_dose_date": DOSES,
    "days_since_earlier_dose": DOSES,
    "prior_infection": POSITIVES,
    "days_since_positive": POSITIVES,
    "earlier_records": RECORDS,
}
