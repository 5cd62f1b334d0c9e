"""Covariates that cannot do their job: absent, often missing, or the same for everyone."""

from bisect import bisect_right
from collections.abc import Iterator

import numpy as np
from scipy.special import bdtrc

from vaxstudy.analyses.diagnostics.evidence import Evidence, Reach, place
from vaxstudy.analyses.diagnostics.verdicts import Doubt, Look
from vaxstudy.analyses.families import family
from vaxstudy.analyses.marts import Marts
from vaxstudy.study.analysis import ALL, OnSample, declared
from vaxstudy.study.plan import Plan
from vaxstudy.study.variables import BUILT_IN, OF_HISTORY

_OFTEN = 0.1
# Among so many records, something that 1 in 100 has is all but sure to show. A candidate for
# selection can be much rarer.
_ENOUGH, _ENOUGH_FOR_CANDIDATES = 500, 10_000
_MOST_NAMES = 5


def _listed(names: list[str]) -> str:
    return ", ".join(names[:_MOST_NAMES]) + (" and others" if len(names) > _MOST_NAMES else "")


def _records(marts: Marts, base: OnSample) -> str:
    """The rows that an analysis's models are drawn from."""
    model = getattr(base, "model", None)
    if marts.sample.is_cohort:
        return marts.records
    if model == "conditional_logistic":
        return f"{marts['matched_sets']} as records"
    return f"{marts['eligible_tests']} as records{'' if model == 'logistic' else ' where is_case'}"


def missing(evidence: Evidence) -> Iterator[Look]:
    plan = evidence.plan
    for name, base in evidence.fitted.items():
        imputed = getattr(getattr(base, "impute", None), "variable", None)
        named = [one for one in dict.fromkeys(base.covariates) if one != imputed]
        present = plan.available(named)
        scope = {"sample": declared(base.sample), "analysis": name}
        analyses, fine = evidence.with_derived(name), "No covariate is often missing."
        if absent := _listed([one for one in named if one not in present]):
            doubt = Doubt(
                f"The data lacks covariates{place(scope)}: {absent}.",
                "If they bear on both vaccination and the outcome, VE is confounded. Link them "
                "from another file, or take them out of `adjust_for`.",
                f"It is not adjusted for what the data lacks: {absent}.",
                Reach(analyses),
            )
            yield Look(False, 100, fine, scope, doubt)
        # A history is never missing: it has no record. `days_since` has a finding of its own.
        columns = [one for one in present if not _is_history(plan, one)]
        if present and not columns:
            yield Look(True, 0, fine, scope)
        for cell, size, gaps in _gaps(evidence.marts(base.sample), base, columns):
            often = _listed([one for one, n in gaps.items() if n > _OFTEN * size])
            doubt = Doubt(
                f"For {cell['outcome']}{place(scope | cell)}, over a tenth of the records lack: "
                f"{often}.",
                "Records that lack a category stay confounded by it, and those that lack a number "
                "are left out. Fill the column, `impute` it, or require it under "
                "`population.complete`.",
                f"Over a tenth of its records lack: {often}.",
                Reach(analyses, [cell["outcome"]], subgroup=cell["subgroup"]),
            )
            most = max(gaps.values())
            # A whole model's share is a fact. Among many small parts, some exceed it by chance.
            is_whole = cell["subgroup"] == ALL and cell["outcome"] == base.outcomes[0]
            p_value = None if is_whole else float(bdtrc(most - 1, size, _OFTEN))
            finding = "A covariate is often missing in a small group." if often else fine
            doubts = doubt if often else None
            yield Look(not often, 100 * most / size, finding, scope | cell, doubts, p_value)


def _is_history(plan: Plan, name: str) -> bool:
    if own := plan.study.covariates.get(name):
        return not own.of or _is_history(plan, own.of)
    return plan.is_built_in(name) and name in OF_HISTORY


def _gaps(
    marts: Marts, base: OnSample, names: list[str]
) -> Iterator[tuple[dict[str, str], int, dict[str, int]]]:
    """Each outcome and subgroup, its records, and how many of them lack each variable."""
    if not names:
        return
    study = marts.plan.study
    columns = {
        f"s{n}": marts.meets(study.subgroups.get(s, {})) for n, s in enumerate(base.subgroups)
    }
    for number, outcome in enumerate(map(study.outcomes.__getitem__, base.outcomes)):
        # A cohort's conditions are on its infections, and every member is followed for them.
        columns[f"o{number}"] = marts.meets({} if study.is_cohort else outcome.tests)
        if outcome.cases and not study.is_cohort:  # Its cases stand for their sets.
            columns[f"o{number}"] += f" and records.is_case and {marts.meets(outcome.cases)}"
    given = {f"v{number}": marts.value(name) for number, name in enumerate(names)}
    chosen = ", ".join(f"{sql} as {name}" for name, sql in (columns | given).items())
    gaps = ", ".join(f"sum(case when {v} is null then weight else 0 end) as {v}" for v in given)
    counts = marts.query(f"""
        select {", ".join(columns)}, sum(weight) as n, {gaps}
        from (select {chosen}, {marts.weight} as weight from {_records(marts, base)}) as chosen
        group by {", ".join(columns)}""")
    figures = counts[["n", *given]].to_numpy(np.int64)
    for o, name in enumerate(base.outcomes):
        for s, subgroup in enumerate(base.subgroups):
            inside = counts[f"o{o}"].to_numpy(bool) & counts[f"s{s}"].to_numpy(bool)
            size, *lacking = figures[inside].sum(axis=0).tolist()
            if size:
                cell = {"outcome": name, "subgroup": subgroup}
                yield cell, size, dict(zip(names, lacking, strict=True))


def constant(evidence: Evidence) -> Iterator[Look]:
    """Over every sample: what varies in one of them is sound data, and fixed by another's rules."""
    plan, sizes = evidence.plan, dict[str, int]()
    flat, varying = dict[str, list[str]](), set[object]()
    for sample, names in evidence.samples.items():
        marts = evidence.marts(sample)
        named = dict.fromkeys(one for name in names for one in evidence.analyses[name].covariates)
        if free := [one for one in plan.available(named) if not _is_fixed(marts, one)]:
            sizes[sample], flat[sample] = _constant(marts, free)
            varying |= {_source(evidence, one) for one in free if one not in flat[sample]}
    for name, base in evidence.fitted.items():
        sample = declared(base.sample)
        if sample not in flat or not base.covariates:
            continue
        own = [one for one in flat[sample] if one in base.covariates]
        idle = _listed([one for one in own if _source(evidence, one) not in varying])
        scope: dict[str, str] = {"sample": sample, "analysis": name}
        chooses = getattr(base, "select_confounders", None)
        if not idle:
            yield Look(True, None, "Each covariate varies, unless the design fixes it.", scope)
        elif sizes[sample] < (_ENOUGH_FOR_CANDIDATES if chooses else _ENOUGH):
            yield Look(False, None, f"These never vary, but may just be rare: {idle}.", scope)
        else:
            doubt = Doubt(
                f"These covariates are the same for everyone{place(scope)}: {idle}.",
                "They adjust for nothing. Check their columns or code lists against the data, or "
                "take them out of `adjust_for`.",
                f"It is not adjusted for what is the same for everyone: {idle}.",
                Reach(evidence.with_derived(name)),
            )
            yield Look(False, None, doubt.finding, scope, doubt)


def _source(evidence: Evidence, name: str) -> object:
    """Covariates that differ only in their window read the same records."""
    covariate = evidence.study.covariates.get(name)
    if covariate and covariate.of:
        return _source(evidence, covariate.of)
    return (covariate.codes, covariate.kind) if covariate else name


def _is_fixed(marts: Marts, name: str) -> bool:
    """Whether the sample's own rules may leave it one value."""
    plan, sample = marts.plan, marts.sample
    named = [*sample.factors, *(one for where in sample.filters.values() for one in where)]
    if name in named:
        return True
    if own := plan.study.covariates.get(name):
        is_limited = family(plan, name) in {family(plan, one) for one in named}
        return is_limited or bool(own.of and _is_fixed(marts, own.of))
    if not plan.is_built_in(name):
        return False
    rules = {
        "test_type": sample.tests.types,
        "reason": sample.tests.ignore_reasons,
        "symptomatic": sample.tests.symptom_window,
    }
    # What needs no column of its own is worked out from dates, which the rules limit in many ways.
    return bool(rules.get(name)) or name in OF_HISTORY or not BUILT_IN[name].needs


def _constant(marts: Marts, names: list[str]) -> tuple[int, list[str]]:
    """The sample's size, and those of these that have one value in it."""
    covariates = {name: marts.plan.study.covariates[name] for name in marts.plan.tallied}
    columns = {f"v{n}": name for n, name in enumerate(names) if name not in covariates}
    tests = "".join(
        f", count(*) = count({value}) and min({value}) = max({value}) as {key}"
        for key, value in zip(columns, map(marts.value, columns.values()), strict=True)
    )
    [whole] = marts.query(f"select count(*) as n{tests} from {marts.records}").to_dict("records")
    size = int(whole["n"])
    flat = {name for key, name in columns.items() if not size or whole[key]}
    if histories := [name for name in names if name in covariates]:
        spans = marts.query(f"""
            select covariate, count(*) as n,
                min(days_with_record) as fewest, max(days_with_record) as most
            from {marts["cohort_covariates"]} as covariates group by covariate""")
        days = {name: (low if n == size else 0, high) for name, n, low, high in spans.to_numpy()}
        for name in histories:
            ends, cuts = days.get(name, (0, 0)), covariates[name].cuts
            if len({bisect_right(cuts, end) if cuts else end for end in ends}) == 1:
                flat.add(name)
    return size, [name for name in names if name in flat]
