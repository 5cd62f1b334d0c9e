"""Complementary suppression, given counts and the sums that bind them.

For each small count we look for a witness: other whole numbers that satisfy every sum, and in
which that count differs. Whatever the witness changes is hidden. A reader then cannot tell the
truth from the witness, so no hidden count follows from what is shown. The cheapest witness is a
linear programme (Kelly, Golden and Assad, Networks 1992).
"""

from collections import Counter, defaultdict, deque
from collections.abc import Callable, Hashable, Iterable, Sequence

import numpy as np

LIMIT = 5
SMALL, HIDDEN = f"<{LIMIT}", "*"
_NEARLY_FREE = 1e-3
_MOST_SECONDS = 300
"""For one search among whole numbers, which could otherwise go on for hours."""
# The dearest count that may be hidden, how many to look among, and whether "<5" must stay true
# of the witness. Four counts of "<5" within a fifth are all 1, so some may lose even that mark.
_ATTEMPTS = (
    (0.5, 80, True),
    (6, 300, True),
    (40, 600, True),
    (150, 1000, True),
    (150, 1000, False),
    (np.inf, np.inf, True),
    (np.inf, np.inf, False),
)

Terms = tuple[tuple[int, int], ...]
"""A sum that is zero: each count's number and weight."""
Memberships = dict[int, list[tuple[int, int]]]
"""For each count: the number of each sum that it is in, and its weight there."""


class Ledger:
    def __init__(self) -> None:
        self.values: list[int] = []
        self._costs: list[float] = []
        self._numbers: dict[Hashable, int] = {}
        self._sums: dict[Terms, None] = {}
        self._gaps: set[int] = set()

    def cell(self, name: Hashable, value: int, cost: float = 1) -> int:
        """A count's number. Counts of one name and value are one count, wherever they stand.

        `cost` is the loss in hiding it. At 0 it is never shown, and only bounds the others.
        """
        number = self._numbers.setdefault((name, value), len(self.values))
        if number == len(self.values):
            self.values.append(value)
            self._costs.append(0)
        self._costs[number] += cost
        return number

    def total(self, cells: Iterable[int]) -> int:
        return sum(self.values[cell] for cell in cells)

    def relate(self, left: Sequence[int], right: Sequence[int]) -> None:
        """If the two sides have the same sum, suppose that a reader knows it."""
        if self.total(left) == self.total(right):
            terms = Counter(left)
            terms.subtract(right)
            # A zero may be one by design, so it is no cover for anything.
            if kept := sorted((c, k) for c, k in terms.items() if k and self.values[c]):
                self._sums[tuple(kept)] = None

    def within(self, part: int, whole: int) -> None:
        """If one count is at most another, suppose that a reader knows it must be."""
        gap = self.values[whole] - self.values[part]
        # A witness moves a count by a few records, which cannot close a wide gap.
        if part != whole and self.values[part] and 0 <= gap < 2 * LIMIT:
            slack = self.cell((part, whole), gap, 0)
            self._gaps.add(slack)
            self._sums[(part, 1), (whole, -1), (slack, 1)] = None

    def marks(self) -> dict[int, str]:
        """What to print in place of each count that must be hidden."""
        marks = {c: SMALL for c, n in enumerate(self.values) if 0 < n < LIMIT and self._costs[c]}
        sums = list(self._sums)
        member_of: Memberships = defaultdict(list)
        for number, terms in enumerate(sums):
            for cell, weight in terms:
                member_of[cell].append((number, weight))
        covered = self._covered_by_each_other(marks, member_of)
        for cell in [cell for cell in marks if member_of[cell]]:
            if cell in covered:
                continue
            for changed, value in self._witness(cell, marks, member_of, sums).items():
                covered.add(changed)
                if self._costs[changed] and (changed not in marks or not 0 < value < LIMIT):
                    marks[changed] = HIDDEN
        return marks

    def _witness(
        self, cell: int, marks: dict[int, str], member_of: Memberships, sums: list[Terms]
    ) -> dict[int, int]:
        """The counts that change, with their other values. Most witnesses are cheap and near."""
        for dearest, most, is_strict in _ATTEMPTS:

            def may_move(other: int, dearest: float = dearest) -> bool:
                return other in marks or self._costs[other] <= dearest

            cells = _movable(cell, may_move, most, member_of, sums)
            if cell in cells:
                costs = np.array([0 if c in marks else self._costs[c] for c in cells], float)
                block = _Block(cells, member_of, self.values, costs, self._gaps)
                if witness := block.witness(cell, is_strict, most == np.inf and not is_strict):
                    return witness
        # The search ran out of time. Doubling every count satisfies every sum, and hides them all.
        return {other: 2 * self.values[other] for other in cells}

    def _covered_by_each_other(self, small: Iterable[int], member_of: Memberships) -> set[int]:
        """Of two small counts in just the same sums, one can pass a record to the other."""
        alike = defaultdict(list)
        for cell in small:
            alike[tuple(member_of[cell])].append(cell)
        covered = set()
        for cells in alike.values():
            takers = {cell for cell in cells if self.values[cell] < LIMIT - 1}
            givers = {cell for cell in cells if self.values[cell] > 1}
            covered |= {cell for cell in takers if givers - {cell}}
            covered |= {cell for cell in givers if takers - {cell}}
        return covered


def _movable(
    start: int,
    may_move: Callable[[int], bool],
    most: float,
    member_of: Memberships,
    sums: list[Terms],
) -> list[int]:
    """The counts that can change with `start`. One that is alone in a sum cannot."""
    movers: dict[int, set[int]] = {}
    stuck: set[int] = set()

    def of(number: int) -> set[int]:
        if number not in movers:
            movers[number] = {cell for cell, _ in sums[number] if may_move(cell)}
        return movers[number] - stuck

    cells, waiting, seen = {start}, deque([start]), set[int]()
    while waiting and len(cells) - len(stuck) < most:
        cell = waiting.popleft()
        groups = {number: of(number) for number, _ in member_of[cell]}
        if any(len(group) < 2 for group in groups.values()):
            stuck.add(cell)
            continue
        for number in groups.keys() - seen:
            seen.add(number)
            waiting += sorted(groups[number] - cells)
            cells |= groups[number]
    return sorted(cells - stuck)


class _Block:
    """Counts that sums connect. Each has two unknowns: how far it rises, and how far it falls."""

    def __init__(
        self,
        cells: list[int],
        member_of: Memberships,
        values: list[int],
        costs: np.ndarray,
        gaps: set[int],
    ) -> None:
        # Imported here, as most reports have no rule and this takes half a second.
        from scipy.optimize import LinearConstraint
        from scipy.sparse import csc_array

        self.cells, self.values = cells, np.array([values[cell] for cell in cells])
        self.costs, self.is_gap = costs, np.array([cell in gaps for cell in cells])
        terms = [term for cell in cells for term in member_of[cell]]
        sums, weights = np.array(terms).T
        rows = np.unique(sums, return_inverse=True)[1]
        starts = np.cumsum([0, *[len(member_of[cell]) for cell in cells] * 2])
        matrix = csc_array((np.append(weights, -weights) * 1.0, np.tile(rows, 2), starts))
        self.sums_hold = LinearConstraint(matrix, 0, 0)

    def witness(self, cell: int, is_strict: bool, is_last_resort: bool) -> dict[int, int]:
        values, target = self.values, self.cells.index(cell)
        # A zero is never hidden, so no count can fall that far.
        rises, falls = values, values - 1
        if is_strict:
            # A reader knows on which side of the limit each hidden count lies.
            is_small = values < LIMIT
            rises = np.where(is_small, LIMIT - 1 - values, LIMIT)
            falls = np.minimum(np.where(is_small, values - 1, values - LIMIT), LIMIT)
        limits = np.append(
            np.where(self.is_gap, np.inf, rises), np.where(self.is_gap, values, falls)
        )
        for direction in (1, -1):
            if (change := self._cheapest(target, direction, limits, is_last_resort)) is not None:
                return {self.cells[i]: int(values[i] + change[i]) for i in np.flatnonzero(change)}
        return {}

    def _cheapest(
        self, target: int, direction: int, limits: np.ndarray, is_last_resort: bool
    ) -> np.ndarray | None:
        from scipy.optimize import Bounds, milp

        size = len(self.cells)
        lower, upper = np.zeros(2 * size), limits.copy()
        moved, still = (target, target + size)[::direction]
        lower[moved], upper[still] = 1, 0
        if upper[moved] < 1:
            return None
        costs = np.tile(self.costs + _NEARLY_FREE, 2)

        def solve(limits: np.ndarray, whole: bool) -> np.ndarray | None:
            # Any witness protects. Proving one the cheapest would take most of the time.
            options = {"mip_rel_gap": 0.9, "time_limit": _MOST_SECONDS}
            rules = {"constraints": self.sums_hold, "options": options}
            return milp(costs, integrality=whole, bounds=Bounds(lower, limits), **rules).x

        steps = solve(upper, whole=False)
        if steps is not None and np.abs(steps - steps.round()).max() > 1e-5:
            # Whole numbers are slow to find, unless sought where the fractions were.
            steps = solve(np.where(steps > 1e-9, upper, 0), whole=True)
            if steps is None and is_last_resort:
                steps = solve(upper, whole=True)
        return None if steps is None else (steps[:size] - steps[size:]).round().astype(int)
