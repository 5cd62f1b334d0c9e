"""From the replicates of each cell to its bias, coverage and verdict."""

from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.validation.study_files import POOLED
from benchmarks.validation.worlds import SOUND

CELL = ["design", "analysis", "outcome"]
# At 2 errors, one sound cell in twenty would be called biased, and the table has over a hundred.
_ERRORS = 3
_CAUGHT, _FALSE_ALARMS, _USABLE = 0.9, 0.1, 0.95
# These say that a replicate is small, or that a model leaves `replicate` out. They would seem to
# catch any bias.
_OF_SIZE = {
    "informative_sets",
    "matched_share",
    "unmatched_differ",
    "weeks_without_exposed",
    "matching_ignored",
}

Cell = dict[str, Any]


def score(rows: pd.DataFrame) -> pd.DataFrame:
    """A row for each world and cell. `rows` has a row for each replicate, and each batch pooled."""
    cells = {key: measure(own) for key, own in rows.groupby(["world", *CELL], sort=False)}
    scored = []
    for key, cell in cells.items():
        world, design, analysis, outcome = key
        sound = cells.get((SOUND, design, analysis, outcome))
        repeat = cells.get((world, design, "sound_rules", outcome))
        verdict, flags = _verdict(cell, sound if sound and sound["is_unbiased"] else None, repeat)
        found = {"verdict": verdict, "seen_by": flags}
        scored.append(dict(zip(["world", *CELL], key, strict=True)) | cell | found)
    return pd.DataFrame(scored)


def _verdict(cell: Cell, sound: Cell | None, repeat: Cell | None) -> tuple[str, list[str]]:
    """With the flags that earn it. `repeat` is the same estimate under the sound rules."""
    if cell["usable"] < _USABLE * cell["replicates"]:
        return "too few events", []
    if cell["is_unbiased"]:
        return "unbiased", []
    for verdict, kind in (("caught", "shares"), ("caught when pooled", "pooled_shares")):
        # A flag that is often raised where nothing is wrong has caught nothing.
        usual = sound[kind] if sound else {}
        if flags := [
            code
            for code, share in cell[kind].items()
            if share >= _CAUGHT and code not in _OF_SIZE and usual.get(code, 0) <= _FALSE_ALARMS
        ]:
            return verdict, flags
    if repeat and repeat["is_unbiased"] and abs(repeat["bias"]) < abs(cell["bias"]) / 2:
        return "published rule", []
    return "missed", []


def measure(rows: pd.DataFrame) -> Cell:
    """A replicate without an interval does not cover; one without a finite ratio has no bias."""
    pooled, rows = rows[rows["subgroup"] == POOLED], rows[rows["subgroup"] != POOLED]
    figures = rows[["ratio", "ratio_lower", "ratio_upper", "true_ratio"]].astype(float)
    n, truth = len(rows), figures["true_ratio"]
    usable = figures[np.isfinite(figures["ratio"]) & (figures["ratio"] > 0)]
    errors = np.log(usable["ratio"] / usable["true_ratio"])
    coverage = truth.between(figures["ratio_lower"], figures["ratio_upper"]).mean()
    bias, bias_error = errors.mean(), errors.sem()
    covers = coverage >= 0.95 - _ERRORS * np.sqrt(0.95 * 0.05 / n)
    return {
        "replicates": n,
        "usable": len(usable),
        "bias": bias,
        "bias_error": bias_error,
        # Of the typical estimate. The mean of ratios is too high even when their log is unbiased.
        "ve_bias": 100 * truth.mean() * (1 - np.exp(bias)) if rows["is_ve"].all() else np.nan,
        "pooled_bias": np.log(pooled["ratio"].astype(float) / pooled["true_ratio"]).mean(),
        "coverage": 100 * coverage,
        "coverage_error": 100 * np.sqrt(coverage * (1 - coverage) / n),
        "is_unbiased": bool(abs(bias) <= _ERRORS * bias_error and covers),
        "shares": shares(rows["flags"]),
        "pooled_shares": shares(pooled["flags"]),
    }


def shares(flags: pd.Series) -> dict[str, float]:
    """How often each code is raised, the commonest first."""
    counts = Counter(code for codes in flags for code in sorted(set(codes)))
    return {code: count / len(flags) for code, count in counts.most_common()}
