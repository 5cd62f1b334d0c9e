"""Findings on variables and windows that do something other than what they seem to say."""

from collections.abc import Iterator
from dataclasses import replace
from math import sqrt

from vaxstudy.analyses import subgroups
from vaxstudy.analyses.case_control_frames import exposed
from vaxstudy.analyses.families import OF_DOSES, family
from vaxstudy.analyses.marts import Marts
from vaxstudy.analyses.mediators import sees_illness
from vaxstudy.findings import Finding
from vaxstudy.results.database import Database
from vaxstudy.study.analysis import OnSample
from vaxstudy.study.covariates import NEVER, Covariate, bands
from vaxstudy.study.plan import Plan
from vaxstudy.study.windows import OPEN_END, each_window

# Hardly any second dose comes this soon, so up to here the first dose is the latest.
_FIRST_DAYS = 20
_BEYOND_CHANCE = 3
"""Standard errors."""


def of_study(database: Database, plan: Plan) -> Iterator[Finding]:
    named = {name for sample in plan.readers for name in plan.named(sample)}
    for name in sorted(plan.hidden & named - plan.study.covariates.keys()):
        yield Finding("own_column_stands", f"It is {name}.", study=plan.study.name)
    alike: dict[Finding, list[str]] = {}
    for name in plan.running:
        base = plan.served(name)
        if base:
            marts = Marts(database, plan, base.sample)
            for check in _CHECKS:
                for one in check(marts, base):
                    alike.setdefault(replace(one, study=plan.study.name), []).append(name)
    yield from (replace(one, analyses=tuple(names)) for one, names in alike.items())


def _without_record(marts: Marts, base: OnSample) -> Iterator[Finding]:
    plan, source = marts.plan, marts.records
    for name in plan.available(base.covariates):
        about = plan.variable(name)
        if about.is_days_since or (name == "earlier_dose_date" and about.kind == "date"):
            n, of = marts.counted(source, f"{marts.value(name)} is null")
            if n:
                yield Finding("adjusted_without_record", f"It is {name}.", None, n, of)


def _held(marts: Marts, base: OnSample) -> list[str]:
    """The variables within whose values an analysis compares, or that define its levels."""
    study = marts.plan.study
    groups = (*base.subgroups, *getattr(base, "interaction", []))
    wheres = [study.subgroups.get(group, {}) for group in groups]
    wheres += [window.where for _, window in each_window(study.levels(base.grouping))]
    names = [
        *base.covariates,
        *getattr(base, "strata", []),
        *subgroups.matching_factors(marts.sample.matching),
    ]
    return marts.plan.available(
        dict.fromkeys([*names, *(one for where in wheres for one in where)])
    )


def _of_kind(marts: Marts, base: OnSample, kind: str) -> dict[str, Covariate]:
    """None in a cohort, where every earlier record precedes both the dose and the outcome."""
    study = marts.plan.study
    own = {name: study.covariate(name) for name in _held(marts, base) if name in study.covariates}
    return {name: one for name, one in own.items() if one.kind == kind and not study.is_cohort}


def _no_earlier_doses(marts: Marts, base: OnSample) -> Iterator[Finding]:
    plan, study = marts.plan, marts.plan.study
    for name in dict.fromkeys([*_held(marts, base), *marts.sample.selects_by]):
        is_counted = name in study.covariates and study.covariate(name).kind
        if family(plan, name) == OF_DOSES and not (is_counted or marts.sample.has_earlier_doses):
            yield Finding("no_earlier_doses", f"It is {name}.")


def _doses_under_study(marts: Marts, base: OnSample) -> Iterator[Finding]:
    for name, own in _of_kind(marts, base, "dose").items():
        clocks = ("records.days_since_first_dose", "records.days_since_dose")
        sees = " or ".join(_sees(marts, own, days) for days in clocks)
        n, of = marts.counted(f"{marts['eligible_tests']} as records", sees, marts.is_dosed)
        if n:
            yield Finding("covariate_sees_exposure", f"It is {name}.", "tests", n, of)


def _same_illness(marts: Marts, base: OnSample) -> Iterator[Finding]:
    """A recent infection protects, so if more cases than controls have one, it is this one."""
    for name, own in _of_kind(marts, base, "positive_test").items():
        value, source = marts.value(name), f"{marts['eligible_tests']} as records"
        if own.days_since:
            has = f"{value} <> '{NEVER}'" if own.cuts else f"{value} is not null"
        else:
            none = "false" if own.is_flag else bands(own.cuts)[0][2]
            has = f"{value} <> '{none}'" if own.cuts else f"{value} > 0"
        is_recent = f"{has} and {marts.value('prior_infection')} = 'false'"
        (n, cases), (usual, controls) = (
            marts.counted(source, is_recent, f"{word} records.is_case") for word in ("", "not")
        )
        scale = cases / max(controls, 1)
        # Twice as many, since cases and controls also differ in when they were tested.
        excess = n - 2 * usual * scale
        if controls and excess > _BEYOND_CHANCE * sqrt(n + usual * (2 * scale) ** 2):
            yield Finding("covariate_sees_illness", f"It is {name}.", "tests", n, cases)


def _moved_daily(marts: Marts, base: OnSample) -> Iterator[Finding]:
    """In person-time a variable goes on changing after the dose, and during an illness."""
    plan, rules = marts.plan, marts.sample
    if not rules.is_person_time:
        return
    for name in dict.fromkeys([*_held(marts, base), *rules.selects_by]):
        own = plan.study.covariate(name) if name in plan.study.covariates else None
        if own and own.kind == "dose":
            until = f"first_dose_date <= samples.last_date - {own.look_back[0]}"
            until += f" and first_dose_date <= {marts.literal(own.until)}" if own.until else ""
            n, of = marts.query(f"""
                select count(case when {until} then 1 end) as n, count(*) as total
                from {marts["followed_persons"]} as persons cross join {marts["samples"]} as samples
                where is_vaccinated""").iloc[0]
            if n:
                yield Finding("variable_sees_dose", f"It is {name}.", "persons", int(n), int(of))
        for outcome in (o for o in base.outcomes if sees_illness(plan, marts.name, o, name)):
            yield Finding("variable_sees_illness", f"It is {name}.", outcome=outcome)


def _sees(marts: Marts, covariate: Covariate, days: str) -> str:
    """Whether the dose of so many days ago is in the look-back."""
    tests = ["{} between {} and {}".format(days, *covariate.look_back)]
    for sign, limit in ((">=", covariate.since), ("<=", covariate.until)):
        if limit:
            dose_date = f"{marts.value('date')} - cast({days} as integer)"
            tests.append(f"{dose_date} {sign} {marts.literal(limit)}")
    return f"({' and '.join(tests)})"


def _one_sided(marts: Marts, base: OnSample) -> Iterator[Finding]:
    """A window's condition must hold for its reference too, or the two differ in it by design."""
    study, sample = marts.plan.study, marts.sample
    levels, reference = study.levels(base.grouping), study.reference_of(base.grouping)
    windows = [window for _, window in each_window(levels)]
    if sample.is_paired or not any(window.where for window in windows):
        return
    held = subgroups.held_fixed(marts, base) | subgroups.splitting(study, base.grouping)
    source, exposure = exposed(marts, "eligible_tests", base.grouping)
    is_reference, worst = f"{exposure} = {marts.literal(reference)}", dict[str, tuple[int, int]]()
    for window in (window for window in windows if window.dose != 0):
        for name in window.where.keys() - held:
            fails = f"not {marts.meets({name: window.where[name]})}"
            worst[name] = max(worst.get(name, (0, 0)), marts.counted(source, fails, is_reference))
    for name, (n, of) in sorted(worst.items()):
        if n:
            table = None if sample.is_cohort else "tests"
            yield Finding("reference_not_split", f"It is {name}.", table, n, of)


def _from_first_dose(marts: Marts, base: OnSample) -> Iterator[Finding]:
    levels = marts.plan.study.levels(base.grouping)
    closed = {
        level: window
        for level, window in each_window(levels)
        if window.is_open and _FIRST_DAYS < window.span[-1] < OPEN_END
        if level in (base.levels or levels)
    }
    if not closed or marts.sample.comparator:
        return
    if marts.sample.is_paired:
        n, of = _further_doses(marts, min(window.doses.start for window in closed.values()))
    else:
        source, exposure = exposed(marts, "eligible_tests", base.grouping)
        inside = {name: f"{exposure} = {marts.literal(name)}" for name in closed}
        further = " or ".join(
            f"({inside[name]} and records.doses_received > {window.doses.start})"
            for name, window in closed.items()
        )
        n, of = marts.counted(source, further, " or ".join(inside.values()))
    if n:
        detail = f"It concerns {', '.join(closed)}."
        yield Finding("timed_from_first_dose", detail, None, n, of, levels=tuple(closed))


def _further_doses(marts: Marts, dose: int) -> tuple[int, int]:
    """In the whole extract and the sample's period, since a cohort's marts date no later dose."""
    days = marts.query(f"""
        select dose_number, sum(days.records) as n
        from {marts.database.mart("input_days")} as days cross join {marts["samples"]} as samples
        where days.table_name = 'vaccinations' and days.study = samples.study
            and days.record_date between samples.start_date and samples.last_date
        group by dose_number""")
    given = dict(zip(days["dose_number"], map(int, days["n"]), strict=True))
    return min(given.get(dose + 1, 0), given.get(dose, 0)), given.get(dose, 0)


_CHECKS = (
    _without_record,
    _no_earlier_doses,
    _doses_under_study,
    _same_illness,
    _moved_daily,
    _one_sided,
    _from_first_dose,
)
