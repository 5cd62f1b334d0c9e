"""Limits for a risk that hold with few events, or none."""

from typing import NamedTuple

import numpy as np
from scipy.special import betaincinv

from vaxstudy.stats.product_limit import Curve


class RiskLimits(NamedTuple):
    lower: np.ndarray
    upper: np.ndarray
    worth: np.ndarray
    """How many independent events, or survivors if they are fewer, the estimate is worth."""


def beta_limits(curve: Curve, alpha: float) -> RiskLimits:
    """Clopper and Pearson's limits, for the binomial sample that would be as precise.

    Their upper limit supposes one more event. Here that strikes one of the persons still at risk,
    and so weighs more when most have been censored, or when a person has several records.
    """
    survival, risk = curve.survival, 1 - curve.survival
    with np.errstate(divide="ignore", invalid="ignore"):
        size = risk / (survival * curve.spread**2)
        size = np.where(survival == 0, curve.events / curve.records_each, size)
        events, others = np.where(risk == 0, 0, size * [risk, survival])
        lower = np.where(risk == 0, 0, betaincinv(events, others + 1, alpha / 2))
        # Survival's lower limit is that of Beta(others + 1, events) times Beta(left, 1). The
        # product is taken for the beta with its mean and variance, as it is without censoring.
        left = curve.surviving / curve.records_each
        total = events + others + 1
        mean = (others + 1) / total * left / (left + 1)
        rest = (events + (others + 1) / (left + 1)) / total
        spreads = events / ((others + 1) * (total + 1)), 1 / (left * (left + 2))
        scale = rest / (mean * (spreads[0] + spreads[1] + spreads[0] * spreads[1])) - 1
        upper = np.where(left == 0, 1, betaincinv(rest * scale, mean * scale, 1 - alpha / 2))
    unknown = np.isnan(survival)
    lower, upper = np.where(unknown, np.nan, [lower, np.maximum(upper, risk)])
    # Rounded, so that just so many events never count as fewer.
    return RiskLimits(lower, upper, np.minimum(events, others).round(6))
