"""Earlier doses and earlier infection, which `balance` checks whether or not a study names them.

They go with age, the calendar and each other, so an imbalance may already be allowed for under
another name. Whether it is shows in the estimates, when the model is given the variable too.
"""

import math
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from vaxstudy.analyses import families
from vaxstudy.analyses.cohort import Cohort
from vaxstudy.analyses.diagnostics.evidence import Evidence
from vaxstudy.analyses.diagnostics.refits import refitted
from vaxstudy.analyses.diagnostics.verdicts import NOTICEABLE
from vaxstudy.analyses.marts import Marts
from vaxstudy.results.tables import Row
from vaxstudy.study.analysis import ALL, OnSample
from vaxstudy.study.plan import Plan
from vaxstudy.study.profiles import DOSE_BANDS

# No variable's own name has a space.
RECENT = "a recent positive"
DOSES, INFECTION = ("earlier_doses", "days_since_earlier_dose"), ("prior_infection", RECENT)
_UNFORESEEN = 0.02


def as_categories(marts: Marts) -> dict[str, str]:
    """The SQL of each that the sample can have. Those with no record are a level too."""
    plan, since = marts.plan, marts.value("days_since_earlier_dose")
    bands = " ".join(f"when {since} < {cut} then '{cut}'" for cut in DOSE_BANDS)
    is_recent = f"{marts.value('days_since_positive')} < {marts.sample.episode.reinfection_days}"
    every = {
        "earlier_doses": marts.text("records.earlier_doses"),
        "days_since_earlier_dose": f"case {bands} when {since} is null then 'never' else 'old' end",
        "prior_infection": marts.value("prior_infection"),
        RECENT: f"case when {is_recent} then 'yes' else 'no' end",
    }
    names = [*DOSES * marts.sample.has_earlier_doses, *INFECTION]
    return {
        name: every[name]
        for name in names
        if plan.is_built_in(variable_of(name)) and plan.available([variable_of(name)])
    }


def variable_of(name: str) -> str:
    return "days_since_positive" if name == RECENT else name


def family(plan: Plan, name: str) -> str:
    return families.family(plan, variable_of(name))


def moves_estimates(evidence: Evidence, name: str, left: Collection[str], crossed: bool) -> bool:
    """Whether adjusting an analysis for these too changes an outcome's ratios, or might.

    If exposure is `crossed` with their like, a level that they make inestimable has them already.
    """
    base = evidence.analyses[name]
    marts = evidence.marts(base.sample)
    # `prior_infection` adds nothing to bands of the days since a positive, and a fit can be slow.
    if not (left := [variable for variable in left if not _is_implied(marts, base, variable)]):
        return False
    recoded = {variable_of(v): sql for v, sql in as_categories(marts).items() if v in left}
    marts = replace(marts, recoded=recoded)
    source = Cohort(marts) if evidence.study.is_cohort else marts
    own = _own_terms(evidence.plan, base, left)
    subgroups = [ALL] if ALL in base.subgroups else base.subgroups
    # Further outcomes of tests are as a rule some of the first one's cases.
    for outcome in base.followed if evidence.study.is_cohort else base.followed[:1]:
        before, after = (
            refitted(name, base, source, outcomes=[outcome], subgroups=subgroups, adjust_for=terms)
            for terms in (own, [*own, *map(variable_of, left)])
        )
        if _mean_move(before, after, crossed) > NOTICEABLE:
            return True
    return False


def _is_implied(marts: Marts, base: OnSample, variable: str) -> bool:
    """Whether the model's related categories all but settle a history's value."""
    plan, value = marts.plan, as_categories(marts).get(variable)
    related = [
        marts.value(name)
        for name in plan.available(base.covariates)
        if family(plan, name) == family(plan, variable)
        and marts.kind(name) == "category"
        and name not in plan.tallied
    ]
    if not (value and related):
        return False
    keys = [f"v{number}" for number in range(len(related))]
    chosen = ", ".join(f"{sql} as {key}" for key, sql in zip(keys, related, strict=True))
    counts = marts.query(f"""
        select {", ".join(keys)}, given, count(*) as n
        from (select {chosen}, {value} as given from {marts.records}) as chosen
        group by {", ".join(keys)}, given""")
    total, usual = counts["n"].sum(), counts.groupby("given")["n"].sum().max()
    foreseen = counts.groupby(keys, dropna=False)["n"].max().sum()
    return bool(total - foreseen <= _UNFORESEEN * (total - usual))


def _own_terms(plan: Plan, base: OnSample, left: Collection[str]) -> list[object]:
    """Candidates for selection can be too many for one model, so only the related ones stay."""
    families = {family(plan, name) for name in left}
    return [
        term
        for term, name in zip(base.adjust_for, base.covariates, strict=True)
        if not getattr(base, "select_confounders", None) or family(plan, name) in families
    ]


def _mean_move(before: list[Row], after: list[Row], crossed: bool) -> float:
    """Of the log ratios, by their precision: a thin level moves by chance."""
    moves = [
        (abs(math.log(new["ratio"] / old["ratio"])) if new["status"] == "ok" else 1, old)
        for old, new in zip(before, after, strict=True)
        if old["status"] == "ok" and (new["status"] == "ok" or not crossed)
    ]
    if not moves:
        return 0
    weights = [row["log_ratio_se"] ** -2 for _, row in moves]
    return float(np.average([move for move, _ in moves], weights=weights))


def advice(left: Collection[str], is_cohort: bool) -> str:
    """The lines to add."""
    washout = "`cases: {no_positive_days_before: 89}`"
    if is_cohort:
        washout = (
            "`covariates: {recent_infection: {kind: positive_test, days_before: 90}}` and "
            "`population: {where: {recent_infection: false}}`"
        )
    lines = {
        "earlier_doses": "`earlier_doses` to `matching.exact`",
        "days_since_earlier_dose": (
            "`covariates: {last_dose: {of: days_since_earlier_dose, bands: "
            f"{list(DOSE_BANDS)}}}}}`, and `last_dose` to `matching.exact`"
        ),
        "prior_infection": "`prior_infection` to `matching.exact`",
        RECENT: washout,
    }
    return "".join(f" For {name}, add {line}." for name, line in lines.items() if name in left)
