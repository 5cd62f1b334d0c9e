"""What a sample's person-time is summed by: its variables, and its cuts of the calendar."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from vaxstudy.study.edges import edge_days, edges
from vaxstudy.study.plan import Plan
from vaxstudy.study.sample import Sample
from vaxstudy.study.survival import HazardRatios
from vaxstudy.study.variables import OF_CALENDAR

Row = dict[str, Any]
NEGATIVE = "#negative_test"
"""An outcome that only a check reads. No name of a user's has a #."""
AGE, AGE_BANDS = "five_year_age", list(range(5, 150, 5))
"""Every profile has this column, as the study's own age groups can be too wide to check by."""
DOSE_BANDS = (90, 180, 270, 365)
"""In which `balance` reads the days since an earlier dose."""
# A number that grows daily would give each person a row a day.
STEPS = (*range(30, 361, 30), *range(450, 1081, 90), *range(1440, 3601, 360))


def is_of_calendar(plan: Plan, name: str) -> bool:
    return name in OF_CALENDAR and plan.is_built_in(name)


def _terms(plan: Plan, sample: str) -> list[str]:
    return [name for one in plan.readers[sample] for name in (*one.covariates, *one.variables)]


def _named(plan: Plan, sample: str) -> list[str]:
    study = plan.study
    wheres = [study.subgroups.get(s, {}) for one in plan.readers[sample] for s in one.subgroups]
    [grouping] = plan.groupings(plan.readers[sample])
    wheres += [window.where for windows in study.levels(grouping).values() for window in windows]
    return [*_terms(plan, sample), *(name for where in wheres for name in where), *study.describe]


def variables(plan: Plan, sample: str) -> list[str]:
    """Those that the analyses name, and those that `balance` checks unasked."""
    checked = ["sex", "region", "prior_infection", "days_since_positive"]
    if plan.sample(sample).has_earlier_doses:
        checked += ["earlier_doses", "days_since_earlier_dose"]
    names = dict.fromkeys([*_named(plan, sample), *filter(plan.is_built_in, checked)])
    return plan.available([name for name in names if not is_of_calendar(plan, name)])


def steps(plan: Plan, sample: str, name: str) -> list[int] | None:
    """Where each step of the days since a record starts. None for any other variable."""
    if not plan.variable(name).is_days_since:
        return None
    checked = {
        "days_since_earlier_dose": DOSE_BANDS,
        "days_since_positive": [plan.sample(sample).episode.reinfection_days],
    }
    starts = {*checked.get(name, ()), *(STEPS if name in _terms(plan, sample) else ())}
    starts |= {e for where in plan.conditions(sample) if name in where for e in edges(where[name])}
    return sorted(starts or STEPS)


def windows(sample: Sample, every: str | int) -> Row:
    """Successive windows, as a row of study_calendar."""
    if every == "month":
        return {"starts_on": sample.period.start, "is_monthly": True}
    if every == "week":
        return {"starts_on": sample.week_anchor, "every_days": 7}
    return {"starts_on": sample.period.start, "every_days": every}


def calendar(plan: Plan, name: str) -> Iterator[Row]:
    sample, analyses = plan.sample(name), plan.readers[name]
    if not sample.is_person_time:
        return
    everies: list[str | int] = [
        one for one in _named(plan, name) if one != "date" and is_of_calendar(plan, one)
    ]
    for one in (one for one in analyses if isinstance(one, HazardRatios)):
        everies += [one.every] if one.every else []
        # A Cox model knows each day without a row for it.
        everies += [1] * (one.model == "poisson" and "date" in (*one.covariates, *one.strata))
    yield from (windows(sample, every) for every in dict.fromkeys(everies))
    dated = (where["date"] for where in plan.conditions(name) if "date" in where)
    days: set[date] = {day for test in dated for day in edge_days("date", test)}
    yield from ({"starts_on": day} for day in sorted(days))


def checks_testing(plan: Plan, sample: str) -> bool:
    """Whether an outcome is found only in those who go for a test."""
    followed = (name for analysis in plan.readers[sample] for name in analysis.followed)
    is_tested = any(plan.study.outcomes[name].event == "positive_test" for name in followed)
    return plan.study.is_person_time and is_tested
