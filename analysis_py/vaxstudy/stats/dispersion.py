"""Whether counts scatter more than their model says."""

from dataclasses import dataclass

import numpy as np
from scipy import special

# Below this expectation, one event makes Pearson's statistic leap.
_ENOUGH = 5.0


@dataclass(frozen=True)
class Dispersion:
    """Pearson's chi-squared over its degrees of freedom. NaN on 0 if there is nothing to tell."""

    value: float
    df: float
    p_value: float

    @property
    def is_excessive(self) -> bool:
        """Both large enough to matter and beyond chance."""
        return self.value > 1.5 and self.p_value < 0.01


def dispersion(
    observed: np.ndarray, expected: np.ndarray, parameters: int, variance: np.ndarray | None = None
) -> Dispersion:
    """A row that expects fewer than 5 events counts as its share of a group that expects 5.

    That is, on average, what pooling such rows at random would give. Pooling them by expectation
    would gather the cases together, since follow-up ends at an event.
    `variance` is for counts that are not Poisson, and then stands in for the expectation.
    """
    residual = np.asarray(observed, dtype=float) - np.asarray(expected)
    variance = np.asarray(expected if variance is None else variance, dtype=float)
    if variance.sum() < 2 * _ENOUGH:
        return Dispersion(np.nan, 0, np.nan)
    worth = np.minimum(variance / _ENOUGH, 1)
    # Parameters fit the rows evenly or the large ones most. Whichever costs more is assumed.
    cost = max(worth[variance > 0].mean(), worth @ variance / variance.sum())
    df = round(float(worth.sum() - parameters * cost), 6)
    if df < 1:
        return Dispersion(np.nan, 0, np.nan)
    statistic = float((residual**2 / np.maximum(variance, _ENOUGH)).sum())
    return Dispersion(statistic / df, df, float(special.chdtrc(df, statistic)))
