"""Put each doubt on the estimates that it concerns, so that it travels with them.

A flag is a code, and a caution says what it means. Cautions are released, so they hold no count and
no value from the data.
"""

import re
from collections.abc import Iterable, Sequence

from vaxstudy.analyses.odds_notes import FACTORS_LEFT_OUT, NOT_SPLIT, ONLY_CASES_CHOSEN
from vaxstudy.findings import Finding, general
from vaxstudy.results.tables import Results, Row, grouped
from vaxstudy.study.analysis import MAIN
from vaxstudy.study.covariates import OF_EVENTS
from vaxstudy.study.formats import SOUND
from vaxstudy.study.outcomes import HOSPITAL
from vaxstudy.study.plan import Plan
from vaxstudy.study.schema import Study
from vaxstudy.study.windows import each_window

# A rule that the study chose is no fault, but whoever reads the estimate should know of it.
_CHOSEN = ("chosen_control_rule", "chosen_product_rule")
_CURED_BY_SOUND_RULES = (
    *_CHOSEN,
    "control_rule",
    "other_product_at_any_time",
    "same_illness",
    "repeat_positive",
    "immune_control",
)
_OF_A_VARIABLE = {"unnamed_variant": "variant", "same_illness": "prior_infection"}
_OF_A_MODEL = {"competing_infection": "kaplan_meier", "no_other_deaths": "aalen_johansen"}
_OF_NOTES = {
    FACTORS_LEFT_OUT: (
        "matching_ignored",
        "Its model leaves out a factor that the study matches on.",
    ),
    NOT_SPLIT: (
        "level_not_split",
        "Its reference is chosen by something that its own level is not.",
    ),
    ONLY_CASES_CHOSEN: (
        "only_cases_chosen",
        "Its cases are chosen by something that its controls are not.",
    ),
}


def effects(results: Results, study: str) -> list[Row]:
    """Every row that estimates an effect, and so can be in doubt."""
    tables = ("estimates", "risks", "waning")
    return [row for table in tables for row in results.rows(table, study=study)]


def mark(rows: Iterable[Row], code: str | None, caution: str) -> None:
    """Without a code, the caution is a remark and no warning."""
    for row in rows:
        if row.get("status") == "skipped":
            continue
        codes, said = row.get("flags"), row.get("cautions")
        if code and code not in (codes or "").split(", "):
            row["flags"] = f"{codes}, {code}" if codes else code
        if caution not in (said or ""):
            row["cautions"] = f"{said} {caution}" if said else caution


def attach(plan: Plan, results: Results, found: Sequence[Finding]) -> None:
    """Findings, and the notes that tell of a bias. The diagnostics mark their own."""
    study = plan.study
    estimates = effects(results, study.name)
    told = [
        one
        for one in found
        if one.study in (None, study.name) and (one.level == "warn" or one.code in _CHOSEN)
    ]
    for (name, outcome), rows in grouped(estimates, "analysis", "outcome").items():
        reads = _reads(plan, name, outcome)
        for one in (one for one in told if _is_of(one, rows[0])):
            needs = _needs(one)
            concerned = (r for r in rows if needs <= reads or needs <= _of_subgroup(plan, r))
            concerned = (r for r in concerned if not one.levels or r["exposure"] in one.levels)
            mark(concerned, None if one.code in _CHOSEN else one.code, general(one.code))
        is_crude = name != MAIN and not getattr(study.base(name), "covariates", None)
        for words, (code, caution) in _OF_NOTES.items():
            if not (is_crude and words == FACTORS_LEFT_OUT):
                mark((row for row in rows if words in (row.get("note") or "")), code, caution)
    for row in estimates:
        row |= {"flags": row.get("flags"), "cautions": row.get("cautions")}


def _is_of(finding: Finding, row: Row) -> bool:
    # The engine changes the draw at most, and any draw is as good.
    if finding.code == "engine":
        return False
    if finding.code in _OF_A_MODEL and row.get("model") != _OF_A_MODEL[finding.code]:
        return False
    if row["sample"].endswith(SOUND) and finding.code in _CURED_BY_SOUND_RULES:
        return False
    if finding.analyses and row["analysis"] not in finding.analyses:
        return False
    # A repeat, or a sample under the sound rules, has no findings of its own.
    sample = re.sub(rf"(#\d+|{SOUND})$", "", row["sample"])
    return finding.sample in (None, sample) and finding.outcome in (None, row["outcome"])


def _needs(finding: Finding) -> set[str]:
    """The table or variable that an estimate must read to be touched. All read the other tables."""
    if finding.code in _OF_A_VARIABLE:
        return {_OF_A_VARIABLE[finding.code]}
    return {f"table {finding.table}"} if finding.table in ("admissions", "events") else set()


def _with_tables(study: Study, variables: set[str]) -> set[str]:
    own = [study.covariate(name) for name in variables & study.covariates.keys()]
    reads = {
        "table admissions": "severity" in variables or any(one.kind == "admission" for one in own),
        "table events": any(one.codes or one.kind in OF_EVENTS for one in own),
    }
    return variables | {table for table, is_read in reads.items() if is_read}


def _of_subgroup(plan: Plan, row: Row) -> set[str]:
    wheres = (plan.study.subgroups.get(name, {}) for name in row["subgroup"].split(":"))
    return _with_tables(plan.study, {variable for where in wheres for variable in where})


def _reads(plan: Plan, name: str, outcome: str) -> set[str]:
    """The variables and optional tables behind an analysis's estimates of one outcome."""
    study, reads = plan.study, set[str]()
    analysis, base = study.analyses[name], study.base(name)
    assert base
    if of := getattr(analysis, "of", None):
        reads |= _reads(plan, of, outcome)
    sample = plan.sample(base.sample)
    reads |= {*base.covariates, *base.variables, *sample.selects_by}
    reads |= {v for _, window in each_window(study.levels(base.grouping)) for v in window.where}
    for one in (study.outcomes[o] for o in (outcome, getattr(analysis, "suspected", None)) if o):
        reads |= {*one.cases, *one.tests}
        # In a cohort, an admission can tie a death to its infection.
        if one.event in HOSPITAL or one.or_earlier_admission or (study.is_cohort and one.is_severe):
            reads.add("table admissions")
        if one.event == "diagnosis":
            reads.add("table events")
    return _with_tables(study, reads)
