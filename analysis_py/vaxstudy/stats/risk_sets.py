"""Sums over risk sets, without subtraction.

The usual running total adds each row at entry and subtracts it at exit, and so loses every digit
once one row's risk dwarfs the rest, as it does under separation. Here each row's run of event
times is cut at the roundest binary number inside it. The two pieces then each reach the edge of a
block, so cumulative sums within blocks need only add.
"""

from collections.abc import Iterator

import numpy as np
from scipy import sparse


class RiskSets:
    """Row i is at risk at the event times numbered `first[i]` to `last[i]`, of `size` in all."""

    def __init__(
        self, first: np.ndarray, last: np.ndarray, size: int, units: sparse.sparray | None = None
    ) -> None:
        """With `units`, row i holds `units[i, j]` copies of unit j, and values are by unit."""
        self.size = size
        level = np.frexp((first ^ last) | 1)[1] - 1
        reach = np.full(int(level.max(initial=0)) + 1, -1)
        is_empty = last < first
        np.maximum.at(reach, level, np.where(is_empty, -1, last))
        blocks = 2 << np.arange(len(reach))
        self._offsets = np.append(0, np.cumsum((reach // blocks + 1) * blocks))
        self._spare = spare = int(self._offsets[-1])
        base = self._offsets[level]
        left = np.where(is_empty, spare, base + first)
        right = np.where(last <= first, spare, base + last)
        rows = len(first)
        slots = np.column_stack([left, right]).ravel()
        self._scatter = sparse.csc_array(
            (np.ones(2 * rows), slots, np.arange(0, 2 * rows + 1, 2)), (spare + 1, rows)
        )
        if units is not None:
            self._scatter = self._scatter @ units

    def _levels(self, table: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """Views of each level's slots: all, left half-blocks, and right half-blocks reversed."""
        for level, (low, high) in enumerate(zip(self._offsets, self._offsets[1:], strict=False)):
            if high > low:
                halves = table[low:high].reshape(-1, 2, 1 << level, *table.shape[1:])
                yield table[low : min(high, low + self.size)], halves[:, 0], halves[:, 1, ::-1]

    def at_each_time(self, values: np.ndarray) -> np.ndarray:
        """The sum of the values of the rows at risk; of each column, if there are several."""
        total = np.zeros((self.size, *values.shape[1:]))
        for slots, left, right in self._levels(self._scatter @ values):
            np.cumsum(left, axis=1, out=left)
            np.cumsum(right, axis=1, out=right)
            total[: len(slots)] += slots
        return total

    def over_each_row(self, values: np.ndarray) -> np.ndarray:
        """The sum of the values of the times at which the row is at risk."""
        table = np.zeros(self._spare + 1)
        for slots, left, right in self._levels(table):
            slots[:] = values[: len(slots)]
            np.cumsum(left[:, ::-1], axis=1, out=left[:, ::-1])
            np.cumsum(right[:, ::-1], axis=1, out=right[:, ::-1])
        return self._scatter.T @ table
