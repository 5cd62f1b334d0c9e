"""Persons with several records, and what they add to a model's variance.

The score's variance is the information, plus the products of the residuals of different records of
one person. So it is the model's own when nobody recurs, and it moves away from that smoothly.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from vaxstudy.stats import columns
from vaxstudy.stats.optimum import Optimum

# Persons are taken so many at a time, so that no table has a row for each of millions.
_SLICE = 32_768


@dataclass(frozen=True)
class Owners:
    """Whose records a frame's rows stand for. A record that is not listed is its person's only one.

    Unlike a column, this lets one counted row stand for the records of many persons.
    """

    row: np.ndarray
    person: np.ndarray
    """Whole numbers from 0 up."""
    copies: np.ndarray

    @classmethod
    def listed(cls, row: np.ndarray, person: np.ndarray) -> "Owners":
        """One entry a record."""
        return cls(row, person, np.ones(len(row)))

    def among(self, kept: np.ndarray) -> "Owners":
        """For the frame of the `kept` rows, and only the persons who recur in it."""
        inside = np.flatnonzero(kept[self.row])
        person = self.person[inside]
        recurs = np.bincount(person, self.copies[inside]) > 1
        inside = inside[recurs[person]]
        row, person = self.row[inside], self.person[inside]
        return Owners(
            (np.cumsum(kept) - 1)[row], (np.cumsum(recurs) - 1)[person], self.copies[inside]
        )

    def counts(self, cell: np.ndarray, cells: int) -> sparse.csr_array | None:
        """Each person's records in each cell, given each entry's cell. None if nobody recurs."""
        if not len(self.row):
            return None
        return sparse.csr_array((self.copies, (self.person, cell)), (self.person.max() + 1, cells))


Cluster = str | Sequence[str] | Owners | None


def read_owners(
    frame: pd.DataFrame, cluster: Cluster, weights: np.ndarray
) -> tuple[Owners, np.ndarray]:
    """With the rows whose cluster is missing."""
    if isinstance(cluster, Owners):
        return cluster, np.zeros(len(frame), bool)
    if cluster is None or (not isinstance(cluster, str) and not len(cluster)):
        return Owners.listed(*np.zeros((2, 0), np.int64)), np.zeros(len(frame), bool)
    person = columns.groups(frame, cluster)
    if person.max(initial=-1) == 0:
        raise ValueError(f"Clustered variance needs several clusters, but '{cluster}' has one.")
    row = np.flatnonzero(person >= 0)
    return Owners(row, person[row], weights[row]), person < 0


def in_slices(counts: sparse.csr_array) -> Iterator[sparse.csr_array]:
    for first in range(0, counts.shape[0], _SLICE):
        yield counts[first : first + _SLICE]


def widened(optimum: Optimum, counts: sparse.csr_array) -> np.ndarray:
    """The covariance, given each person's records in each row of the model's `residuals`."""
    residuals = optimum.problem.model.residuals(optimum.solution.params[0])
    products = -_dense((residuals.T * counts.sum(axis=0)) @ residuals)
    for part in in_slices(counts):
        totals = part @ residuals
        products += _dense(totals.T @ totals)
    axes = optimum.axes[0]
    gain, directions = np.linalg.eigh(axes.T @ products @ axes)
    # A few persons can make the products negative by chance, so no direction may narrow.
    added = axes @ directions * np.sqrt(np.maximum(gain, 0))
    return optimum.covariance[0] + added @ added.T


def _dense(matrix: Any) -> np.ndarray:
    return matrix.toarray() if sparse.issparse(matrix) else matrix
