"""The infinitesimal jackknife of a curve, with no table of persons by times.

A record's influence on a curve is a weighted sum of a few curves that all records share, and its
weights change only as it enters and leaves. So do a person's, and sums of squares over persons can
be kept up from those changes.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from vaxstudy.stats.recurrence import Owners, in_slices


@dataclass(frozen=True)
class Influence:
    """Of each record, on the log of the chance to be without the event."""

    shared: np.ndarray
    """By shared curve, and time shown."""
    moment: np.ndarray
    """By row, and entry or exit: the first time shown that the change bears on."""
    change: np.ndarray
    """In the weights: by shared curve, row, and entry or exit."""

    def at(self, moment: int) -> np.ndarray:
        """For each row, at one of the times shown."""
        return self.shared[:, moment] @ (self.change * (self.moment <= moment)).sum(axis=2)

    def variance(self, weights: np.ndarray, owners: Owners) -> tuple[np.ndarray, float]:
        """With how many records the person of a typical record has."""
        counts = owners.counts(owners.row, len(weights))
        counts = sparse.csr_array((0, len(weights))) if counts is None else counts
        # A row's other records are of different persons, so their squares add up.
        alone = weights - counts.sum(axis=0)
        everyone = sparse.vstack([counts, sparse.diags_array(np.sqrt(alone))], format="csr")
        records_each = ((counts.sum(axis=1) ** 2).sum() + alone.sum()) / weights.sum()
        return np.maximum(_products(everyone, self, self), 0), float(records_each)


def covariance(one: Influence, other: Influence, is_one: np.ndarray, owners: Owners) -> np.ndarray:
    """Of two curves. `is_one` says which curve each of the owners' rows went to."""
    counts = owners.counts(owners.row, len(is_one))
    if counts is None:
        return np.zeros(one.shared.shape[1])
    moment, sides = np.empty((len(is_one), 2), np.int64), []
    for side, rows in ((one, is_one), (other, ~is_one)):
        change = np.zeros((len(side.shared), len(rows), 2))
        moment[rows], change[:, rows] = side.moment, side.change
        sides.append(Influence(side.shared, moment, change))
    is_in_both = (counts @ (is_one * 1.0) > 0) & (counts @ (~is_one * 1.0) > 0)
    return _products(counts[is_in_both], *sides)


def _products(counts: sparse.csr_array, one: Influence, other: Influence) -> np.ndarray:
    """At each time, the sum over persons of one influence times the other."""
    curves, size = len(one.shared), one.shared.shape[1] + 1
    steps = np.zeros((curves, curves, size))
    for part in in_slices(counts):
        person = np.repeat(np.arange(part.shape[0]), 2 * np.diff(part.indptr))
        moment = one.moment[part.indices].ravel()
        order = np.argsort(person * size + moment, kind="stable")
        moment, first = moment[order], 2 * part.indptr[person]
        states = []
        for side in (one,) if one is other else (one, other):
            change = side.change[:, part.indices] * part.data[:, None]
            change = change.reshape(curves, -1)[:, order]
            after = np.cumsum(change, axis=1)
            after -= (after - change)[:, first]
            states.append((after - change, after))
        for j, k in np.ndindex(curves, curves):
            before, after = (x[j] * y[k] for x, y in zip(states[0], states[-1], strict=True))
            steps[j, k] += np.bincount(moment, after - before, size)
    sums = np.cumsum(steps, axis=2)[..., :-1]
    return np.einsum("jt,jkt,kt->t", one.shared, sums, other.shared)
