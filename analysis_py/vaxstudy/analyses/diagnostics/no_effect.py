"""Ratios that should be 1: before the vaccine can act, and for an outcome that it cannot affect."""

import math
from collections.abc import Iterator

from scipy.special import ndtri

from vaxstudy.analyses.diagnostics.early_levels import (
    LAST_DAY,
    LAST_DAY_OF_A_BOOSTER,
    early_levels,
    fair_estimates,
)
from vaxstudy.analyses.diagnostics.evidence import Evidence, Reach, cell_of, place
from vaxstudy.analyses.diagnostics.verdicts import FAIL, MATERIAL, NOTICEABLE, WARN, Doubt, Look
from vaxstudy.results.tables import Row
from vaxstudy.study.analysis import ALL, declared
from vaxstudy.study.schema import Study

_SOONER = " A booster can act from day 7: to rule that out, end this window on day 6."


def first_days(evidence: Evidence) -> Iterator[Look]:
    study = evidence.study
    early = {
        (name, level): one
        for name, base in evidence.fitted.items()
        for level, one in early_levels(evidence.marts(base.sample), base).items()
    }
    if evidence.estimates and not early:
        yield _no_early_level(study)
    order = {name: number for number, name in enumerate(evidence.fitted)}
    places = {id(row): number for number, row in enumerate(evidence.estimates)}
    rows = [
        row
        for (name, level), one in early.items()
        for row in fair_estimates(evidence, name, level, one)
        if not study.outcomes[row["outcome"]].negative_control
    ]
    rows.sort(key=lambda r: (order[r["analysis"]], r["subgroup"] != ALL, places.get(id(r), 0)))
    checked = dict.fromkeys((row["analysis"], row["outcome"]) for row in rows)
    # An analysis that does not report those days follows the first on its sample that does.
    followers: dict[tuple[str, str], set[str]] = {key: {key[0]} for key in checked}
    for name, base in evidence.fitted.items():
        for outcome in (o for o in base.outcomes if (name, o) not in checked):
            alike = (
                a for a, o in checked if (o, evidence.fitted[a].sample) == (outcome, base.sample)
            )
            if first := next(alike, None):
                followers[first, outcome].add(name)
    reached = {key: evidence.with_derived(*names) for key, names in followers.items()}
    crude = set(filter(evidence.is_crude, evidence.fitted))
    for row in rows:
        name, outcome = row["analysis"], row["outcome"]
        one = early[name, row["exposure"]]
        how = "" if one.is_fair else " (first doses under study, against the like with none)"
        yield _expect_1(
            row,
            f"The ratio for {outcome} in {row['exposure']}{how}{place(row)}, before the vaccine "
            "can act,",
            "The groups differ in risk for another reason, and the other estimates may be off by "
            "as much. Match on or adjust for what sets them apart." + _SOONER * one.may_act,
            "The groups differ in risk before the vaccine can act.",
            Reach(reached[name, outcome], [outcome], row["product"], row["subgroup"]),
            is_aside=name in crude,
        )


def _no_early_level(study: Study) -> Look:
    finding = "No exposure level holds only the days before the vaccine can act."
    is_latest = any(window.is_latest for window in study.windows())
    dose = "latest" if is_latest else study.vaccines.study_dose
    last = LAST_DAY_OF_A_BOOSTER if study.has_earlier_doses else LAST_DAY
    advice = (
        f"Add a level `{{dose: {dose}, days: [0, {last}]}}`. A VE other than 0 there shows a bias."
    )
    return Look(False, None, finding, advice=advice)


def negative_controls(evidence: Evidence) -> Iterator[Look]:
    crude = set(filter(evidence.is_crude, evidence.fitted))
    for row in evidence.estimates:
        if evidence.study.outcomes[row["outcome"]].negative_control:
            name, alike = row["analysis"], evidence.samples[declared(row["sample"])]
            yield _expect_1(
                row,
                f"The ratio for {row['outcome']} in {row['exposure']}{place(row)}, a negative "
                "control,",
                "The groups differ in health or in use of care. Adjust for that, and report this "
                "ratio beside the VE.",
                "The groups differ in an outcome that the vaccine cannot affect.",
                Reach([name] if name in crude else alike, None, row["product"], row["subgroup"]),
                is_aside=name in crude,
            )


def _expect_1(
    row: Row, subject: str, advice: str, caution: str, reach: Reach, is_aside: bool
) -> Look:
    ratio, low, high = row["ratio"], row["ratio_lower"], row["ratio_upper"]
    if math.isnan(ratio) or math.isnan(row["p_value"]):
        return Look(False, None, f"{subject} could not be estimated.", cell_of(row))
    finding = f"{subject} is {ratio:.2f} ({low:.2f} to {high:.2f}), where 1 is expected."
    near, far = math.exp(NOTICEABLE), math.exp(MATERIAL)
    verdict = FAIL if high < 1 / far or low > far else WARN
    is_off = not 1 / near <= ratio <= near
    doubt = Doubt(finding, advice, caution, reach, verdict, is_aside) if is_off else None
    return Look(1 / far < low and high < far, ratio, finding, cell_of(row), doubt, _p_value(row))


def _p_value(row: Row) -> float:
    if 0 < row["ratio"] < math.inf:
        return row["p_value"]
    # With an empty arm the likelihood ratio test is far too eager. In pairs, this bound is exact.
    return min(2 * math.exp(-(ndtri(row["p_value"] / 2) ** 2) / 2), 1)
