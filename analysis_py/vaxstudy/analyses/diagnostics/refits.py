"""An analysis fitted again for a check's own use. These estimates go into no table."""

from collections.abc import Mapping
from typing import Any

from vaxstudy.analyses import hazards, odds
from vaxstudy.analyses.cohort import Cohort
from vaxstudy.analyses.fitting import Task
from vaxstudy.analyses.marts import Marts
from vaxstudy.analyses.person_time.rates import rate_ratios
from vaxstudy.analyses.person_time.runs import Column, PersonTime
from vaxstudy.results.tables import Row
from vaxstudy.study.analysis import OddsRatios, OnSample
from vaxstudy.study.survival import HazardRatios

_PLAIN = {"intervals": ["wald"], "per_level": False, "contrasts": {}, "interaction": []}
_KEPT = ("sample", "outcomes", "subgroups", "grouping", "levels", "adjust_for")


def refitted(name: str, base: OnSample, source: Marts | Cohort, **changes: Any) -> list[Row]:
    """One model of all levels, or a Cox model of each period, with `changes` to the analysis."""
    if isinstance(source, Marts) and isinstance(base, OddsRatios):
        plain = base.model_copy(update=_PLAIN | {"impute": None, "compare": None} | changes)
        found = odds.odds_ratios(Task(name, plain, source))
    else:
        keys = {key: getattr(base, key) for key in _KEPT} | changes
        cox = HazardRatios.model_construct(model="cox", **keys)
        if isinstance(source, Marts):
            found = hazards.among_cases(Task(name, cox, source))
        else:
            found = hazards.in_cohort(Task(name, cox, source.marts), source)
    return [row for table, row in found if table == "estimates"]


def rates(
    name: str,
    base: OnSample,
    marts: Marts,
    time: PersonTime,
    reference: str | None = None,
    further: Mapping[str, Column] | None = None,
    **changes: Any,
) -> list[Row]:
    """The same of person-time."""
    assert isinstance(base, HazardRatios)
    found = rate_ratios(
        Task(name, base.model_copy(update=changes), marts), time, reference, further
    )
    return [row for table, row in found if table == "estimates"]
