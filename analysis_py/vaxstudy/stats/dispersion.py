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
    """Rows that expect fewer than 5 events are pooled until each group expects 5.

    `variance` is for counts that are not Poisson, and then stands in for the expectation.
    """
    residual = np.asarray(observed, dtype=float) - expected
    variance = np.asarray(expected if variance is None else variance, dtype=float)
    used = (variance > 0) | (residual != 0)
    residual, variance = residual[used], variance[used]
    if len(variance) <= parameters or variance.sum() < 2 * _ENOUGH:
        return Dispersion(np.nan, 0, np.nan)
    order, starts = _groups(np.asarray(observed)[used], variance)
    residuals, variances, squares = (
        np.add.reduceat(values[order], starts) for values in (residual, variance, variance**2)
    )
    # Pooling averages away part of what the parameters fitted, but not what large rows hold.
    share = max(len(starts) / len(order), (squares / variances).sum() / variances.sum())
    df = round(float(len(starts) - parameters * share), 6)
    if df < 1:
        return Dispersion(np.nan, 0, np.nan)
    statistic = float((residuals**2 / variances).sum())
    return Dispersion(statistic / df, df, float(special.chdtrc(df, statistic)))


def _groups(observed: np.ndarray, variance: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """An order of the rows, and where in it each group starts."""
    order = np.lexsort((variance, observed))
    is_small = variance[order] < _ENOUGH
    # Follow-up ends at an event, so pooling by expectation would gather the cases together.
    # A fixed shuffle of the sorted rows owes nothing to the outcome, or to the table's order.
    order = np.append(np.random.default_rng(0).permutation(order[is_small]), order[~is_small])
    small = int(is_small.sum())
    total = np.append(0, np.cumsum(variance[order[:small]]))
    ends = np.searchsorted(total, total + _ENOUGH)
    starts = [0]
    while (end := ends.item(starts[-1])) <= small:
        starts.append(end)
    # What is left over joins the last group, or failing that a large row.
    if len(starts) == 1:
        return order, np.append(0, np.arange(small + 1, len(order)))
    return order, np.append(starts[:-1], np.arange(small, len(order)))
