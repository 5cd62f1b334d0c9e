"""The levels that hold only the days before a dose can act, and what each is fairly set against.

That is the level in which its members would be without the dose, which need not be the reference.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from vaxstudy.analyses import subgroups
from vaxstudy.analyses.case_control_frames import exposed
from vaxstudy.analyses.cohort import Cohort, Group
from vaxstudy.analyses.diagnostics.evidence import Evidence
from vaxstudy.analyses.diagnostics.refits import refitted
from vaxstudy.analyses.marts import Marts
from vaxstudy.results.tables import Row
from vaxstudy.study.analysis import OddsRatios, OnSample
from vaxstudy.study.windows import OPEN_END, Window, each_window

_LAST_DAY = 13
LAST_DAY_OF_A_BOOSTER = 6


class Early(NamedTuple):
    against: str | None
    """None if no level is like its members."""
    has_later_doses: bool
    """Whether `dose: latest` also puts people in it whom an earlier dose under study protects."""
    may_act: bool
    """Whether it runs into the days on which a booster can act."""


def early_levels(marts: Marts, base: OnSample) -> dict[str, Early]:
    study, first = marts.plan.study, marts.sample.vaccines.study_dose
    levels, reference = study.levels(base.grouping), study.reference_of(base.grouping)
    found: dict[str, Early] = {}
    for level, windows in levels.items():
        if level == reference or any(window.span[-1] > _LAST_DAY for window in windows):
            continue
        is_first = all(window.is_latest or window.doses.start == first for window in windows)
        is_booster = marts.sample.has_earlier_doses or not is_first
        days = [day for window in windows for day in (window.span.start, window.span[-1])]
        if is_booster and min(days) > LAST_DAY_OF_A_BOOSTER:
            continue
        may_act = is_booster and max(days) > LAST_DAY_OF_A_BOOSTER
        if is_first:
            against = reference if study.is_cohort else _undosed_like(marts, base, windows)
            is_latest = any(window.is_latest for window in windows)
            found[level] = Early(against, is_latest and _has_later(marts, base, level), may_act)
        elif reference in levels and _follows(windows, levels[reference]):
            found[level] = Early(reference, False, may_act)
    sure = {level: early for level, early in found.items() if not early.may_act}
    return sure or found


def _follows(windows: list[Window], reference: list[Window]) -> bool:
    """Whether the dose takes people out of the reference level."""
    return all(
        not old.is_latest
        and (old.doses.start + 1, old.span[-1], old.where) == (new.doses.start, OPEN_END, new.where)
        for new in windows
        for old in reference
    )


def _undosed_like(marts: Marts, base: OnSample, windows: list[Window]) -> str | None:
    study = marts.plan.study
    if not any(window.where for _, window in each_window(study.levels(base.grouping))):
        return study.undosed
    source, exposure = exposed(marts, "eligible_tests", base.grouping)
    meets = " or ".join(marts.meets(window.where) for window in windows)
    kinds = marts.query(f"""
        select distinct {exposure} as exposure, ({meets}) as is_alike
        from {source} where not ({marts.is_dosed})""")
    is_alike = kinds["is_alike"].astype(bool)
    alike, others = set(kinds["exposure"][is_alike]), set(kinds["exposure"][~is_alike])
    held = {*base.covariates}
    if getattr(base, "model", None) == "conditional_logistic":
        held |= subgroups.matched(marts)
    is_held = all(window.where.keys() <= held for window in windows)
    return alike.pop() if len(alike) == 1 and (is_held or not alike & others) else None


def _has_later(marts: Marts, base: OnSample, level: str) -> bool:
    if marts.sample.is_cohort:
        source, exposure = f"{marts['cohort_followup']} as records", "records.exposure"
        is_later = f"records.start_day > {_LAST_DAY}"
    else:
        source, exposure = exposed(marts, "eligible_tests", base.grouping)
        is_later = f"records.doses_received > {marts.sample.vaccines.study_dose}"
    found = marts.query(f"""
        select count(*) as n from {source}
        where {exposure} = {marts.literal(level)} and {is_later}""")
    return bool(found["n"].iloc[0])


class _FirstDoses(Cohort):
    def group(self, cell: Row, period: str) -> Group:
        whole = super().group(cell, period)
        return replace(whole, stretches=whole.stretches[whole.start <= _LAST_DAY])


def fair_estimates(evidence: Evidence, name: str, level: str, early: Early) -> Iterator[Row]:
    """The analysis's own estimates of the level, or else the same for a fair comparison."""
    base = evidence.fitted[name]
    own = [row for row in evidence.estimates if (row["analysis"], row["exposure"]) == (name, level)]
    is_reference = early.against == evidence.study.reference_of(base.grouping)
    if not own or (is_reference and not early.has_later_doses):
        yield from own
        return
    if not early.against or not (is_reference or isinstance(base, OddsRatios)):
        return
    marts = evidence.marts(base.sample)
    changes = {"outcomes": list(dict.fromkeys(row["outcome"] for row in own)), "levels": [level]}
    if evidence.study.is_cohort:
        if getattr(base, "select_confounders", None):
            changes["adjust_for"] = list(filter(None, (own[0]["adjusted_for"] or "").split(", ")))
        rows = refitted(name, base, _FirstDoses(marts), **changes)
    else:
        marts = replace(marts, first_doses_only=early.has_later_doses)
        contrasts = {} if is_reference else {"contrasts": {level: (level, early.against)}}
        rows = refitted(name, base, marts, **changes, **contrasts)
    yield from rows
