"""Whom the matching left out, and what it left uneven."""

import math
from collections.abc import Iterator

import pandas as pd
from scipy.special import bdtr

from vaxstudy.analyses.diagnostics.evidence import Evidence, Reach, place
from vaxstudy.analyses.diagnostics.verdicts import CHANCE, FAIL, WARN, Doubt, Look, Z
from vaxstudy.results.tables import Row
from vaxstudy.stats.descriptive import compare_categorical
from vaxstudy.study.analysis import MAIN, OnSample
from vaxstudy.study.sample import Sample

# Standardised differences: one worth naming once it is sure, and one that a pass must rule out.
_UNEVEN, _LARGE = 0.1, 0.25


def _who(evidence: Evidence) -> str:
    return "the vaccinated" if evidence.study.is_cohort else "cases"


def _on_sets(evidence: Evidence, sample: str) -> list[str]:
    """The analyses that read a sample's matched sets, and not all its eligible tests."""
    names = evidence.samples[sample]
    if evidence.study.is_cohort:
        return names
    return [
        n for n in names if getattr(evidence.analyses[n], "model", "") == "conditional_logistic"
    ]


def _matched(evidence: Evidence, sample: str) -> tuple[int, int]:
    """Those who are matched, of those who were eligible."""
    sizes = evidence.rows("characteristics", sample=sample, stage="unmatched", variable="age")
    matched, left = (sum(row[column] for row in sizes) for column in ("first_n", "second_n"))
    return matched, matched + left


def _variables(evidence: Evidence, sample: str, stage: str) -> list[Row]:
    return evidence.rows("characteristics", sample=sample, stage=stage, level=None)


def _p_value(row: Row) -> float:
    p_value = row["t_p_value" if "t_p_value" in row else "chi_squared_p_value"]
    return 1.0 if math.isnan(p_value) else p_value


def _shifts(evidence: Evidence, sample: str) -> dict[str, float]:
    """How far the matched are from all the eligible, where that is beyond chance."""
    matched, eligible = _matched(evidence, sample)
    rows = _variables(evidence, sample, "unmatched")
    return {
        row["variable"]: (1 - matched / eligible) * abs(row["standardised_difference"])
        for row in rows
        if _p_value(row) * len(rows) < CHANCE
    }


def matched_share(evidence: Evidence) -> Iterator[Look]:
    """Fine strata leave some unmatched in any small study. That narrows VE, without bias."""
    who = _who(evidence)
    advice = (
        "The estimates describe the matched alone. Match on fewer or wider factors, and see "
        "whether they change."
    )
    for sample in evidence.samples:
        (matched, eligible), scope = _matched(evidence, sample), {"sample": sample}
        names = _on_sets(evidence, sample)
        if not names or not (eligible or sample == MAIN):
            continue
        share = matched / eligible if eligible else 0.0
        # A release vouches only for the main sample's being large enough to quote a share of.
        size = f"About {5 * round(20 * share)}%" if sample == MAIN else None
        size = size or ("Most" if share >= 0.8 else "Under four fifths")
        finding = f"{size} of {who} who were eligible are matched{place(scope)}."
        is_few = not matched or bdtr(matched, eligible, 0.5) < CHANCE
        is_short = bdtr(matched, eligible, 2 / 3) < CHANCE
        caution = "Many of the eligible are unmatched, so it describes the rest."
        verdict, is_remark = FAIL if is_few else WARN, not (is_few or is_short)
        doubt = Doubt(finding, advice, caution, Reach(names), verdict, is_remark=is_remark)
        is_clear = share >= 0.8
        yield Look(is_clear, 100 * share, finding, scope, None if is_clear else doubt, None, advice)


def unmatched_differ(evidence: Evidence) -> Iterator[Look]:
    """A shift moves an estimate only so far as VE varies, which a small one leaves open."""
    who, advice = _who(evidence), "If VE varies with these, report it within their levels."
    for sample in evidence.samples:
        if not (names := _on_sets(evidence, sample)):
            continue
        shifts, scope = _shifts(evidence, sample), {"sample": sample}
        worst = max(shifts.values(), default=0)
        if moved := ", ".join(name for name, shift in shifts.items() if shift > _UNEVEN):
            verb = "changes" if worst > _LARGE else "slightly changes"
            caution = f"Losing the unmatched {verb} the mix of {who} in: {moved}."
            finding = f"Losing the unmatched {verb} the mix of {who}{place(scope)} in: {moved}."
            doubt = Doubt(finding, advice, caution, Reach(names)) if worst > _LARGE else None
            yield Look(False, worst, finding, scope, doubt, None, advice)
            continue
        matched, eligible = _matched(evidence, sample)
        lost = eligible - matched
        error = lost / eligible * math.sqrt(1 / matched + 1 / lost) if matched and lost else 0
        if matched and _UNEVEN + Z * error < _LARGE:
            yield Look(True, worst, f"Losing the unmatched hardly changes the mix of {who}.", scope)
        else:
            yield Look(False, worst, "There are too few to tell if the unmatched differ.", scope)


def _held(sample: Sample) -> set[str]:
    """What a conditional model holds fixed, however the strata add up."""
    if sample.is_cohort:
        return set()
    held = set(sample.matching.exact)
    has_ages = held & {"age_group", "birth_year", "birth_cohort"}
    return held | ({"age"} if has_ages and sample.matching.controls_per_case != 1 else set())


def _adjusted(base: OnSample) -> set[str]:
    imputed = getattr(base, "impute", None)
    names = {*base.adjust_for, *([imputed.variable] if imputed else [])}
    return names | ({"age", "age_group"} if names & {"age", "age_group"} else set())


def _upper(row: Row) -> float:
    """The most that a standardised difference may be."""
    if not (row["first_n"] and row["second_n"]):
        return math.inf
    error = math.sqrt(1 / row["first_n"] + 1 / row["second_n"])
    return abs(row["standardised_difference"]) + Z * error


def balance(evidence: Evidence) -> Iterator[Look]:
    for sample in evidence.samples:
        held = _held(evidence.plan.sample(sample))
        rows = [r for r in _variables(evidence, sample, "after") if r["variable"] not in held]
        for name in (name for name in _on_sets(evidence, sample) if name in evidence.fitted):
            yield _balance(evidence, name, {"sample": sample, "analysis": name}, rows)


def _balance(evidence: Evidence, name: str, scope: Row, rows: list[Row]) -> Look:
    adjusted = _adjusted(evidence.analyses[name])
    free = [row for row in rows if row["variable"] not in adjusted]
    uneven = [row for row in rows if abs(row["standardised_difference"]) > _UNEVEN]
    sure = [row for row in uneven if _p_value(row) * max(len(free), 1) < CHANCE]
    left = [row for row in sure if row["variable"] not in adjusted]
    worst = max((abs(row["standardised_difference"]) for row in sure), default=0)
    p_value = min((_p_value(row) * len(free) for row in left), default=1)
    is_clear = all(_upper(row) < _LARGE for row in free)
    if not is_clear:
        finding = "There are too few records to rule out an imbalance that matters."
    elif sure:
        finding = f"What differs after matching is a covariate or a candidate: {_listed(sure)}."
    else:
        finding = "No standardised difference after matching is over 0.1 and beyond chance."
    doubt = Doubt(
        f"After matching, standardised differences over 0.1 remain in: {_listed(sure)}. "
        f"Not adjusted for{place(scope)}: {_listed(left)}.",
        "Match on or adjust for those that also bear on vaccination.",
        f"It is not adjusted for what differs after matching: {_listed(left)}.",
        Reach(evidence.with_derived(name)),
        # The variables are those of `main`. Other analyses vary its covariates and rules by design.
        is_aside=name != next(iter(evidence.fitted)),
    )
    return Look(is_clear, worst, finding, scope, doubt if left else None, p_value)


def _listed(rows: list[Row]) -> str:
    return ", ".join(row["variable"] for row in rows)


def reasons_for_testing(evidence: Evidence) -> Iterator[Look]:
    """Mixed reasons confound if they bear on both the result and vaccination."""
    if evidence.is_blind or not evidence.plan.available(["reason"]):
        return
    for sample in evidence.samples:
        rules, scope = evidence.plan.sample(sample), {"sample": sample}
        names = [name for name in _on_sets(evidence, sample) if name in evidence.fitted]
        names = names or [name for name in evidence.samples[sample] if name in evidence.fitted]
        if rules.design != "test_negative" or not names:
            continue
        mixed = [name for name in names if not _holds_reason(evidence, name)]
        if "reason" in rules.factors or names[0] not in mixed:
            yield Look(True, 0, "Tests are compared within their reason.", scope)
        if "reason" in rules.factors or not mixed:
            continue
        sizes, p_values, uppers = zip(*map(_spread, _by_reason(evidence, sample)), strict=True)
        doubt = Doubt(
            f"Reasons for testing differ both by result and by vaccination{place(scope)}.",
            "Match on `reason`, or keep only the tests taken for symptoms.",
            "Reasons for testing differ both by result and by vaccination.",
            Reach(evidence.with_derived(*mixed)),
            is_aside=names[0] not in mixed,
        )
        is_clear, size = min(uppers) < _LARGE, min(sizes)
        finding = "Reasons for testing do not differ by both result and vaccination."
        finding = finding if is_clear else "There are too few tests to compare their reasons."
        yield Look(is_clear, size, finding, scope, doubt if size > _UNEVEN else None, max(p_values))


def _holds_reason(evidence: Evidence, name: str) -> bool:
    base = evidence.analyses[name]
    chosen = (evidence.study.outcomes[outcome].tests.get("reason") for outcome in base.outcomes)
    return "reason" in base.adjust_for or all(
        test and len(test.values) == 1 and not test.none_of for test in chosen
    )


def _by_reason(evidence: Evidence, sample: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Tests by their result, and controls by their vaccination."""
    marts = evidence.marts(sample)
    counts = marts.query(f"""
        select is_case, doses_received, reason, count(*) as n
        from {marts["matched_sets"]} as records group by is_case, doses_received, reason""")
    counts = counts.astype({"is_case": bool}).rename(columns={"reason": "value"})
    controls = counts[~counts["is_case"]]
    by_dose = controls.assign(group=controls["doses_received"] > 0)
    return counts.assign(group=counts["is_case"]), by_dose


def _spread(counts: pd.DataFrame) -> tuple[float, float, float]:
    """A standardised difference, its p-value, and the most that it may be."""
    sizes = [int(counts["n"][counts["group"] == group].sum()) for group in (True, False)]
    if not all(sizes):
        return 0, 1, math.inf
    if counts["value"].nunique(dropna=False) == 1:
        return 0, 1, 0
    compared = compare_categorical(counts.reset_index(drop=True), (True, False))
    size = compared.standardised_difference
    row = {"first_n": sizes[0], "second_n": sizes[1], "standardised_difference": size}
    return size, compared.chi_squared_p_value, _upper(row)
