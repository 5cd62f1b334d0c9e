"""What a file of any format looks like to the rest of intake: a header, and rows of text."""

import re
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

from vaxstudy.errors import InputError
from vaxstudy.intake.files import limits
from vaxstudy.intake.sql import Workspace
from vaxstudy.study.synonyms import fold

TITLE_ROWS = 50
# A line with too many or too few cells is staged aligned left, and again aligned right.
SOUND, BROKEN, BROKEN_AGAIN = 0, 1, 2

Row = tuple[int, int, Sequence[str | None]]
_VALUE = re.compile(r"^[\d.,-]+$|\d[-/.]\w+[-/.]\d|\d{5}")


@dataclass(frozen=True)
class Scan:
    """A query of a file's records, in order. It fails on a line of the wrong length."""

    query: str
    """Its columns are c0, c1 and so on."""
    typed: frozenset[int]
    """The columns that are dates already. The others are text."""
    first_line: int
    records: int
    """How many it must give for each to be on the line after the last."""


class Part(ABC):
    """One file, archive member or sheet."""

    counts_from_1960 = False
    """Whether it comes from Stata or SAS, whose day numbers are not a spreadsheet's."""

    def __init__(self, name: str, header: Sequence[str]) -> None:
        limits.check_columns(name, len(header))
        self.name = name
        self.header = [cell.strip() for cell in header]
        self._keys = [fold(cell) for cell in self.header]

    def has(self, column: str) -> bool:
        return fold(column) in self._keys

    def position(self, column: str) -> int:
        found = [i for i, cell in enumerate(self.header) if cell == column]
        found = found or [i for i, key in enumerate(self._keys) if key == fold(column)]
        if len(found) > 1:
            raise InputError(f"{self.name} has {len(found)} columns named '{column}'. Rename one.")
        return found[0]

    @property
    def headings(self) -> list[str]:
        """The header, if it is safe to show: without one, the first line is someone's record."""
        is_record = any(_VALUE.search(cell) for cell in self.header)
        return [] if is_record else [cell for cell in self.header if cell]

    def scan(self, positions: Sequence[int], dates: Collection[int]) -> Scan | None:
        """These columns straight from the file, if DuckDB can read it. `dates` may stay typed."""
        return None

    @abstractmethod
    def stage(self, work: Workspace, positions: Sequence[int]) -> str:
        """Copy these columns to the database. Gives a query of line, state and their text."""


class RowPart(Part):
    """A part that Python reads row by row."""

    @abstractmethod
    def rows(self) -> Iterator[Row]:
        """Each record's line, state and cells."""

    def stage(self, work: Workspace, positions: Sequence[int]) -> str:
        cells = "".join(f", c{index} varchar" for index in range(len(positions)))
        table = work.table(f"(line bigint, state tinyint{cells})")
        for batch in self.batches(positions):
            work.append(table, batch)
        return f"select * from {table}"

    def batches(self, positions: Sequence[int]) -> Iterator[Iterable[Any]]:
        """The columns line, state and those at `positions`, for some records at a time."""
        return columns_of(self.rows(), positions)


def columns_of(rows: Iterator[Row], positions: Sequence[int]) -> Iterator[Iterable[Any]]:
    chosen = ((line, state, *[row[i] for i in positions]) for line, state, row in rows)
    while batch := list(islice(chosen, 100_000)):
        yield zip(*batch, strict=True)


def names_found(cells: Sequence[str], expected: Collection[str]) -> int:
    return len(
        {fold(cell) for cell in cells[: limits.COLUMNS] if len(cell) < 200}
        & set(map(fold, expected))
    )


def find_header(rows: Sequence[Sequence[str]], expected: Collection[str]) -> int:
    """Which of the first rows is the header: titles above it are narrower, and lack our names."""
    found = [names_found(row, expected) for row in rows]
    if max(found) > 1:
        return found.index(max(found))
    filled = [sum(bool(cell.strip()) for cell in row) for row in rows]
    # R and pandas leave the heading of their row numbers empty.
    widths = [n + (n > 1 and not row[0].strip()) for n, row in zip(filled, rows, strict=True)]
    usual = sorted(n for n in filled if n)[sum(map(bool, filled)) // 2] if any(filled) else 0
    return next(index for index, width in enumerate(widths) if width >= usual)
