"""The levels that hold only the days before a dose can act, and a fair estimate for each.

Its ratio should be 1 only against those who are like its members but for that dose. The study's
reference may be unlike them, and `dose: latest` brings in people whom an earlier dose protects.
"""

from dataclasses import replace
from typing import Any, NamedTuple

from vaxstudy.analyses.case_control_frames import exposed
from vaxstudy.analyses.cohort import Cohort, Group
from vaxstudy.analyses.diagnostics.evidence import Evidence
from vaxstudy.analyses.diagnostics.refits import rates, refitted
from vaxstudy.analyses.marts import Marts
from vaxstudy.analyses.person_time.runs import PersonTime
from vaxstudy.results.tables import Row
from vaxstudy.study.analysis import OddsRatios, OnSample
from vaxstudy.study.windows import OPEN_END, OTHER, Window, each_window

LAST_DAY, LAST_DAY_OF_A_BOOSTER = 13, 6
# So few cannot move a ratio by as much as would warn.
_FEW = 0.02


class Early(NamedTuple):
    is_fair: bool
    """Whether the study's own estimate is the one to check."""
    may_act: bool
    """Whether it runs into the days on which a booster can act."""


def early_levels(marts: Marts, base: OnSample) -> dict[str, Early]:
    study, first = marts.plan.study, marts.sample.vaccines.study_dose
    levels, reference = study.levels(base.grouping), study.reference_of(base.grouping)
    found: dict[str, Early] = {}
    for level, windows in levels.items():
        last = max(window.span[-1] for window in windows)
        if level == reference or last > LAST_DAY:
            continue
        is_next = reference in levels and _follows(marts, base, level)
        if not (is_next or all(one.is_latest or one.doses.start == first for one in windows)):
            continue
        is_booster = is_next or marts.sample.has_earlier_doses
        if not is_booster or min(one.span.start for one in windows) <= LAST_DAY_OF_A_BOOSTER:
            is_fair = is_next or _is_fair(marts, base, level)
            found[level] = Early(is_fair, is_booster and last > LAST_DAY_OF_A_BOOSTER)
    return {level: early for level, early in found.items() if not early.may_act} or found


def _follows(marts: Marts, base: OnSample, level: str) -> bool:
    """Whether its dose takes people out of the reference level."""
    study = marts.plan.study
    levels = study.levels(base.grouping)
    pairs = [(old, new) for old in levels[study.reference] for new in levels[level]]
    if any(old.span[-1] < OPEN_END or old.where != new.where for old, new in pairs):
        return False
    if all(old.is_latest and new.is_latest for old, new in pairs):
        # A first dose follows none, and the second of a primary course follows it too closely.
        course = marts.sample.vaccines.study_dose if marts.sample.has_earlier_doses else 2
        return _share(marts, base, level, f"records.doses_received <= {course}") < _FEW
    return all(not old.is_latest and old.doses.start + 1 == new.doses.start for old, new in pairs)


def _is_fair(marts: Marts, base: OnSample, level: str) -> bool:
    study = marts.plan.study
    levels = study.levels(base.grouping)
    is_latest = any(window.is_latest for window in levels[level])
    if is_latest and _share(marts, base, level, _is_later(marts)) >= _FEW:
        return False
    if study.reference in levels:
        return False
    if study.is_paired or not any(window.where for _, window in each_window(levels)):
        return True
    source, exposure = exposed(marts, "eligible_tests", base.grouping)
    meets = " or ".join(marts.meets(window.where) for window in levels[level])
    is_unlike = f"({exposure} = {marts.literal(study.undosed)}) <> ({meets})"
    is_either = (
        f"not ({marts.is_dosed}) and ({exposure} = {marts.literal(study.undosed)} or {meets})"
    )
    unlike, either = marts.counted(source, is_unlike, is_either)
    return unlike <= _FEW * either


def _is_later(marts: Marts) -> str:
    """Whether the row `records` follows a further dose under study."""
    if marts.sample.is_paired:
        return f"records.start_day > {LAST_DAY}"
    return f"records.doses_received > {marts.sample.vaccines.study_dose}"


def _share(marts: Marts, base: OnSample, level: str, condition: str) -> float:
    source, exposure = f"{marts['cohort_followup']} as records", "records.exposure"
    if not marts.sample.is_paired:
        source, exposure = exposed(marts, "eligible_tests", base.grouping)
    n, of = marts.counted(source, condition, f"{exposure} = {marts.literal(level)}")
    return n / max(of, 1)


class _FirstDoses(Cohort):
    def group(self, cell: Row, period: str) -> Group:
        whole = super().group(cell, period)
        return replace(whole, stretches=whole.stretches[whole.start <= LAST_DAY])


def fair_estimates(evidence: Evidence, name: str, level: str, early: Early) -> list[Row]:
    """The analysis's own, or else those of first doses under study against the like with none."""
    base, study = evidence.fitted[name], evidence.study
    own = [row for row in evidence.estimates if (row["analysis"], row["exposure"]) == (name, level)]
    if early.is_fair or not own:
        return own
    marts, outcomes = evidence.marts(base.sample), dict.fromkeys(row["outcome"] for row in own)
    changes: dict[str, Any] = {"outcomes": list(outcomes), "levels": [level]}
    if study.is_paired:
        if getattr(base, "select_confounders", None):
            terms, chosen = (
                zip(base.adjust_for, base.covariates, strict=True),
                own[0]["adjusted_for"],
            )
            changes["adjust_for"] = [t for t, one in terms if one in (chosen or "").split(", ")]
        return refitted(name, base, _FirstDoses(marts), **changes)
    if study.reference_of(base.grouping) != study.undosed and not study.is_person_time:
        if not isinstance(base, OddsRatios):
            return []
        changes["contrasts"] = {level: (level, study.undosed)}
    splits = _splits(marts, base, level)
    regrouped = f"""case
        when not ({marts.is_dosed}) then {marts.literal(study.undosed)}
        when {{0}} = {marts.literal(level)} and {_is_later(marts)} then '{OTHER}'
        else {{0}} end"""
    marts = replace(marts, recoded=splits, regrouped=regrouped)
    changes["adjust_for"] = [*base.adjust_for, *splits]
    if study.is_person_time:
        return rates(
            name, base, marts, PersonTime(marts), study.undosed, None, every=None, **changes
        )
    return refitted(name, base, marts, **changes)


def _splits(marts: Marts, base: OnSample, level: str) -> dict[str, str]:
    """For each variable that sets this level or the undosed apart: which conditions it meets."""
    windows: list[Window] = [
        window
        for name, window in each_window(marts.plan.study.levels(base.grouping))
        if name == level or window.dose == 0
    ]
    marks: dict[str, list[str]] = {}
    for name, test in (pair for window in windows for pair in window.where.items()):
        if name not in base.covariates:
            mark = f"case when {marts.meets({name: test})} then 'y' else 'n' end"
            marks.setdefault(name, []).append(mark)
    return {name: f"({' || '.join(own)})" for name, own in marks.items()}
