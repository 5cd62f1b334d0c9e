"""Whether the data can carry the models: enough of it, a steady ratio, and a stable draw."""

import math
from collections.abc import Iterator

import numpy as np
from scipy.special import chdtrc, chdtri

from vaxstudy.analyses.diagnostics.evidence import CELL, Evidence, Reach, cell_of, place
from vaxstudy.analyses.diagnostics.verdicts import CHANCE, MATERIAL, Doubt, Look, Z
from vaxstudy.analyses.flags import mark
from vaxstudy.results.tables import Row, grouped
from vaxstudy.study.analysis import MAIN, declared
from vaxstudy.study.survival import WaningCurve

_FEW = 10
_DOUBLING = math.log(2)
_OVER, _SLIGHT = 1.5, math.log(1.02)
"""A dispersion that matters, and a move of a limit that does not."""


def informative_sets(evidence: Evidence) -> Iterator[Look]:
    """A thin level is no fault of the study's, so it is said on its own row."""
    stratified = {
        sample
        for sample in evidence.samples
        if evidence.plan.sample(sample).matching.controls_per_case == "all"
    }

    def is_thin(row: Row) -> bool:
        if row.get("exposed_cases") is None:
            return False
        cases, controls = row["exposed_cases"], row["exposed_controls"]
        if controls is None:  # Person-time, where the fewer events set the precision.
            return row["status"] == "ok" and min(cases, row["unexposed_cases"]) < _FEW / 2
        if row.get("informative_sets") is None:
            return min(cases + controls, cases + row["unexposed_cases"]) < _FEW
        # A stratum holds many cases, and each informs about as much as a pair would.
        is_rich = declared(row["sample"]) in stratified and min(cases, controls) >= _FEW
        return row["informative_sets"] < _FEW and not is_rich

    caution = "Few records inform it, so its interval is rough."
    mark(filter(is_thin, evidence.rows("estimates")), None, caution)
    counted = [row for row in evidence.estimates if row.get("informative_sets") is not None]
    advice = "Merge these levels with their neighbours, or use profile intervals."
    for rows in grouped(counted, *CELL[:-1]).values():
        thin = ", ".join(row["exposure"] for row in rows if is_thin(row))
        finding = f"Few sets inform: {thin}." if thin else "Enough sets inform each level."
        yield Look(not thin, None, finding, advice=advice)


def proportional_hazards(evidence: Evidence) -> Iterator[Look]:
    study = evidence.study
    tests = grouped(evidence.rows("hypothesis_tests", test="proportional_hazards"), *CELL)
    curved = {
        (base.sample, outcome)
        for base in evidence.fitted.values()
        if isinstance(base, WaningCurve)
        for outcome in base.outcomes
    }
    rows = [
        (row, found[0])
        for row in evidence.estimates
        if (found := tests.get(tuple(row[key] for key in CELL)))
        and not study.outcomes[row["outcome"]].negative_control
    ]
    # The headline is the overall ratio with the most events, which has the most power.
    for row, test in sorted(rows, key=lambda pair: -_events(pair[0])):
        yield _steady(evidence, row, test, (row["sample"], row["outcome"]) in curved)


def _events(row: Row) -> int:
    return row["exposed_cases"] + row["unexposed_cases"]


def _steady(evidence: Evidence, row: Row, test: Row, has_curve: bool) -> Look:
    too_few = "There are too few events to tell if a hazard ratio changes over time."
    is_usable = test["status"] == row["status"] == "ok"
    if not is_usable or min(row["exposed_cases"], row["unexposed_cases"]) < _FEW:
        return Look(False, None, too_few, cell_of(row))
    # Between the earlier and the later half of the events, each with twice the variance.
    error = 2 * row["log_ratio_se"]
    change = math.sqrt(test["statistic"]) * error
    changes = f"The hazard ratio for {row['outcome']} in {row['exposure']}{place(row)} changes"
    names = [name for name, base in evidence.analyses.items() if base.sample == row["sample"]]
    doubt = Doubt(
        f"{changes} over time.",
        "Such a ratio is an average. Report shorter periods, or the waning curve.",
        "The ratio changes over this period, so it is an average.",
        Reach(names, [row["outcome"]], row["product"], row["subgroup"], row["exposure"], False),
        is_remark=has_curve,
    )
    is_clear = change + Z * error < _DOUBLING
    finding = "No hazard ratio changes over time by much." if is_clear else too_few
    if has_curve and change > MATERIAL and test["p_value"] < CHANCE:
        is_clear, finding = True, f"{changes} over time, and the study reports its waning curve."
    p_value = test["p_value"]
    return Look(
        is_clear, p_value, finding, cell_of(row), doubt if change > MATERIAL else None, p_value
    )


def overdispersion(evidence: Evidence) -> Iterator[Look]:
    """In a large study any misfit shows, so it warns only where a limit would move."""
    estimates = grouped([r for r in evidence.estimates if r["status"] == "ok"], *CELL[:-1])
    for test in evidence.rows("hypothesis_tests", test="overdispersion"):
        name, scope = test["analysis"], cell_of(test) | {"exposure": None}
        if not (rows := estimates.get(tuple(test[key] for key in CELL[:-1]))):
            continue
        if test["status"] != "ok":
            yield Look(False, None, "The model has too few cells to show overdispersion.", scope)
            continue
        value, df = test["statistic"] / test["df"], test["df"]
        if getattr(evidence.analyses[name], "quasi", False):
            yield Look(True, value, "The intervals allow for any overdispersion.", scope)
            continue
        move = Z * min(row["log_ratio_se"] for row in rows) * (math.sqrt(value) - 1)
        finding = f"Events of {test['outcome']}{place(test)} scatter more than the model expects."
        doubt = Doubt(
            finding,
            "Its intervals are too narrow. Add the terms that it lacks, such as a spline of age or "
            "finer strata, or use `model: poisson` with `quasi: true`.",
            "Its events scatter more than its model expects, so its interval is too narrow.",
            Reach(evidence.with_derived(name), [test["outcome"]], subgroup=test["subgroup"]),
            is_aside=evidence.is_crude(name),
            is_remark=move < _SLIGHT,
        )
        is_clear, is_over = test["statistic"] / chdtri(df, 0.95) < _OVER**2, value > _OVER
        if not is_over or test["p_value"] >= CHANCE:
            finding = "Events scatter about as the model expects."
            finding = finding if is_clear else "The data cannot rule out overdispersion."
        yield Look(is_clear, value, finding, scope, doubt if is_over else None, test["p_value"])


def repeated_matchings(evidence: Evidence) -> Iterator[Look]:
    """The draw is part of a standard error, about 0.7 of it in pairs. It must not be more."""
    cells = grouped(evidence.rows("matchings", status="ok"), *CELL[1:]).values()
    for rows in sorted(cells, key=lambda rows: rows[0]["log_ratio_se"]):
        row, df = rows[0], len(rows) - 1
        if not df:
            continue
        error = np.mean([one["log_ratio_se"] for one in rows])
        moves = float(np.log([one["ratio"] for one in rows]).std(ddof=1) / error)
        finding = (
            f"The draw of controls moves the estimate for {row['outcome']} in {row['exposure']}"
            f"{place(row)} by {moves:.1f} of its standard error."
        )
        advice = "Report the estimate pooled over the matchings, not that of one draw."
        single = str(getattr(evidence.study.analyses[row["analysis"]], "of", MAIN))
        doubt = Doubt(
            finding,
            advice,
            "Another draw of controls would move it by more than its interval allows.",
            Reach(
                [single], [row["outcome"]], row["product"], row["subgroup"], row["exposure"], False
            ),
        )
        is_clear = moves * math.sqrt(df / chdtri(df, 0.95)) < math.exp(MATERIAL)
        p_value = float(chdtrc(df, df * moves**2))
        yield Look(is_clear, moves, finding, cell_of(row), doubt, p_value, advice)
