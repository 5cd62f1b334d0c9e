"""Kaplan-Meier curves, and two arms' risks compared at fixed days."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtri

from vaxstudy.stats import columns
from vaxstudy.stats.follow_up import read_follow_up


def kaplan_meier(
    frame: pd.DataFrame,
    stop: str = "time",
    event: str = "event",
    start: str | None = None,
    by: str | None = None,
    weights: str | None = None,
    times: Sequence[float] | None = None,
    alpha: float = 0.05,
) -> pd.DataFrame:
    """Survival at each exit time, or at `times`, for each level of `by`.

    `events` and `censored` are those since the row before. The standard error is Greenwood's, and
    the limits are on the log scale. After the last exit, survival is unknown unless it reached 0.
    """
    data = read_follow_up("1", frame, stop, event, start, weights, strata=by)
    arrays = (data.start, data.stop, data.design.response, data.weights)
    lasts = data.stop > data.start
    if by is None or not lasts.any():
        table = _curve(*(values[lasts] for values in arrays), times=times, alpha=alpha)
        table = table if by is None else table.assign(**{by: None})[:0]
    else:
        codes, levels = pd.factorize(columns.column(frame, by)[data.design.kept], sort=True)
        curves = {
            level: _curve(*(v[lasts & (codes == k)] for v in arrays), times=times, alpha=alpha)
            for k, level in enumerate(levels)
        }
        table = pd.concat(curves, names=[by]).reset_index(by).reset_index(drop=True)
    table.attrs["rows_missing"] = data.design.rows_missing
    return table


def _curve(*arrays: np.ndarray, times: Sequence[float] | None, alpha: float) -> pd.DataFrame:
    start, stop, event, weights = arrays
    place, exits = pd.factorize(stop, sort=True)
    entry, entries = pd.factorize(start, sort=True)
    shown = exits if times is None else np.unique(np.asarray(times, dtype=float))
    entered, left, died = (
        np.append(0, np.cumsum(np.bincount(codes, counts)))
        for codes, counts in ((entry, weights), (place, weights), (place, weights * event))
    )

    def at_risk(days: np.ndarray) -> np.ndarray:
        return entered[np.searchsorted(entries, days)] - left[np.searchsorted(exits, days)]

    n, d, done = at_risk(exits), np.diff(died), np.searchsorted(exits, shown, side="right")
    with np.errstate(divide="ignore", invalid="ignore"):
        survival = np.append(1, np.cumprod(1 - d / n))[done]
        survival[(shown > exits.max(initial=-np.inf)) & (survival > 0)] = np.nan
        relative = np.sqrt(np.append(0, np.cumsum(d / (n * (n - d)))))[done]
    relative[survival == 0] = np.nan
    margin = np.exp(-ndtri(alpha / 2) * relative)
    return pd.DataFrame(
        {
            "time": shown,
            "at_risk": at_risk(shown).astype(np.int64),
            "events": np.diff(died[done], prepend=0).astype(np.int64),
            "censored": np.diff((left - died)[done], prepend=0).astype(np.int64),
            "survival": survival,
            "se": survival * relative,
            "lower": survival / margin,
            "upper": np.minimum(survival * margin, 1),
        }
    )


class _Risk(NamedTuple):
    value: np.ndarray
    below: np.ndarray
    """The distance down to the lower limit."""
    above: np.ndarray


def compare_risks(
    frame: pd.DataFrame,
    exposed: str,
    days: Sequence[float],
    stop: str = "time",
    event: str = "event",
    start: str | None = None,
    weights: str | None = None,
    alpha: float = 0.05,
) -> pd.DataFrame:
    """The difference (exposed less unexposed) and ratio of Kaplan-Meier risks at each day.

    Intervals are Wald's, from Greenwood's variances, with the ratio's on the log scale. An arm
    with a risk of 0 or 1 has no such variance: it gets an exact binomial limit, and the arms'
    limits are combined by squaring and adding (Newcombe, Statistics in Medicine 1998).
    """
    arm = columns.numbers(columns.column(frame, exposed))
    columns.flags(arm[~np.isnan(arm)], exposed)
    needed = list(dict.fromkeys(name for name in (stop, event, start, weights) if name))
    slim = pd.DataFrame({name: columns.column(frame, name) for name in needed})
    curves = [
        kaplan_meier(slim[arm == level], stop, event, start, None, weights, days, alpha)
        for level in (1, 0)
    ]
    table: dict[str, Any] = {"day": curves[0]["time"]}
    for name, curve in zip(("exposed", "unexposed"), curves, strict=True):
        table[f"at_risk_{name}"] = curve["at_risk"]
        table[f"events_{name}"] = curve["events"].cumsum()
        table[f"risk_{name}"] = 1 - curve["survival"]
    with np.errstate(divide="ignore", invalid="ignore"):
        one, zero = (_risk(curve, alpha) for curve in curves)
        ratio, low, high = _ratio(one, zero)
    difference = one.value - zero.value
    table["difference"] = difference
    table["difference_lower"] = np.maximum(difference - np.hypot(one.below, zero.above), -1)
    table["difference_upper"] = np.minimum(difference + np.hypot(one.above, zero.below), 1)
    table |= {"ratio": ratio, "ratio_lower": low, "ratio_upper": high}
    table |= {"ve": 100 * (1 - ratio), "ve_lower": 100 * (1 - high), "ve_upper": 100 * (1 - low)}
    table["status"] = np.select(
        [np.isnan(ratio), ratio == 0, np.isinf(ratio)],
        ["not_estimable", "no_exposed_cases", "no_exposed_controls"],
        "ok",
    )
    result = pd.DataFrame(table)
    missing = columns.frequencies(frame, weights)[np.isnan(arm)].sum()
    result.attrs["rows_missing"] = int(missing) + sum(c.attrs["rows_missing"] for c in curves)
    return result


def _risk(curve: pd.DataFrame, alpha: float) -> _Risk:
    value = 1 - curve["survival"].to_numpy()
    margin = -ndtri(alpha / 2) * np.nan_to_num(curve["se"].to_numpy())
    # With no event, only those still at risk are known to have gone the whole way without one.
    none = 1 - (alpha / 2) ** (1 / curve["at_risk"].to_numpy())
    every = 1 - (alpha / 2) ** (1 / curve["events"].cumsum().to_numpy())
    return _Risk(value, np.where(value == 1, every, margin), np.where(value == 0, none, margin))


def _ratio(one: _Risk, zero: _Risk) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    ratio = one.value / zero.value
    low = ratio / np.exp(np.hypot(one.below / one.value, zero.above / zero.value))
    high = ratio * np.exp(np.hypot(one.above / one.value, zero.below / zero.value))
    low = np.select([ratio == 0, np.isinf(ratio)], [0, 1 / _bound(zero, one)], low)
    high = np.select([ratio == 0, np.isinf(ratio)], [_bound(one, zero), np.inf], high)
    return ratio, low, high


def _bound(empty: _Risk, other: _Risk) -> np.ndarray:
    """The largest r for which the interval of (empty - r * other) still holds zero."""
    lowest = other.value * np.exp(-other.below / other.value)
    return empty.above / np.sqrt(lowest * (2 * other.value - lowest))
