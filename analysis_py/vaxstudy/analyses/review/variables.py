"""Findings on variables and windows that do something other than what they seem to say."""

from collections.abc import Iterator
from dataclasses import replace

from vaxstudy.analyses import subgroups
from vaxstudy.analyses.case_control_frames import exposed
from vaxstudy.analyses.marts import Marts
from vaxstudy.findings import Finding
from vaxstudy.results.database import Database
from vaxstudy.study.analysis import OnSample
from vaxstudy.study.covariates import Covariate
from vaxstudy.study.plan import Plan
from vaxstudy.study.windows import OPEN_END, each_window

# No second dose comes this soon, so up to here the first dose is the latest.
_FIRST_DAYS = 13


def of_study(database: Database, plan: Plan) -> Iterator[Finding]:
    named = {name for sample in plan.readers for name in plan.named(sample)}
    for name in sorted(plan.hidden & named - plan.study.covariates.keys()):
        yield Finding("own_column_stands", f"It is {name}.", study=plan.study.name)
    alike: dict[Finding, list[str]] = {}
    for name in plan.running:
        base = plan.served(name)
        if base:
            marts = Marts(database, plan, base.sample)
            for check in (_without_record, _doses_under_study, _one_sided, _from_first_dose):
                for one in check(marts, base):
                    alike.setdefault(replace(one, study=plan.study.name), []).append(name)
    yield from (replace(one, analyses=tuple(names)) for one, names in alike.items())


def _counted(marts: Marts, source: str, condition: str, among: str = "1 = 1") -> tuple[int, int]:
    counts = marts.query(f"""
        select count(case when {condition} then 1 end) as n, count(*) as total
        from {source} where {among}""")
    return int(counts["n"].iloc[0]), int(counts["total"].iloc[0])


def _without_record(marts: Marts, base: OnSample) -> Iterator[Finding]:
    plan, is_cohort = marts.plan, marts.sample.is_cohort
    source = f"{marts['cohort_members' if is_cohort else 'eligible_tests']} as records"
    for name in plan.available(base.covariates):
        about = plan.variable(name)
        if about.is_days_since or (name == "earlier_dose_date" and about.kind == "date"):
            n, of = _counted(marts, source, f"{marts.value(name)} is null")
            if n:
                yield Finding("adjusted_without_record", f"It is {name}.", None, n, of)


def _doses_under_study(marts: Marts, base: OnSample) -> Iterator[Finding]:
    """In a cohort, every record before time zero is before the dose under study."""
    study, sample = marts.plan.study, marts.sample
    names = [*base.covariates, *subgroups.matching_factors(sample.matching)]
    groups = (*base.subgroups, *getattr(base, "interaction", []))
    names += [name for group in groups for name in study.subgroups.get(group, {})]
    for name in dict.fromkeys(names) if not sample.is_cohort else ():
        if name in study.covariates and (own := study.covariate(name)).kind == "dose":
            sees = " or ".join(
                _sees(marts, own, f"records.{days}")
                for days in ("days_since_first_dose", "days_since_dose")
            )
            n, of = _counted(marts, f"{marts['eligible_tests']} as records", sees, marts.is_dosed)
            if n:
                yield Finding("covariate_sees_exposure", f"It is {name}.", "tests", n, of)


def _sees(marts: Marts, covariate: Covariate, days: str) -> str:
    """Whether the dose of so many days ago is in the look-back."""
    tests = ["{} between {} and {}".format(days, *covariate.look_back)]
    for sign, limit in ((">=", covariate.since), ("<=", covariate.until)):
        if limit:
            dose_date = f"records.index_date - cast({days} as integer)"
            tests.append(f"{dose_date} {sign} {marts.literal(limit)}")
    return f"({' and '.join(tests)})"


def _one_sided(marts: Marts, base: OnSample) -> Iterator[Finding]:
    """A window's condition must hold for its reference too, or the two differ in it by design."""
    study, sample = marts.plan.study, marts.sample
    levels, reference = study.levels(base.grouping), study.reference_of(base.grouping)
    windows = [window for _, window in each_window(levels)]
    if sample.is_cohort or not any(window.where for window in windows):
        return
    held = subgroups.adjusted(study, base.covariates, base.splines)
    if getattr(base, "model", None) == "conditional_logistic":
        held |= subgroups.matched(marts)
    splitting = levels.get(reference) or [window for window in windows if window.dose == 0]
    held |= {name for window in splitting for name in window.where}
    source, exposure = exposed(marts, "eligible_tests", base.grouping)
    is_reference, worst = f"{exposure} = {marts.literal(reference)}", dict[str, tuple[int, int]]()
    for window in (window for window in windows if window.dose != 0):
        for name in window.where.keys() - held:
            fails = f"not {marts.meets({name: window.where[name]})}"
            worst[name] = max(worst.get(name, (0, 0)), _counted(marts, source, fails, is_reference))
    for name, (n, of) in sorted(worst.items()):
        if n:
            yield Finding("reference_not_split", f"It is {name}.", "tests", n, of)


def _from_first_dose(marts: Marts, base: OnSample) -> Iterator[Finding]:
    levels = marts.plan.study.levels(base.grouping)
    closed = {
        level: window
        for level, window in each_window(levels)
        if window.is_open and _FIRST_DAYS < window.span[-1] < OPEN_END
        if level in (base.levels or levels)
    }
    if not closed:
        return
    if marts.sample.is_cohort:
        n, of = _further_doses(marts, min(window.doses.start for window in closed.values()))
    else:
        source, exposure = exposed(marts, "eligible_tests", base.grouping)
        inside = {name: f"{exposure} = {marts.literal(name)}" for name in closed}
        further = " or ".join(
            f"({inside[name]} and records.doses_received > {window.doses.start})"
            for name, window in closed.items()
        )
        n, of = _counted(marts, source, further, " or ".join(inside.values()))
    if n:
        yield Finding("timed_from_first_dose", f"It concerns {', '.join(closed)}.", None, n, of)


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
