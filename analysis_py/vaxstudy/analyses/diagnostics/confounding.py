"""What the matching left uneven, where that can confound."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from vaxstudy.analyses import subgroups
from vaxstudy.analyses.diagnostics import histories
from vaxstudy.analyses.diagnostics.evidence import Evidence, Reach, place
from vaxstudy.analyses.diagnostics.histories import DOSES, INFECTION, RECENT, family
from vaxstudy.analyses.diagnostics.verdicts import CHANCE, LARGE, UNEVEN, Doubt, Look, Z
from vaxstudy.results.tables import Row
from vaxstudy.stats.descriptive import compare_categorical, compare_numeric
from vaxstudy.study.analysis import declared
from vaxstudy.study.sample import Sample
from vaxstudy.study.windows import each_window

# Allowing for one of these says nothing of its relatives: a band of age leaves the years uneven.
_COARSE = {
    "prior_infection",
    "infection_before_start",
    "age",
    "age_group",
    "birth_year",
    "birth_cohort",
}


class Gap(NamedTuple):
    """A standardised difference."""

    size: float
    p_value: float
    upper: float
    """The most that it may be."""

    @classmethod
    def of(cls, size: float, p_value: float, first: int, second: int) -> "Gap":
        if not (first and second) or math.isnan(size):
            return cls(0, 1, math.inf)
        if math.isnan(p_value):  # It never varies.
            return cls(0, 1, 0)
        return cls(abs(size), p_value, abs(size) + Z * math.sqrt(1 / first + 1 / second))

    @classmethod
    def described(cls, row: Row) -> "Gap":
        p_value = row["t_p_value" if "t_p_value" in row else "chi_squared_p_value"]
        return cls.of(row["standardised_difference"], p_value, row["first_n"], row["second_n"])

    def with_other(self, other: "Gap") -> "Gap":
        """A confounder is no stronger than the weaker of its two links."""
        sizes, p_values, uppers = zip(self, other, strict=True)
        return Gap(min(sizes), max(p_values), min(uppers))


def balance(evidence: Evidence) -> Iterator[Look]:
    for sample in evidence.samples:
        held = _held(evidence.plan.sample(sample))
        rows = evidence.variables(sample, "after")
        gaps = {r["variable"]: Gap.described(r) for r in rows if r["variable"] not in held}
        names = [name for name in evidence.on_sets(sample) if name in evidence.fitted]
        if evidence.study.is_cohort:
            gaps |= _between_arms(evidence, sample)
        elif not evidence.is_blind:
            # Cases differ from controls in every risk factor, which alone confounds nothing.
            for variable, gap in gaps.items():
                if gap.size > UNEVEN:
                    gaps[variable] = gap.with_other(_links(evidence, sample, variable)[1])
            gaps |= _unlisted(evidence, sample, {*gaps})
        lead = next(iter(evidence.fitted), "")
        if lead in evidence.samples[sample] and lead not in names:
            # `logistic` ignores the sets, but what differs within them confounds it too.
            names.insert(0, lead)
        for name in names:
            yield _balance(evidence, name, {"sample": sample, "analysis": name}, gaps)


def _unlisted(evidence: Evidence, sample: str, listed: set[str]) -> dict[str, Gap]:
    """What confounds tests so often that it is checked whether or not the study names it."""
    rules = evidence.plan.sample(sample)
    names = evidence.plan.available(["week", "prior_infection", "symptomatic"])
    names += [name for name in histories.as_categories(evidence.marts(sample)) if name not in names]
    # A table's mean leaves out those with no dose, so doses are compared afresh, in bands.
    held = {*listed} - {*DOSES} | {*rules.matching.exact}
    held |= {"week"} if "date" in subgroups.matching_factors(rules.matching) else set()
    return {
        name: Gap.with_other(*_links(evidence, sample, name)) for name in names if name not in held
    }


def _between_arms(evidence: Evidence, sample: str) -> dict[str, Gap]:
    """A cohort's earlier doses and infections, but for those that nobody differs in."""
    marts = evidence.marts(sample)
    if not (wanted := histories.as_categories(marts)):
        return {}
    columns = ", ".join(f"v{number}" for number in range(len(wanted)))
    chosen = ", ".join(f"{sql} as v{number}" for number, sql in enumerate(wanted.values()))
    counts = marts.query(f"""
        select is_vaccinated, {columns}, count(*) as n
        from (select is_vaccinated, {chosen} from {marts["cohort_members"]} as records) as chosen
        group by is_vaccinated, {columns}""")
    counts["group"] = counts["is_vaccinated"].astype(bool)
    return {
        name: _gap(counts.assign(value=counts[f"v{number}"]), is_number=False)
        for number, name in enumerate(wanted)
        if counts[f"v{number}"].nunique() > 1
    }


def _balance(evidence: Evidence, name: str, scope: Row, gaps: dict[str, Gap]) -> Look:
    adjusted, is_lead = _adjusted(evidence, name), name == next(iter(evidence.fitted))
    free = [gap for variable, gap in gaps.items() if variable not in adjusted]
    looks = max(len(free), 1)
    sure = [v for v, gap in gaps.items() if gap.size > UNEVEN and gap.p_value * looks < CHANCE]
    left = [variable for variable in sure if variable not in adjusted]
    harmless = _harmless(evidence, name, {variable: gaps[variable] for variable in left})
    left = [variable for variable in left if variable not in harmless]
    is_clear = all(gap.upper < LARGE for gap in free)
    if harmless:
        finding = "These differ, but adjusting for them moves the ratios by under 10%: "
        finding += f"{', '.join(harmless)}."
    elif not is_clear:
        finding = "The data cannot rule out an imbalance that matters."
    elif sure:
        finding = f"What differs after matching is a covariate or a candidate: {', '.join(sure)}."
    else:
        finding = "No standardised difference that could confound is sure to be large."
    doubt = Doubt(
        f"After matching, standardised differences over 0.1 remain in: {', '.join(sure)}. "
        f"Not adjusted for{place(scope)}: {', '.join(left)}.",
        "Match on or adjust for those that bear on both vaccination and the outcome."
        + histories.advice(left, evidence.study.is_cohort),
        f"It is not adjusted for what differs after matching: {', '.join(left)}.",
        Reach(evidence.with_derived(name)),
        # The variables are those of `main`. Other analyses vary its rules by design, and may
        # have covariates that stand for these, or be plainly crude.
        is_aside=not is_lead,
        is_remark=not is_lead
        and (bool(_adjusted(evidence, name, crossed=False)) or evidence.is_crude(name)),
    )
    worst = max((gaps[variable].size for variable in sure), default=0)
    p_value = min((gaps[variable].p_value * looks for variable in left), default=1)
    return Look(is_clear, worst, finding, scope, doubt if left else None, p_value)


def _harmless(evidence: Evidence, name: str, left: dict[str, Gap]) -> list[str]:
    """Those of them that the design or the model may allow for in another form, if it does."""
    plan, base = evidence.plan, evidence.analyses[name]
    rules, crossed = plan.sample(base.sample), _crossed(evidence, name)
    allowed = {*base.covariates, *subgroups.matching_factors(rules.matching)} - _COARSE | crossed
    related = {family(plan, variable) for variable in allowed}
    unnamed = [*DOSES]
    if rules.is_cohort:
        # Arms that are far apart are at fault even if two biases happen to cancel.
        unnamed = [one for one in (*DOSES, *INFECTION) if one in left and left[one].size <= LARGE]
    tried = [one for one in left if one in unnamed or family(plan, one) in related]
    if not tried or evidence.is_blind:
        return []
    return [] if histories.moves_estimates(evidence, name, tried, bool(crossed)) else tried


def _crossed(evidence: Evidence, name: str) -> set[str]:
    """The variables that split an analysis's exposure levels, and what they are compared with."""
    study, grouping = evidence.study, evidence.analyses[name].grouping
    windows = each_window(study.levels(grouping))
    return {
        variable
        for level, window in windows
        if study.is_cohort or window.dose == 0 or level == study.reference_of(grouping)
        for variable in window.where
    }


def _held(sample: Sample) -> set[str]:
    """What a conditional model holds fixed, however the strata add up."""
    if sample.is_cohort:
        return set()
    held = set(sample.matching.exact)
    has_ages = held & {"age_group", "birth_year", "birth_cohort"}
    return held | ({"age"} if has_ages and sample.matching.controls_per_case != 1 else set())


def _adjusted(evidence: Evidence, name: str, crossed: bool = True) -> set[str]:
    base = evidence.analyses[name]
    rules, imputed = evidence.plan.sample(base.sample), getattr(base, "impute", None)
    names = {*base.covariates, *([imputed.variable] if imputed else [])}
    if all("symptomatic" in evidence.study.outcomes[outcome].tests for outcome in base.outcomes):
        names.add("symptomatic")
    is_covered = rules.tests.prior_infection.min_days_before < rules.episode.reinfection_days
    # A cohort's vaccinees put off their dose, so their infections are older than the controls'.
    is_covered &= not rules.is_cohort
    if is_covered and "prior_infection" in {*names, *rules.matching.exact}:
        names.add(RECENT)
    if "days_since_positive" in names:
        names |= {*INFECTION}
    if crossed and not rules.is_cohort:
        # Beside such levels a relative would take over their meaning, so a refit could not tell.
        split = {family(evidence.plan, one) for one in _crossed(evidence, name)}
        described = (row["variable"] for row in evidence.variables(declared(base.sample), "after"))
        others = (*described, *DOSES, "prior_infection")
        names |= {one for one in others if family(evidence.plan, one) in split}
    return names | ({"age", "age_group"} if names & {"age", "age_group"} else set())


def reasons_for_testing(evidence: Evidence) -> Iterator[Look]:
    """Mixed reasons confound if they bear on both the result and vaccination."""
    if evidence.is_blind or not evidence.plan.available(["reason"]):
        return
    for sample in evidence.samples:
        rules, scope = evidence.plan.sample(sample), {"sample": sample}
        names = [name for name in evidence.on_sets(sample) if name in evidence.fitted]
        names = names or [name for name in evidence.samples[sample] if name in evidence.fitted]
        if rules.design != "test_negative" or not names:
            continue
        mixed = [name for name in names if not _holds_reason(evidence, name)]
        if "reason" in rules.factors or names[0] not in mixed:
            yield Look(True, 0, "Tests are compared within their reason.", scope)
        if "reason" in rules.factors or not mixed:
            continue
        gap = Gap.with_other(*_links(evidence, sample, "reason"))
        doubt = Doubt(
            f"Reasons for testing differ both by result and by vaccination{place(scope)}.",
            "Match on `reason`, or keep only the tests taken for symptoms.",
            "Reasons for testing differ both by result and by vaccination.",
            Reach(evidence.with_derived(*mixed)),
            is_aside=names[0] not in mixed,
        )
        is_clear, size = gap.upper < LARGE, gap.size
        finding = "Reasons for testing do not differ by both result and vaccination."
        finding = finding if is_clear else "There are too few tests to compare their reasons."
        yield Look(is_clear, size, finding, scope, doubt if size > UNEVEN else None, gap.p_value)


def _holds_reason(evidence: Evidence, name: str) -> bool:
    base = evidence.analyses[name]
    chosen = (evidence.study.outcomes[outcome].tests.get("reason") for outcome in base.outcomes)
    return "reason" in base.covariates or all(
        test and len(test.values) == 1 and not test.none_of for test in chosen
    )


def _links(evidence: Evidence, sample: str, variable: str) -> tuple[Gap, Gap]:
    """How a variable differs by the test's result, and among controls by vaccination."""
    marts = evidence.marts(sample)
    bands, study = histories.as_categories(marts), evidence.study
    value, kind = bands.get(variable), "category"
    if not value:
        value, kind = marts.value(variable), marts.kind(variable)
    is_exposed = marts.is_dosed
    if study.reference in study.exposure:
        is_exposed = f"records.exposure <> {marts.literal(study.reference)}"
    counts = marts.query(f"""
        select is_case, is_vaccinated, given, count(*) as n from (
            select is_case, {is_exposed} as is_vaccinated, {value} as given
            from {marts["matched_sets"]} as records) as chosen
        group by is_case, is_vaccinated, given""")
    counts = counts.astype({"is_case": bool, "is_vaccinated": bool})
    counts = counts.rename(columns={"given": "value"})
    if kind == "date":
        counts["value"] = marts.days(counts["value"])
    controls = counts[~counts["is_case"]].reset_index(drop=True)
    is_number = kind != "category"
    return (
        _gap(counts.assign(group=counts["is_case"]), is_number),
        _gap(controls.assign(group=controls["is_vaccinated"]), is_number),
    )


def _gap(counts: pd.DataFrame, is_number: bool) -> Gap:
    first, second = (int(counts["n"][counts["group"] == group].sum()) for group in (True, False))
    if not (first and second):
        return Gap.of(0, 1, first, second)
    if is_number:
        means = compare_numeric(counts, (True, False))
        return Gap.of(means.standardised_difference, means.t_p_value, first, second)
    shares = compare_categorical(counts, (True, False))
    return Gap.of(shares.standardised_difference, shares.chi_squared_p_value, first, second)
