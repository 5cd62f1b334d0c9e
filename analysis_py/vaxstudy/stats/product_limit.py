"""The Kaplan-Meier estimate and its variance, by Greenwood or by the infinitesimal jackknife.

A record's influence on log survival is 0 before it enters, follows one curve that all share while
it is at risk, and is constant once it has left. So a person's is `a + b * shared`, where `a` and
`b` change only as their records enter and leave. Sums of squares over persons can then be kept up
from those changes, with no table of persons by times.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from vaxstudy.stats.recurrence import Owners, in_slices


@dataclass(frozen=True)
class _Influence:
    shared: np.ndarray
    """At each time shown."""
    moment: np.ndarray
    """By row, and entry or exit: the first time shown that the change bears on."""
    change: np.ndarray
    """In `a` and `b`, by row, and entry or exit."""


@dataclass(frozen=True)
class Curve:
    """At each time shown. `events` and `censored` are those so far."""

    time: np.ndarray
    at_risk: np.ndarray
    surviving: np.ndarray
    """Those at risk who have no event then."""
    events: np.ndarray
    censored: np.ndarray
    survival: np.ndarray
    relative_se: np.ndarray
    """The standard error of log survival."""
    greenwood: np.ndarray
    """The same, were all records independent."""
    records_each: float
    """How many records the person of a typical record has."""
    influence: _Influence

    @property
    def se(self) -> np.ndarray:
        return self.survival * self.relative_se

    @property
    def spread(self) -> np.ndarray:
        """`relative_se` for limits, which persons who recur must never narrow."""
        return np.maximum(self.relative_se, self.greenwood)


def product_limit(
    start: np.ndarray,
    stop: np.ndarray,
    event: np.ndarray,
    weights: np.ndarray,
    owners: Owners,
    times: Sequence[float] | None,
) -> Curve:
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
        greenwood = np.sqrt(np.append(0, np.cumsum(d / (n * (n - d)))))[done]
        jump = np.where(n > d, 1 / (n - d), 0)
    greenwood[survival == 0] = np.nan

    shared = np.append(0, np.cumsum(jump * d / n))
    at_entry = shared[np.searchsorted(exits, entries, side="right")][entry]
    change = np.empty((2, len(stop), 2))
    change[0, :, 0], change[0, :, 1] = -at_entry, shared[place + 1] - event * jump[place]
    change[1] = 1, -1
    moment = [np.searchsorted(shown, entries)[entry], np.searchsorted(shown, exits)[place]]
    influence = _Influence(shared[done], np.column_stack(moment), change)

    relative, records_each = greenwood, 1.0
    if (counts := owners.counts(owners.row, len(stop))) is not None:
        # A row's other records are of different persons, so their squares add up.
        alone = weights - counts.sum(axis=0)
        everyone = sparse.vstack([counts, sparse.diags_array(np.sqrt(alone))], format="csr")
        variance = _products(everyone, influence, influence)
        relative = np.where(survival == 0, np.nan, np.sqrt(np.maximum(variance, 0)))
        records_each = float(((counts.sum(axis=1) ** 2).sum() + alone.sum()) / weights.sum())
    surviving = at_risk(shown) - (died[done] - died[np.searchsorted(exits, shown)])
    tallies = (at_risk(shown), surviving, died[done], (left - died)[done])
    return Curve(shown, *tallies, survival, relative, greenwood, records_each, influence)


def covariance(one: Curve, other: Curve, is_one: np.ndarray, owners: Owners) -> np.ndarray:
    """Of two curves' log survival. `is_one` says which curve each of the owners' rows went to."""
    counts = owners.counts(owners.row, len(is_one))
    if counts is None:
        return np.zeros(len(one.time))
    moment, sides = np.empty((len(is_one), 2), np.int64), []
    for curve, rows in ((one, is_one), (other, ~is_one)):
        change = np.zeros((2, len(rows), 2))
        moment[rows], change[:, rows] = curve.influence.moment, curve.influence.change
        sides.append(_Influence(curve.influence.shared, moment, change))
    is_in_both = (counts @ (is_one * 1.0) > 0) & (counts @ (~is_one * 1.0) > 0)
    return _products(counts[is_in_both], *sides)


def _products(counts: sparse.csr_array, one: _Influence, other: _Influence) -> np.ndarray:
    """At each time, the sum over persons of one influence times the other."""
    size = len(one.shared) + 1
    steps = np.zeros((2, 2, size))
    for part in in_slices(counts):
        person = np.repeat(np.arange(part.shape[0]), 2 * np.diff(part.indptr))
        moment = one.moment[part.indices].ravel()
        order = np.argsort(person * size + moment, kind="stable")
        moment, first = moment[order], 2 * part.indptr[person]
        states = []
        for side in (one,) if one is other else (one, other):
            change = (side.change[:, part.indices] * part.data[:, None]).reshape(2, -1)[:, order]
            after = np.cumsum(change, axis=1)
            after -= (after - change)[:, first]
            states.append((after - change, after))
        for j, k in np.ndindex(2, 2):
            before, after = (x[j] * y[k] for x, y in zip(states[0], states[-1], strict=True))
            steps[j, k] += np.bincount(moment, after - before, size)
    (aa, ab), (ba, bb) = np.cumsum(steps, axis=2)[..., :-1]
    return aa + ab * other.shared + one.shared * (ba + bb * other.shared)
