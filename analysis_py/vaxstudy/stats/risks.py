"""Kaplan-Meier and Aalen-Johansen curves, and two arms' risks compared at fixed days."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtri

from vaxstudy.stats import columns
from vaxstudy.stats.competing_risks import aalen_johansen
from vaxstudy.stats.follow_up import read_follow_up
from vaxstudy.stats.influence import covariance
from vaxstudy.stats.product_limit import Curve, LifeTable, product_limit
from vaxstudy.stats.recurrence import Cluster, Owners, read_owners
from vaxstudy.stats.risk_limits import beta_limits

# With fewer events, normal limits for a risk miss up to a third of the time.
_FEW = 5


class _Rows(NamedTuple):
    """The complete rows that have some time at risk."""

    kept: np.ndarray
    complete: np.ndarray
    """Those kept, and those that lack only time."""
    arrays: list[np.ndarray]
    owners: Owners
    missing: int
    competing: np.ndarray | None

    def curve(self, chosen: np.ndarray, times: Sequence[float] | None) -> Curve:
        start, stop, event, weights = (values[chosen] for values in self.arrays)
        table, owners = LifeTable(start, stop, weights, times), self.owners.among(chosen)
        if self.competing is None:
            return product_limit(table, event, owners)
        return aalen_johansen(table, event, self.competing[chosen], owners)


def _read(
    frame: pd.DataFrame,
    stop: str,
    event: str,
    start: str | None,
    weights: str | None,
    cluster: Cluster,
    ungrouped: np.ndarray,
    competing: str | None,
) -> _Rows:
    owners, unowned = read_owners(frame, cluster, columns.frequencies(frame, weights))
    missing, rival = unowned | ungrouped, None
    if competing is not None:
        rival = columns.numbers(columns.column(frame, competing))
        missing |= np.isnan(rival)
    data = read_follow_up("1", frame, stop, event, start, weights, missing=missing)
    lasts, kept = data.stop > data.start, data.design.kept.copy()
    kept[data.design.kept] = lasts
    arrays = [v[lasts] for v in (data.start, data.stop, data.design.response, data.weights)]
    if competing is not None and rival is not None:
        rival = columns.flags(rival[data.design.kept], competing)
        if both := np.count_nonzero(rival & data.design.response):
            raise ValueError(
                f"In {both:,} rows both '{event}' and '{competing}' are 1. Keep the one that came "
                "first."
            )
        if untimed := np.count_nonzero(rival & ~lasts):
            raise ValueError(
                f"In {untimed:,} rows with '{competing}', '{stop}' equals '{start}'. Risk begins "
                f"just after the start: if events on the first day count, add 1 to '{stop}'."
            )
        rival = rival[lasts]
    design = data.design
    return _Rows(kept, design.kept, arrays, owners.among(kept), design.rows_missing, rival)


def kaplan_meier(
    frame: pd.DataFrame,
    stop: str = "time",
    event: str = "event",
    start: str | None = None,
    by: str | None = None,
    weights: str | None = None,
    times: Sequence[float] | None = None,
    alpha: float = 0.05,
    cluster: Cluster = None,
    exact_below: float = _FEW,
    competing: str | None = None,
) -> pd.DataFrame:
    """Survival at each exit time, or at `times`, for each level of `by`.

    `events` and `censored` are those since the row before. The standard error is Greenwood's, or
    the infinitesimal jackknife's if a `cluster` has several records. The limits are on the log
    scale, but beta limits where the events or the survivors are worth fewer than `exact_below`
    independent ones. After the last exit, survival is unknown unless it reached 0.

    `competing` is a 0/1 column of events that rule the event out. `survival` is then 1 less the
    Aalen-Johansen risk, its standard error is the jackknife's, and these events have a column of
    their own, apart from `censored`.
    """
    group = np.zeros(len(frame), np.int64) if by is None else columns.groups(frame, by)
    rows = _read(frame, stop, event, start, weights, cluster, group < 0, competing)

    def shown(chosen: np.ndarray) -> pd.DataFrame:
        return _table(rows.curve(chosen, times), alpha, exact_below)

    if by is None or not rows.kept.any():
        table = shown(np.ones(rows.kept.sum(), bool))
        table = table if by is None else table.assign(**{by: None})[:0]
    else:
        codes, levels = pd.factorize(columns.column(frame, by)[rows.complete], sort=True)
        codes = codes[rows.kept[rows.complete]]
        curves = {level: shown(codes == k) for k, level in enumerate(levels)}
        table = pd.concat(curves, names=[by]).reset_index(by).reset_index(drop=True)
    table.attrs["rows_missing"] = rows.missing
    return table


def _table(curve: Curve, alpha: float, exact_below: float) -> pd.DataFrame:
    margin = np.exp(-ndtri(alpha / 2) * curve.spread)
    lower, upper, count = beta_limits(curve, alpha)
    is_few = count < exact_below
    table = pd.DataFrame(
        {
            "time": curve.time,
            "at_risk": curve.at_risk.astype(np.int64),
            "events": np.diff(curve.events, prepend=0).astype(np.int64),
            "censored": np.diff(curve.censored, prepend=0).astype(np.int64),
            "survival": curve.survival,
            "se": curve.se,
            "lower": np.where(is_few, 1 - upper, curve.survival / margin),
            "upper": np.where(is_few, 1 - lower, np.minimum(curve.survival * margin, 1)),
        }
    )
    if curve.competing is not None:
        table["competing"] = np.diff(curve.competing, prepend=0).astype(np.int64)
    return table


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
    cluster: Cluster = None,
    exact_below: float = _FEW,
    competing: str | None = None,
) -> pd.DataFrame:
    """The difference (exposed less unexposed) and ratio of risks at each day.

    The risks are Kaplan-Meier's or, with a column of `competing` events, Aalen-Johansen's.
    Intervals are Wald's, with the ratio's on the log scale. The arms' variances are those of
    `kaplan_meier`, and a `cluster` that is in both gives them a covariance. An arm with a risk of
    0 or 1 has no variance and gets beta limits; for the difference, so does one with fewer than
    `exact_below` events. The arms' limits are combined by squaring and adding (Newcombe,
    Statistics in Medicine 1998).
    """
    arm = columns.numbers(columns.column(frame, exposed))
    columns.flags(arm[~np.isnan(arm)], exposed)
    rows = _read(frame, stop, event, start, weights, cluster, np.isnan(arm), competing)
    is_exposed = arm[rows.kept] == 1
    curves = [rows.curve(chosen, days) for chosen in (is_exposed, ~is_exposed)]
    table: dict[str, Any] = {"day": curves[0].time}
    for name, curve in zip(("exposed", "unexposed"), curves, strict=True):
        table[f"at_risk_{name}"] = curve.at_risk.astype(np.int64)
        table[f"events_{name}"] = curve.events.astype(np.int64)
        table[f"risk_{name}"] = 1 - curve.survival
    shared = covariance(curves[0].influence, curves[1].influence, is_exposed, rows.owners)
    with np.errstate(divide="ignore", invalid="ignore"):
        scale = curves[0].spread * curves[1].spread
        link = np.clip(np.where(scale > 0, shared / scale, 0), -1, 1)
        ratio, low, high = _ratio(_risk(curves[0], alpha), _risk(curves[1], alpha), link)
    one, zero = (_risk(curve, alpha, exact_below) for curve in curves)
    difference = one.value - zero.value
    table["difference"] = difference
    table["difference_lower"] = np.maximum(difference - _joined(one.below, zero.above, link), -1)
    table["difference_upper"] = np.minimum(difference + _joined(one.above, zero.below, link), 1)
    table |= {"ratio": ratio, "ratio_lower": low, "ratio_upper": high}
    table |= {"ve": 100 * (1 - ratio), "ve_lower": 100 * (1 - high), "ve_upper": 100 * (1 - low)}
    table["status"] = np.select(
        [np.isnan(ratio), ratio == 0, np.isinf(ratio)],
        ["not_estimable", "no_exposed_cases", "no_exposed_controls"],
        "ok",
    )
    result = pd.DataFrame(table)
    result.attrs["rows_missing"] = rows.missing
    return result


def _risk(curve: Curve, alpha: float, exact_below: float = 0) -> _Risk:
    value, margin = 1 - curve.survival, -ndtri(alpha / 2) * (curve.survival * curve.spread)
    lower, upper, count = beta_limits(curve, alpha)
    is_few = (count < exact_below) | (count == 0)
    return _Risk(
        value, np.where(is_few, value - lower, margin), np.where(is_few, upper - value, margin)
    )


def _joined(one: np.ndarray, other: np.ndarray, correlation: np.ndarray) -> np.ndarray:
    """The margin of a difference, from those of its two sides."""
    square = np.maximum(one**2 + other**2 - 2 * correlation * one * other, 0)
    return np.where(correlation == 0, np.hypot(one, other), np.sqrt(square))


def _ratio(one: _Risk, zero: _Risk, link: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    ratio = one.value / zero.value
    low = ratio / np.exp(_joined(one.below / one.value, zero.above / zero.value, link))
    high = ratio * np.exp(_joined(one.above / one.value, zero.below / zero.value, link))
    low = np.select([ratio == 0, np.isinf(ratio)], [0, 1 / _bound(zero, one)], low)
    high = np.select([ratio == 0, np.isinf(ratio)], [_bound(one, zero), np.inf], high)
    return ratio, low, high


def _bound(empty: _Risk, other: _Risk) -> np.ndarray:
    """The largest r for which the interval of (empty - r * other) still holds zero."""
    lowest = other.value * np.exp(-other.below / other.value)
    return empty.above / np.sqrt(lowest * (2 * other.value - lowest))
