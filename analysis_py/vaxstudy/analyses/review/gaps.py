"""Whether a table's records end, or break off, inside a study.

A campaign or a wave dies away, while a file that was cut short stops at full flow. So a short gap
counts only beside a steady stream, and a long one whatever came before it.
"""

from collections.abc import Iterator
from itertools import pairwise

import pandas as pd

from vaxstudy.analyses.review.counts import Counts
from vaxstudy.findings import Finding
from vaxstudy.study.plan import Plan

_DAY = pd.Timedelta(days=1)
_FLOW_DAYS, _SHORT_GAP, _LONG_GAP = 28, 21, 120
_FEWEST_MISSED = 30
# A few mistyped dates must not stand for the end of a table.
_STRAY = 0.005


def of_study(plan: Plan, counts: Counts) -> Iterator[Finding]:
    sample = counts.main_sample(plan)
    if not sample or pd.isna(sample["last_date"]):
        return
    start, end = pd.Timestamp(sample["start_date"]), pd.Timestamp(sample["last_date"])
    needed = {"vaccinations", *plan.needed_tables} - {"persons"}
    deaths_compete = any(plan.study.analyses[a].model == "aalen_johansen" for a in plan.running)
    needed |= {"deaths"} if "persons.death_date" in plan.needs or deaths_compete else set()
    streams = {name: counts.daily(name, plan.study.name) for name in sorted(needed)}
    streams = {name: days for name, days in streams.items() if len(days)}
    for name, days in streams.items():
        # After the last test, no dose matters to a study of tests.
        by_tests = name != "tests" and "tests" in streams and not plan.study.is_cohort
        rest = [
            streams[other][:end] for other in (["tests"] if by_tests else streams.keys() - {name})
        ]
        others = [_last(each) for each in rest if len(each)]
        if others and (
            gap := find_gap(days, start, max(others), name in ("vaccinations", "tests"))
        ):
            last, resumed = gap
            code = "records_break_off" if resumed else "records_end_early"
            detail = f"There are next to none after {last.date()}" + (
                f" until {resumed.date()}." if resumed else "."
            )
            yield Finding(code, detail, name, study=plan.study.name)


def find_gap(
    days: pd.Series, start: pd.Timestamp, horizon: pd.Timestamp, is_dense: bool
) -> tuple[pd.Timestamp, pd.Timestamp | None] | None:
    """The last day before the first gap, and the first after it, if the records do go on."""
    from_start = days.index[max(int((days.index <= start).sum()) - 1, 0) :]
    for before, after in pairwise(from_start):
        gap = (min(after, horizon) - max(before, start)).days
        if gap > _SHORT_GAP:
            flow = min(_flow(days, before - (_FLOW_DAYS - 1) * _DAY), _flow(days, after))
            if flow * gap >= _FEWEST_MISSED:
                return before, after
    last = _last(days)
    gap = (horizon - last).days
    if (
        last >= start
        and gap > _SHORT_GAP
        and _flow(days, last - (_FLOW_DAYS - 1) * _DAY) * gap >= _FEWEST_MISSED
    ):
        return last, None
    last = days.index[-1]
    gap = (horizon - last).days
    is_expected = is_dense or days.sum() * gap >= _FEWEST_MISSED * max(
        (last - days.index[0]).days, gap
    )
    # Before a study, a campaign may well be over for a while.
    return (last, None) if is_expected and gap > _LONG_GAP * (1 if last >= start else 1.5) else None


def _last(days: pd.Series) -> pd.Timestamp:
    return days.index[days.cumsum() >= (1 - _STRAY) * days.sum()][0]


def _flow(days: pd.Series, first: pd.Timestamp) -> float:
    """Records a day over four weeks, or 0 unless they are steady and near the usual rate."""
    inside = days[first : first + (_FLOW_DAYS - 1) * _DAY]
    rate = inside.sum() / _FLOW_DAYS
    return float(rate) if len(inside) >= 10 and rate >= 0.25 * days.sum() / len(days) else 0.0
