"""What a fit reports: an effect, a test, and the counts behind them."""

from dataclasses import dataclass, field, replace
from typing import Any, ClassVar

import numpy as np


@dataclass(frozen=True)
class Effect:
    """A ratio and its interval. `ve`, `lower` and `upper` are the same in percent."""

    ratio: float
    ratio_lower: float
    ratio_upper: float
    ve: float
    lower: float
    upper: float
    p_value: float
    status: str
    ci_method: str
    """The method that gave the limits: `profile` for any one-sided bound."""
    log_ratio: float = field(repr=False)
    se: float = field(repr=False)
    log_limits: tuple[float, float] = field(repr=False)
    irregular_resamples: int = field(default=0, repr=False)
    """Bootstrap resamples in which the ratio was 0, infinite or undetermined."""

    COLUMNS: ClassVar = [
        *("ratio", "ratio_lower", "ratio_upper", "ve", "ve_lower", "ve_upper"),
        *("p_value", "ci_method", "status"),
    ]

    @classmethod
    def from_logs(
        cls,
        value: float,
        limits: tuple[float, float],
        p_value: float,
        status: str,
        method: str,
        se: float = np.nan,
    ) -> "Effect":
        with np.errstate(over="ignore"):
            ratio, low, high = np.exp([value, *limits]).tolist()
        percent = (100 * (1 - ratio), 100 * (1 - high), 100 * (1 - low))
        logs = (float(value), float(se), limits)
        return cls(ratio, low, high, *percent, float(p_value), status, method, *logs)

    @classmethod
    def withheld(cls, status: str, method: str) -> "Effect":
        return cls.from_logs(np.nan, (np.nan, np.nan), np.nan, status, method)

    def row(self) -> dict[str, Any]:
        """The effect under the column names of an estimates table."""
        return {name: getattr(self, name.removeprefix("ve_")) for name in self.COLUMNS}

    def bootstrapped(self, draws: np.ndarray, alpha: float, stretch: float = 1.0) -> "Effect":
        """The mean ratio and the centiles, from the log ratio in each resample.

        A resample that determines nothing counts against both limits, so it can only widen them.
        One infinite ratio leaves no mean: the estimate then stands, and the status says so.
        `stretch` multiplies each limit's distance from the estimate.
        """
        lower = _centile(np.where(np.isnan(draws), -np.inf, draws), alpha / 2)
        upper = -_centile(np.where(np.isnan(draws), -np.inf, -draws), alpha / 2)
        if upper - lower < 1e-6 * self.se:
            # All the units are alike, so every resample is the sample, and shows no spread.
            limits, status = (np.nan, np.nan), "too_few_to_resample"
            return Effect.from_logs(
                self.log_ratio, limits, self.p_value, status, "bootstrap", self.se
            )
        if stretch > 1:
            lower -= (stretch - 1) * max(self.log_ratio - lower, 0)
            upper += (stretch - 1) * max(upper - self.log_ratio, 0)
        known = draws[~np.isnan(draws)]
        has_mean = np.isfinite(known).any() and known.max() < np.inf
        value = np.logaddexp.reduce(known) - np.log(len(known)) if has_mean else self.log_ratio
        status = self.status if has_mean else "unstable_bootstrap"
        effect = Effect.from_logs(value, (lower, upper), self.p_value, status, "bootstrap", self.se)
        return replace(effect, irregular_resamples=int((~np.isfinite(draws)).sum()))


def _centile(values: np.ndarray, share: float) -> float:
    """An order statistic: interpolating between infinities has no meaning."""
    return float(np.quantile(values, share, method="lower"))


@dataclass(frozen=True)
class JointTest:
    statistic: float
    df: int
    p_value: float
    status: str


@dataclass(frozen=True)
class Tally:
    """The records in a fit. To be exposed to a term is to have a value other than zero."""

    rows: int
    cases: int
    by_term: dict[str, np.ndarray]
    no_cases: np.ndarray
    """For each term, whether no case that bears on it is exposed."""
    no_controls: np.ndarray
    sets: int | None = None
    informative_sets: int | None = None

    @classmethod
    def of_rows(cls, x: Any, is_case: np.ndarray, weights: np.ndarray) -> "Tally":
        exposed = (x != 0).T
        cases = exposed @ (weights * is_case)
        controls = exposed @ weights - cases
        by_term = {"exposed_cases": cases, "exposed_controls": controls}
        return cls(int(weights.sum()), int(weights @ is_case), by_term, cases == 0, controls == 0)

    def why(self, contrast: np.ndarray, value: float) -> str:
        """The status of a contrast that has no finite maximum."""
        if value == -np.inf and self.no_cases[contrast > 0].any():
            return "no_exposed_cases"
        if value == np.inf and self.no_controls[contrast > 0].any():
            return "no_exposed_controls"
        return "separated"
