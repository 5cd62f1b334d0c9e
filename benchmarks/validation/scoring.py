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
# These say that a study is small, as a replicate is. They would seem to catch any bias.
_OF_SIZE = {"informative_sets", "matched_share", "unmatched_differ", "weeks_without_exposed"}


def score(rows: pd.DataFrame) -> pd.DataFrame:
    """A row for each world and cell. `rows` has a row for each replicate, and each batch pooled."""
    cells = {key: _measure(own) for key, own in rows.groupby(["world", *CELL], sort=False)}
    scored = []
    for key, cell in cells.items():
        # A flag that is often raised where nothing is wrong has caught nothing.
        sound = cells.get((SOUND, *key[1:]))
        usual = sound["shares"] if sound and sound["is_unbiased"] else {}
        telling = {
            code: share
            for code, share in cell["shares"].items()
            if code not in _OF_SIZE and usual.get(code, 0) <= _FALSE_ALARMS
        }
        if cell["usable"] < _USABLE * cell["replicates"]:
            verdict = "too few events"
        elif cell["is_unbiased"]:
            verdict = "unbiased"
        else:
            verdict = "caught" if max(telling.values(), default=0) >= _CAUGHT else "missed"
        named = {code: share for code, share in cell["shares"].items() if code not in _OF_SIZE}
        candidates = telling if verdict == "caught" else named
        flag = max(sorted(candidates), key=candidates.__getitem__, default="")
        found = {"flag": flag, "flagged": 100 * named.get(flag, 0), "verdict": verdict}
        scored.append(dict(zip(["world", *CELL], key, strict=True)) | cell | found)
    return pd.DataFrame(scored)


def _measure(rows: pd.DataFrame) -> dict[str, Any]:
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
        "ve_bias": 100 * truth.iloc[0] * (1 - np.exp(bias)) if rows["is_ve"].all() else np.nan,
        "pooled_bias": np.log(pooled["ratio"].astype(float) / pooled["true_ratio"]).mean(),
        "coverage": 100 * coverage,
        "coverage_error": 100 * np.sqrt(coverage * (1 - coverage) / n),
        "is_unbiased": bool(abs(bias) <= _ERRORS * bias_error and covers),
        "shares": shares(rows["flags"]),
        "pooled_flags": [c for c, share in shares(pooled["flags"]).items() if share == 1],
    }


def shares(flags: pd.Series) -> dict[str, float]:
    """How often each code is raised, the commonest first."""
    counts = Counter(code for codes in flags for code in sorted(set(codes)))
    return {code: count / len(flags) for code, count in counts.most_common()}
