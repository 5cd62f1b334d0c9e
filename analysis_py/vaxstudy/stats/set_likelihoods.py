"""The exact conditional likelihood of matched sets, in blocks of sets of like size.

A set is a list of cells: a covariate row, and how many members have it. Covariates are taken
relative to the set's first case, so a term that is constant within sets is exactly zero.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from vaxstudy.stats.characteristic import CellSums, cell_sums
from vaxstudy.stats.newton import Derivatives

_MAX_NODES = 33
_SLICE = 4096


class _Nodes(NamedTuple):
    """The characteristic function of each set's count of cases, around the unit circle."""

    eta: np.ndarray
    period: np.ndarray
    angle: np.ndarray
    cells: CellSums
    values: np.ndarray


@dataclass(frozen=True)
class Pairs:
    """Sets with one case and one cell of controls. Each is the toss of a coin."""

    sets: np.ndarray
    x: np.ndarray
    """By term and set."""
    log_members: np.ndarray

    @property
    def cells(self) -> int:
        return self.x.size + 4 * len(self.sets)

    def batch(self, params: np.ndarray, weights: np.ndarray) -> Derivatives:
        eta = params @ self.x + self.log_members
        smaller = np.exp(-np.abs(eta))
        total = 1 + smaller
        llf = -np.vecdot(weights, np.maximum(eta, 0) + np.log(total))
        share = weights / total
        expected = share * np.maximum(smaller, eta > 0)
        information = (self.x * (share * smaller / total)[:, None]) @ self.x.T
        return Derivatives(llf, -(expected @ self.x.T), information)

    def scores(self, params: np.ndarray, weights: np.ndarray) -> np.ndarray:
        # A chance good to seven digits is ample for a resample, and the sums stay in double.
        odds = (-params @ self.x).astype(np.float32)
        odds -= self.log_members.astype(np.float32)
        np.exp(odds, out=odds)
        odds += 1
        return -(np.divide(weights, odds, out=odds).astype(float) @ self.x.T)

    def unit_scores(self, params: np.ndarray) -> np.ndarray:
        return -(self.x * expit(params @ self.x + self.log_members)).T

    def residuals(self, params: np.ndarray) -> np.ndarray:
        members = np.exp(self.log_members)[None]
        return OneCaseSets(self.sets, self.x[:, None], members).residuals(params)


@dataclass(frozen=True)
class OneCaseSets:
    """Sets with one case, whose own cell is left out."""

    sets: np.ndarray
    x: np.ndarray
    """By term, cell and set."""
    members: np.ndarray
    """By cell and set; 0 pads a shorter set."""

    @property
    def cells(self) -> int:
        return self.x.size + 4 * self.members.size

    def _chances(self, params: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each cell's chance of being the case, and minus each set's log-likelihood."""
        eta = np.tensordot(params, self.x, 1)
        top = np.maximum(eta.max(axis=1), 0)
        odds = self.members * np.exp(eta - top[:, None])
        total = np.exp(-top) + odds.sum(axis=1)
        return odds / total[:, None], top + np.log(total)

    def batch(self, params: np.ndarray, weights: np.ndarray) -> Derivatives:
        flat = self.x.reshape(len(self.x), self.members.size)
        chance, loss = self._chances(params)
        expected = (chance * weights[:, None]).reshape(len(params), -1)
        mean = np.einsum("bcs,jcs->bjs", chance, self.x)
        information = (flat * expected[:, None]) @ flat.T - (mean * weights[:, None]) @ mean.mT
        return Derivatives(-np.vecdot(weights, loss), -expected @ flat.T, information)

    def scores(self, params: np.ndarray, weights: np.ndarray) -> np.ndarray:
        return -np.tensordot(self._chances(params)[0] * weights[:, None], self.x, ([1, 2], [1, 2]))

    def unit_scores(self, params: np.ndarray) -> np.ndarray:
        return -np.einsum("cs,jcs->sj", self._chances(params[None])[0][0], self.x)

    def residuals(self, params: np.ndarray) -> np.ndarray:
        """By set, cell (the case's first) and term. Without its case, a set has no score."""
        chance = self._chances(params[None])[0][0]
        mean = np.einsum("cs,jcs->js", chance, self.x)[:, None]
        each = chance / np.maximum(self.members, 1)
        controls = (mean - self.x) * (each / np.maximum(1 - each, 1e-12))
        return np.concatenate([-mean, controls], axis=1).T


@dataclass(frozen=True)
class ManyCaseSets:
    """Sets with several cases.

    Let members be cases independently, with log odds x'b + a. A set's likelihood is then the chance
    of its own cases over the chance of so many, whatever a is. With a chosen to make that number
    the expected one, the second chance is far from underflow, and a few dozen values of the
    count's characteristic function give it to rounding error, at any size of set.
    """

    sets: np.ndarray
    x: np.ndarray
    """By set, cell and term."""
    members: np.ndarray
    """By set and cell."""
    cases: np.ndarray

    @property
    def cells(self) -> int:
        return self.x.size + 4 * self.members.size * (self._period // 2 + 1)

    @property
    def _period(self) -> int:
        """Enough roots of unity to tell the count from all others. Odd, so no factor is zero."""
        count = self.cases.sum(axis=1)
        reach = np.maximum(count, self.members.sum(axis=1) - count).max()
        return min(int(reach + 1) | 1, 2 * _MAX_NODES - 1)

    def _nodes(self, params: np.ndarray) -> _Nodes:
        count = self.cases.sum(axis=1)
        eta = self._tilted(np.einsum("scj,bj->bsc", self.x, params), count)
        p, q = expit(eta), expit(-eta)
        # In a large set, counts 14 standard deviations away are too rare to need telling apart,
        # and the characteristic function has died away by the last node.
        is_large = self._period == 2 * _MAX_NODES - 1
        spread = np.sqrt(np.vecdot(self.members, p * q)) * is_large
        period = np.maximum(self._period, 2 * np.floor(7 * spread) + 1)
        angle = 2j * np.pi * np.arange(self._period // 2 + 1) / period[..., None]
        cells = cell_sums(self.x, self.members, p, q, angle)
        node = np.exp(cells.log_characteristic - angle * count[:, None])
        node[..., 1:] *= 2  # The other half of the circle holds the conjugates.
        return _Nodes(eta, period, angle, cells, node)

    def batch(self, params: np.ndarray, weights: np.ndarray) -> Derivatives:
        eta, period, _, cells, node = self._nodes(params)
        total = node.real.sum(axis=-1)
        own = np.vecdot(self.cases, eta) - np.vecdot(self.members, np.logaddexp(0, eta))
        llf = np.vecdot(weights, own - np.log(total / period))

        node /= total[..., None]
        gap = cells.mean - self.cases[:, None] @ self.x
        mean = (node[..., None] * gap).real.sum(axis=-2)
        gap -= mean[..., None, :]
        node *= weights[..., None]
        within = self.members * cells.variance(node[..., None, :])[..., 0, :]
        flat = self.x.reshape(self.members.size, -1)
        gap = gap.reshape(len(params), node[0].size, -1)
        information = (flat.T * within.reshape(len(params), 1, -1)) @ flat
        information += ((gap.mT * node.reshape(len(params), 1, -1)) @ gap).real
        return Derivatives(llf, -(weights[:, None] @ mean)[:, 0], information)

    def residuals(self, params: np.ndarray) -> np.ndarray:
        """By set, cell and term: how far a member's outcome moves the cases' expected sum of x."""
        eta, _, angle, cells, node = self._nodes(params[None])
        turn, node, sums = np.exp(angle[0])[:, None], node[0][:, None], cells.mean[0]
        sums = sums - (node @ sums).real / node.real.sum(axis=-1, keepdims=True)
        residuals = np.empty(self.x.shape)
        for first in range(0, self.x.shape[1], _SLICE):
            part = np.s_[:, first : first + _SLICE]
            odds, is_case = eta[0][part][..., None], self.cases[part][..., None] > 0
            turned = expit(odds) * turn
            factor = expit(-odds) + turned
            # The member's own factor gives way to that of its known outcome.
            given = node * np.where(is_case, turn, 1) / factor
            own = (given * (is_case - turned / factor)).real.sum(axis=-1, keepdims=True)
            total = given.real.sum(axis=-1, keepdims=True)
            moved = (given @ sums).real + own * self.x[part]
            residuals[part] = moved / np.maximum(total, 1e-12)
        return residuals

    def _tilted(self, eta: np.ndarray, count: np.ndarray) -> np.ndarray:
        """Shift each set's log odds until it expects about as many cases as it has."""
        size = self.members.sum(axis=1)
        even = np.log(count / (size - count))
        low, high = even - eta.max(axis=-1), even - eta.min(axis=-1)
        shift = even - np.vecdot(self.members, eta) / size
        for _ in range(100):
            p = expit(eta + shift[..., None])
            excess = np.vecdot(self.members, p) - count
            far = np.abs(excess) > 0.2
            if not far.any():
                break
            low, high = np.where(excess < 0, shift, low), np.where(excess > 0, shift, high)
            newton = shift - excess / (np.vecdot(self.members, p * (1 - p)) + 1e-100)
            inside = (low < newton) & (newton < high)
            shift = np.where(far, np.where(inside, newton, (low + high) / 2), shift)
        return eta + shift[..., None]
