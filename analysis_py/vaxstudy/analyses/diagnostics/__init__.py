"""Checks of whether a study's estimates can be trusted. Findings quote no count of records."""

from collections.abc import Callable, Iterable, Iterator

from vaxstudy.analyses.diagnostics import (
    confounding,
    covariates,
    dating,
    matching,
    models,
    no_effect,
    records,
    refitted_rates,
    sound_rules,
    unadjusted,
)
from vaxstudy.analyses.diagnostics.evidence import Evidence
from vaxstudy.analyses.diagnostics.verdicts import Look, settle
from vaxstudy.results.database import Database
from vaxstudy.results.tables import Results, TableRow
from vaxstudy.study.plan import Plan

CHECKS: dict[str, Callable[[Evidence], Iterable[Look]]] = {
    "first_13_days": no_effect.first_days,
    "negative_controls": no_effect.negative_controls,
    "matched_share": matching.matched_share,
    "unmatched_differ": matching.unmatched_differ,
    "balance": confounding.balance,
    "weeks_without_exposed": records.weeks_without_exposed,
    "end_of_records": records.end_of_records,
    "informative_sets": models.informative_sets,
    "test_reasons": confounding.reasons_for_testing,
    "proportional_hazards": models.proportional_hazards,
    "repeated_matchings": models.repeated_matchings,
    "missing_covariate": covariates.missing,
    "constant_covariate": covariates.constant,
    "outcome_dating": dating.outcome_dating,
    "sound_rules": sound_rules.sound_rules,
}
OF_PERSON_TIME: dict[str, Callable[[Evidence], Iterable[Look]]] = CHECKS | {
    "balance": unadjusted.balance,
    "outcome_dating": refitted_rates.outcome_dating,
    "testing": refitted_rates.testing,
    "overdispersion": models.overdispersion,
}


def diagnose(database: Database, plan: Plan, results: Results) -> Iterator[TableRow]:
    """The rows of `results.diagnostics`. Each check also marks the estimates that it concerns."""
    evidence = Evidence(database, plan, results)
    for name, check in (OF_PERSON_TIME if plan.study.is_person_time else CHECKS).items():
        for row in settle(name, list(check(evidence)), evidence):
            yield "diagnostics", {"study": plan.study.name, "diagnostic": name} | row
