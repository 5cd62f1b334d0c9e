"""The Kaplan-Meier estimate and its variance, by Greenwood or by the infinitesimal jackknife.

A record's influence on log survival is 0 before it enters, follows one curve that all share while
it is at risk, and is constant once it has left.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from vaxstudy.stats.influence import Influence
from vaxstudy.stats.recurrence import Owners


@dataclass(frozen=True)
class Curve:
    """At each time shown. `events`, `censored` and `competing` are those so far."""

    time: np.ndarray
    at_risk: np.ndarray
    surviving: np.ndarray
    """Those at risk who have no event then. One more event would strike one of so many."""
    events: np.ndarray
    censored: np.ndarray
    survival: np.ndarray
    """The chance not to have had the event."""
    relative_se: np.ndarray
    """The standard error of log survival."""
    greenwood: np.ndarray
    """The same, were all records independent."""
    records_each: float
    """How many records the person of a typical record has."""
    influence: Influence
    competing: np.ndarray | None = None

    @property
    def se(self) -> np.ndarray:
        return self.survival * self.relative_se

    @property
    def spread(self) -> np.ndarray:
        """`relative_se` for limits, which persons who recur must never narrow."""
        return np.maximum(self.relative_se, self.greenwood)


def running(steps: np.ndarray) -> np.ndarray:
    """The sum of the first k steps, at place k."""
    return np.append(0, np.cumsum(steps))


class LifeTable:
    """Records counted at each time that any of them leaves."""

    def __init__(
        self,
        start: np.ndarray,
        stop: np.ndarray,
        weights: np.ndarray,
        times: Sequence[float] | None,
    ) -> None:
        self.weights = weights
        self.place, self.exits = pd.factorize(stop, sort=True)
        self.entry, self.entries = pd.factorize(start, sort=True)
        self.shown = self.exits if times is None else np.unique(np.asarray(times, dtype=float))
        self.done = np.searchsorted(self.exits, self.shown, side="right")
        """How many exits lie at or before each time shown."""
        self.is_beyond = self.shown > self.exits.max(initial=-np.inf)
        self.left = running(np.bincount(self.place, weights))
        self._entered = running(np.bincount(self.entry, weights))

    def at_risk(self, days: np.ndarray) -> np.ndarray:
        entered = self._entered[np.searchsorted(self.entries, days)]
        return entered - self.left[np.searchsorted(self.exits, days)]

    def count(self, chosen: np.ndarray) -> np.ndarray:
        """Of the chosen records, at each exit."""
        return np.bincount(self.place, self.weights * chosen)

    def at_entry(self, sums: np.ndarray) -> np.ndarray:
        """A `running` sum over exits, as each row enters."""
        return sums[np.searchsorted(self.exits, self.entries, side="right")][self.entry]

    def influence(self, shared: Sequence[np.ndarray], change: np.ndarray) -> Influence:
        entering = np.searchsorted(self.shown, self.entries)[self.entry]
        leaving = np.searchsorted(self.shown, self.exits)[self.place]
        return Influence(np.array(shared), np.column_stack([entering, leaving]), change)


def product_limit(table: LifeTable, event: np.ndarray, owners: Owners) -> Curve:
    shown, done, place = table.shown, table.done, table.place
    n, d = table.at_risk(table.exits), table.count(event)
    with np.errstate(divide="ignore", invalid="ignore"):
        survival = np.append(1, np.cumprod(1 - d / n))[done]
        survival[table.is_beyond & (survival > 0)] = np.nan
        greenwood = np.sqrt(running(d / (n * (n - d))))[done]
        jump = np.where(n > d, 1 / (n - d), 0)
    greenwood[survival == 0] = np.nan

    shared = running(jump * d / n)
    change = np.empty((2, len(place), 2))
    change[0, :, 0] = -table.at_entry(shared)
    change[0, :, 1] = shared[place + 1] - event * jump[place]
    change[1] = 1, -1
    influence = table.influence([np.ones(len(shown)), shared[done]], change)

    relative, records_each = greenwood, 1.0
    if len(owners.row):
        variance, records_each = influence.variance(table.weights, owners)
        relative = np.where(survival == 0, np.nan, np.sqrt(variance))
    died, at_risk = running(d), table.at_risk(shown)
    surviving = at_risk - (died[done] - died[np.searchsorted(table.exits, shown)])
    tallies = (at_risk, surviving, died[done], (table.left - died)[done])
    return Curve(shown, *tallies, survival, relative, greenwood, records_each, influence)
