"""Whether the extract reaches back to the earlier doses and infections that a study relies on.

An extract of the study's dates alone leaves everyone without a past. A washout then excludes
nobody, and `balance` finds the arms alike.
"""

from collections.abc import Iterator
from datetime import date, timedelta

import pandas as pd

from vaxstudy.analyses.families import OF_DOSES, OF_INFECTION, family
from vaxstudy.analyses.review.counts import Counts
from vaxstudy.findings import Finding
from vaxstudy.study.plan import Plan
from vaxstudy.study.sample import Sample

_TABLES = {OF_DOSES: "vaccinations", OF_INFECTION: "tests"}
# No extract goes back for ever, so a longer look-back is asked for this much.
_ASKED, _LEEWAY = timedelta(days=90), timedelta(days=21)
# A few mistyped dates must not stand for the start of a table.
_STRAY = 0.001


def of_study(plan: Plan, counts: Counts) -> Iterator[Finding]:
    study = plan.study.name
    firsts = {table: _first(counts.daily(table, study)) for table in _TABLES.values()}
    for name in (name for name in plan.study.sample_names if name in plan.readers):
        sample, blind = plan.sample(name), dict[str, list[str]]()
        for variable in sorted(plan.named(name)):
            table = _TABLES.get(family(plan, variable))
            first = firsts[table] if table else None
            if table and first and first - _LEEWAY > _needed_from(plan, sample, variable):
                blind.setdefault(table, []).append(variable)
        for table, variables in blind.items():
            detail = f"There are next to none before {firsts[table]}, for {', '.join(variables)}."
            yield Finding("records_start_late", detail, table, study=study, sample=name)
        first, counted_from = firsts["vaccinations"], sample.vaccines.counted_from
        if first and counted_from and first >= counted_from and "vaccinations" not in blind:
            yield Finding("earlier_doses_unseen", table="vaccinations", study=study, sample=name)


def _first(days: pd.Series) -> date | None:
    return days.index[days.cumsum() > _STRAY * days.sum()][0].date() if len(days) else None


def _needed_from(plan: Plan, sample: Sample, variable: str) -> date:
    """The day from which its table must have records; the last of all, if none is needed."""
    start, own = sample.period.start, plan.study.covariates.get(variable)
    is_of_doses = family(plan, variable) == OF_DOSES
    if own and own.of:  # What it bands is judged.
        return date.max
    if is_of_doses and not sample.vaccines.counted_from:  # The doses' numbers tell what is missing.
        return date.max
    if own:
        nearest, furthest = (start - timedelta(days=days) for days in own.look_back)
        after = min(nearest, own.until or nearest) + timedelta(days=1)
        return max(after - _ASKED, own.since or furthest, furthest)
    if is_of_doses:
        # A condition either leaves nobody, or asks for those who have none, such as infants.
        is_chosen = variable in sample.population.where
        return date.max if is_chosen else (sample.vaccines.counted_from or start) - _ASKED
    # A first series can be as old as its epidemic.
    return start - _ASKED if sample.has_earlier_doses else date.max
