"""Whom the matching left out."""

import math
from collections.abc import Iterator

from scipy.special import bdtr

from vaxstudy.analyses.diagnostics.confounding import Gap
from vaxstudy.analyses.diagnostics.evidence import Evidence, Reach, place
from vaxstudy.analyses.diagnostics.verdicts import CHANCE, FAIL, LARGE, UNEVEN, WARN, Doubt, Look, Z
from vaxstudy.study.analysis import MAIN

# With fewer, fine strata leave many without a match, and an estimate's own interval is wider than
# any shift that comes of losing them.
_SIZEABLE = 1000


def _who(evidence: Evidence) -> str:
    study = evidence.study
    if not study.is_cohort:
        return "cases"
    if study.comparator:
        return "recipients of the product under study"
    return "recipients of the dose under study" if study.has_earlier_doses else "the vaccinated"


def _matched(evidence: Evidence, sample: str) -> tuple[int, int]:
    """Those who are matched, of those who were eligible."""
    sizes = evidence.rows("characteristics", sample=sample, stage="unmatched", variable="age")
    matched, left = (sum(row[column] for row in sizes) for column in ("first_n", "second_n"))
    return matched, matched + left


def _shifts(evidence: Evidence, sample: str) -> dict[str, float]:
    """How far the matched are from all the eligible, where that is beyond chance."""
    matched, eligible = _matched(evidence, sample)
    rows = evidence.variables(sample, "unmatched")
    return {
        row["variable"]: (1 - matched / eligible) * abs(row["standardised_difference"])
        for row in rows
        if Gap.described(row).p_value * len(rows) < CHANCE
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
        names = evidence.on_sets(sample)
        if not names or not (eligible or sample == MAIN):
            continue
        share = matched / eligible if eligible else 0.0
        # A release vouches only for the main sample's being large enough to quote a share of.
        size = f"About {5 * round(20 * share)}%" if sample == MAIN else None
        size = size or ("Most" if share >= 0.8 else "Under four fifths")
        finding = f"{size} of {who} who were eligible are matched{place(scope)}."
        is_sizeable = eligible >= _SIZEABLE
        is_few = not matched or (is_sizeable and share < 0.5)
        is_short = bdtr(matched, eligible, 2 / 3 if is_sizeable else 0.25) < CHANCE
        caution = "Many of the eligible are unmatched, so it describes the rest."
        verdict, is_remark = FAIL if is_few else WARN, not (is_few or is_short)
        doubt = Doubt(finding, advice, caution, Reach(names), verdict, is_remark=is_remark)
        is_clear = share >= 0.8
        yield Look(is_clear, 100 * share, finding, scope, None if is_clear else doubt, None, advice)


def unmatched_differ(evidence: Evidence) -> Iterator[Look]:
    """A shift moves an estimate only so far as VE varies, which a small one leaves open."""
    who, advice = _who(evidence), "If VE varies with these, report it within their levels."
    for sample in evidence.samples:
        if not (names := evidence.on_sets(sample)):
            continue
        shifts, scope = _shifts(evidence, sample), {"sample": sample}
        worst = max(shifts.values(), default=0)
        if moved := ", ".join(name for name, shift in shifts.items() if shift > UNEVEN):
            verb = "changes" if worst > LARGE else "slightly changes"
            caution = f"Losing the unmatched {verb} the mix of {who} in: {moved}."
            finding = f"Losing the unmatched {verb} the mix of {who}{place(scope)} in: {moved}."
            is_remark = _matched(evidence, sample)[1] < _SIZEABLE
            doubt = Doubt(finding, advice, caution, Reach(names), is_remark=is_remark)
            yield Look(False, worst, finding, scope, doubt if worst > LARGE else None, None, advice)
            continue
        matched, eligible = _matched(evidence, sample)
        lost = eligible - matched
        error = lost / eligible * math.sqrt(1 / matched + 1 / lost) if matched and lost else 0
        if matched and UNEVEN + Z * error < LARGE:
            yield Look(True, worst, f"Losing the unmatched hardly changes the mix of {who}.", scope)
        else:
            yield Look(False, worst, "There are too few to tell if the unmatched differ.", scope)
