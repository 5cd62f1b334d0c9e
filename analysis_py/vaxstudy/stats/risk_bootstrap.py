"""Percentile limits for two arms' risks compared, from resamples of matched pairs.

Pairs whose members fare alike are one pattern, so a resample is one multinomial draw of the
patterns' counts, however many pairs there are.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from vaxstudy.stats.competing_risks import aalen_johansen
from vaxstudy.stats.product_limit import LifeTable
from vaxstudy.stats.recurrence import Owners

# With fewer persons who have the event, or who are left, centiles are too narrow.
FEWEST = 10
_CELLS_AT_ONCE = 2_000_000
_LIMITS = [f"{name}_{end}" for name in ("difference", "ratio") for end in ("lower", "upper")]
_EVENT, _COMPETING = 1, 2
"""How a stretch ends. 0 is by censoring."""


class Stretches(NamedTuple):
    """One entry for each stretch of follow-up. A pair's member can have several."""

    days: np.ndarray
    """Whole numbers from 1 up."""
    event: np.ndarray
    competing: np.ndarray
    exposed: np.ndarray
    pair: np.ndarray
    person: np.ndarray
    """Like `pair`, whole numbers from 0 up."""


def resample_pairs(
    stretches: Stretches, days: Sequence[int], resamples: int, seed: int, alpha: float = 0.05
) -> pd.DataFrame:
    """Limits of the difference, ratio and VE, indexed by each day that has enough to resample.

    Pairs that share a person cannot be drawn apart, so the centiles are moved out from the
    estimate by what those pairs add to its variance.
    """
    enough = _with_enough(stretches, np.unique(days))
    limits = np.empty((len(enough), 2, 2))
    if len(enough):
        pairs = _Patterns(stretches, enough)
        estimates, draws = pairs.compared(pairs.counts[None])[..., 0], pairs.draw(resamples, seed)
        added = pairs.added_variance()
        for at in np.ndindex(len(enough), 2):
            limits[at] = _centiles(estimates.item(at), draws[at], added.item(at), alpha)
    limits[:, 0], limits[:, 1] = limits[:, 0].clip(-1, 1), np.exp(limits[:, 1])
    table = pd.DataFrame(limits.reshape(-1, 4), enough, _LIMITS).dropna()
    return table.assign(
        ve_lower=100 * (1 - table["ratio_upper"]), ve_upper=100 * (1 - table["ratio_lower"])
    )


def _with_enough(stretches: Stretches, days: np.ndarray) -> np.ndarray:
    """Persons are counted, since one who is ten controls can be ten events."""
    is_enough, size = np.ones(len(days), bool), stretches.person.max(initial=0) + FEWEST
    for in_arm in (stretches.exposed, ~stretches.exposed):
        first, last = np.full(size, np.inf), np.zeros(size)
        ill = in_arm & stretches.event
        np.minimum.at(first, stretches.person[ill], stretches.days[ill].astype(float))
        spared = (stretches.days - stretches.event)[in_arm].astype(float)
        np.maximum.at(last, stretches.person[in_arm], spared)
        is_enough &= days >= np.partition(first, FEWEST - 1)[FEWEST - 1]
        is_enough &= days <= np.partition(last, -FEWEST)[-FEWEST]
    return days[is_enough]


def _centiles(estimate: float, draws: np.ndarray, added: float, alpha: float) -> np.ndarray:
    # A resample that determines nothing counts against both limits.
    unknown = np.isnan(draws)
    lower = np.quantile(np.where(unknown, -np.inf, draws), alpha / 2, method="lower")
    upper = np.quantile(np.where(unknown, np.inf, draws), 1 - alpha / 2, method="higher")
    if not 1e-12 < upper - lower < np.inf:
        # Such as when each pair's members fare alike, and so every resample is the sample.
        return np.full(2, np.nan)
    # A few persons can make the products negative by chance, which must not narrow the limits.
    further = np.sqrt(1 + max(added, 0) / draws[np.isfinite(draws)].var()) - 1
    lower -= further * max(estimate - lower, 0)
    return np.array([lower, upper + further * max(upper - estimate, 0)])


class _Patterns:
    """A stretch's cell is its arm, how it ends, and its last day."""

    def __init__(self, stretches: Stretches, days: np.ndarray) -> None:
        self.days, self.shape = days, (2, 3, int(days[-1]))
        # What happens after the last day asked for would only make more patterns.
        end = (_EVENT * stretches.event + _COMPETING * stretches.competing) * (
            stretches.days <= days[-1]
        )
        day = np.minimum(stretches.days, days[-1]) - 1
        cell = np.ravel_multi_index((stretches.exposed * 1, end, day), self.shape)
        size = int(np.prod(self.shape))
        order = np.argsort(stretches.pair.astype(np.int64) * size + cell, kind="stable")
        cell, person = cell[order], stretches.person[order]
        is_first = np.diff(stretches.pair[order], prepend=-1) != 0
        pair = np.cumsum(is_first) - 1
        turn = np.arange(len(pair)) - np.flatnonzero(is_first)[pair]
        # Numbered by content alone, so that a seed gives the same draws on every engine.
        pattern = np.zeros(pair[-1] + 1, np.int64)
        for number in range(turn.max() + 1):
            pattern *= size + 1
            pattern[pair[turn == number]] += cell[turn == number] + 1
            pattern = pd.factorize(pattern, sort=True)[0]
        self.counts = np.bincount(pattern)
        example = np.empty(len(self.counts), np.int64)
        example[pattern] = np.arange(len(pattern))
        self.cells = _counted(pair, cell, size)[example]
        """Each pattern's stretches in each cell."""
        in_pairs = _counted(person, pair, len(pattern)) > 0
        in_pairs = in_pairs[in_pairs.sum(axis=1) > 1]
        self.recurring = in_pairs @ _counted(np.arange(len(pattern)), pattern, len(self.counts))
        """The pairs of each pattern that each person is in, for those who are in several."""

    def draw(self, resamples: int, seed: int) -> np.ndarray:
        random, total = np.random.default_rng(seed), self.counts.sum()
        batch = max(_CELLS_AT_ONCE // max(self.cells.shape), 1)
        sizes = np.diff([*range(0, resamples, batch), resamples])
        drawn = (random.multinomial(total, self.counts / total, size) for size in sizes)
        return np.concatenate([self.compared(counts) for counts in drawn], axis=2)

    def compared(self, counts: np.ndarray) -> np.ndarray:
        """By day: the difference and the log ratio, for each row of counts of the patterns."""
        cells = (counts.astype(float) @ self.cells).reshape(-1, *self.shape)
        at_risk = np.cumsum(cells.sum(axis=2)[..., ::-1], axis=2)[..., ::-1]
        with np.errstate(divide="ignore", invalid="ignore"):
            hazard, rival = cells[:, :, _EVENT] / at_risk, cells[:, :, _COMPETING] / at_risk
            free = np.ones_like(hazard)
            free[..., 1:] = np.cumprod(1 - hazard - rival, axis=2)[..., :-1]
            zero, one = np.cumsum(free * hazard, axis=2)[..., self.days - 1].transpose(1, 2, 0)
            return np.stack([one - zero, np.log(one / zero)], axis=1)

    def added_variance(self) -> np.ndarray:
        """By day, for the difference and the log ratio: the products of the influences of any two
        pairs that share a person.

        Whole pairs are multiplied, not the person's own records: what a person has in common with
        their partners cancels within each pair, and adds nothing.
        """
        weights = (self.counts @ self.cells).reshape(2, -1)
        nobody, arms = Owners.listed(*np.zeros((2, 0), np.int64)), []
        for own in weights:
            filled = np.flatnonzero(own)
            end, day = np.divmod(filled, self.shape[2])
            table = LifeTable(np.zeros(len(day)), day + 1.0, own[filled], self.days.tolist())
            arms.append((filled, aalen_johansen(table, end == _EVENT, end == _COMPETING, nobody)))
        added, memberships = np.empty((len(self.days), 2)), self.recurring.sum(axis=0)
        for moment in range(len(self.days)):
            moves = np.zeros((*weights.shape, 2))
            for arm, (filled, curve) in enumerate(arms):
                survival = curve.survival[moment]
                on_risk = -survival * curve.influence.at(moment)
                moves[arm, filled] = np.outer(on_risk, [1, 1 / (1 - survival)]) * (2 * arm - 1)
            of_pairs = self.cells @ moves.reshape(-1, 2)
            added[moment] = ((self.recurring @ of_pairs) ** 2).sum(axis=0)
            added[moment] -= memberships @ of_pairs**2
        return added


def _counted(row: np.ndarray, column: np.ndarray, columns: int) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(row)), (row, column)), (row.max() + 1, columns))
