"""The log-rank test, for everyone followed from time 0 for a whole number of days."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import chdtrc


def log_rank(values: Any, days: np.ndarray, event: np.ndarray, stratum: np.ndarray) -> float:
    """The p-value of a Categorical's levels, a number's trend, or a matrix's columns together.

    `stratum` counts from 0. A missing category is a level; a missing number is left out. Without
    information it is NaN.
    """
    span = int(days.max(initial=0)) + 1
    shape = (int(stratum.max(initial=0)) + 1, span, -1)
    moment = stratum * span + days

    def total(places: np.ndarray, width: int, weights: Any = None) -> np.ndarray:
        return np.bincount(places, weights, shape[0] * span * width).reshape(shape)

    def at_risk(leaving: np.ndarray) -> np.ndarray:
        return leaving[:, ::-1].cumsum(axis=1)[:, ::-1].reshape(shape[0] * span, -1)

    if not isinstance(values, pd.Categorical):
        values = values.reshape(len(days), 1) if values.ndim == 1 else values
        if not (known := ~np.isnan(values).any(axis=1)).all():
            values, moment, event = values[known], moment[known], event[known]
        values = values - values[:1].sum(axis=0, dtype=float)
    n = at_risk(total(moment, 1))[:, 0]
    d = np.bincount(moment[event], minlength=len(n))
    has_event = d > 0
    n, d = n[has_event], d[has_event]
    weight = d * (n - d) / np.maximum(n - 1, 1)

    def mean(x: np.ndarray) -> np.ndarray:
        return at_risk(total(moment, 1, x))[has_event, 0] / n

    if isinstance(values, pd.Categorical):
        width = len(values.categories) + 1
        means = at_risk(total(moment * width + (values.codes + 1), width))[has_event] / n[:, None]
        observed = np.bincount(values.codes[event] + 1, minlength=width)
        second = np.diag(weight @ means)
    else:
        means, observed = np.column_stack([mean(x) for x in values.T]), values[event].sum(axis=0)
        second = np.array([[weight @ mean(x * y) for x in values.T] for y in values.T])
    sizes, axes = np.linalg.eigh(second - (means.T * weight) @ means)
    kept = sizes > 1e-10 * np.trace(second)
    if not kept.any():
        return np.nan
    statistic = (((observed - d @ means) @ axes)[kept] ** 2 / sizes[kept]).sum()
    return float(chdtrc(kept.sum(), statistic))
