"""Delimited text. DuckDB reads a file with one sound record a line; Python reads the rest."""

import csv
import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import Any

import duckdb
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from vaxstudy.errors import InputError
from vaxstudy.intake.files import limits
from vaxstudy.intake.files.part import (
    BROKEN,
    BROKEN_AGAIN,
    SOUND,
    TITLE_ROWS,
    Row,
    RowPart,
    Scan,
    columns_of,
    find_header,
    names_found,
)
from vaxstudy.intake.sql import Workspace, file_literal, is_about_the_file, literal
from vaxstudy.study.mapping import Source

_SEPARATORS = "\t;|,"
_LINES_IN_A_CELL = 200
_BLOCK_LINES = 50_000
# A quarter of DuckDB's default, so that a small memory limit holds.
_BUFFER_BYTES = 4 * limits.LINE_BYTES


class Delimited(RowPart):
    """A UTF-8 file of `lines` lines, not counting empty ones at its end."""

    def __init__(
        self, name: str, path: Path, lines: int, source: Source, expected: Collection[str]
    ) -> None:
        csv.field_size_limit(limits.LINE_BYTES)
        self.name, self._path, self._lines = name, path, lines
        self._pad = bool(source.pad_short_lines)
        top = self._top()
        if not any(text.strip() for text in top):
            raise InputError(f"{name} is empty. It needs at least a header.")
        if declared := re.fullmatch(r'"?sep=(.)"?\n', top[0]):
            top[0] = ""
        self._separator = source.separator or (
            declared[1] if declared else max(_SEPARATORS, key=lambda s: _fit(top, s, expected))
        )
        rows = [_loose_cells(text, self._separator) for text in top]
        self._skip = find_header(rows, expected) + 1
        header = rows[self._skip - 1]
        body = [row for row in rows[self._skip :] if any(row)]
        if len(body) > 1 and all(row[len(header) :] == [""] for row in body):
            header.append("")
        elif body and not header[-1] and all(len(row) == len(header) - 1 for row in body):
            header.pop()
        super().__init__(name, header)

    def _top(self) -> list[str]:
        """The first lines; fewer if they are huge, so that too wide a file is refused at once."""
        top: list[str] = []
        for _, text in islice(self._numbered_lines(), TITLE_ROWS):
            top.append(text)
            if sum(map(len, top)) > limits.LINE_BYTES:
                break
        return top

    def scan(self, positions: Sequence[int], dates: Collection[int]) -> Scan:
        # With empty cells as null, DuckDB would overlook a spare one that ends a shifted line.
        columns = ", ".join(f"f{index}: 'varchar'" for index in range(len(self.header)))
        cells = ", ".join(f"f{position} as c{index}" for index, position in enumerate(positions))
        query = f"""
            select {cells} from read_csv(
                {file_literal(self._path)}, columns = {{{columns}}},
                auto_detect = false, header = false, skip = {self._skip}, strict_mode = true,
                delim = {literal(self._separator)}, quote = '"', escape = '"',
                null_padding = {self._pad}, nullstr = {literal(chr(1))}, compression = 'none',
                hive_partitioning = false, max_line_size = {limits.LINE_BYTES},
                buffer_size = {_BUFFER_BYTES})"""
        return Scan(query, frozenset(), self._skip + 1, self._lines - self._skip)

    def stage(self, work: Workspace, positions: Sequence[int]) -> str:
        scan = self.scan(positions, ())
        try:
            table = work.table(f"as {scan.query}")
        except duckdb.Error as error:
            if not is_about_the_file(error):
                raise
            return super().stage(work, positions)
        [(records, first)] = work.run(f"select count(*), coalesce(min(rowid), 0) from {table}")
        if records != scan.records:
            work.run(f"truncate {table}")
            return super().stage(work, positions)
        return f"select rowid + {scan.first_line - first} as line, {SOUND} as state, * from {table}"

    def batches(self, positions: Sequence[int]) -> Iterator[Iterable[Any]]:
        """Plain lines are split all at once, so that one bad line does not slow the others."""
        for first, lines, due in self._blocks():
            texts = pa.array(lines[:due], pa.large_string())
            is_plain = self._are_plain(texts)
            rows, done = list[Row](), 0
            for index in np.flatnonzero(~is_plain).tolist():
                if index >= done:
                    found, used = self._record(first, lines, index)
                    rows += found
                    done = index + used
                    is_plain[index:done] = False
            del lines[: max(done, due)]
            cells = pc.split_pattern(pc.utf8_rtrim(texts.filter(is_plain), "\n"), self._separator)
            numbers = first + np.flatnonzero(is_plain)
            columns = (pc.utf8_trim(pc.list_element(cells, place), '"') for place in positions)
            yield [numbers, np.full(len(numbers), SOUND), *columns]
            yield from columns_of(iter(rows), positions)

    def _are_plain(self, texts: pa.Array) -> np.ndarray:
        """Lines of the right width that are not blank, and whose quotes, if any, hide nothing."""
        mark = f"\\x{{{ord(self._separator):x}}}"
        is_right = pc.equal(pc.count_substring(texts, self._separator), len(self.header) - 1)
        cell = f'([^" {mark}][^"{mark}]*|"[^"{mark}]*"|)'
        has_quote = pc.match_substring(texts, '"')
        is_simple = pc.match_substring_regex(texts, f"^{cell}({mark}{cell})*\n?$")
        has_text = pc.match_substring_regex(texts, f"[^{mark} \t\n\x1a]")
        is_plain = pc.and_(pc.and_(is_right, has_text), pc.or_(pc.invert(has_quote), is_simple))
        return np.array(is_plain)

    def _blocks(self) -> Iterator[tuple[int, list[str], int]]:
        """A line's number, the lines from it on, and how many are due; the rest are for looking
        ahead. The caller deletes those that it has read."""
        unread = (text for _, text in islice(self._numbered_lines(), self._skip, None))
        lines, after = list[str](), self._skip + 1
        while True:
            more = list(islice(unread, _BLOCK_LINES))
            lines += more
            after += len(more)
            is_last = len(more) < _BLOCK_LINES
            yield after - len(lines), lines, max(len(lines) - (not is_last) * _LINES_IN_A_CELL, 0)
            if is_last:
                return

    def _numbered_lines(self) -> Iterator[tuple[int, str]]:
        with self._path.open(encoding="utf-8-sig") as file:
            lines = iter(lambda: file.readline(limits.LINE_BYTES + 1), "")
            for number, text in enumerate(lines, 1):
                limits.check_line(self.name, number, len(text))
                yield number, text

    def rows(self) -> Iterator[Row]:
        for first, lines, due in self._blocks():
            index = 0
            while index < due:
                found, used = self._record(first, lines, index)
                yield from found
                index += used
            del lines[:index]

    def _record(self, first: int, lines: list[str], index: int) -> tuple[list[Row], int]:
        """The rows of the record that starts at an index, and how many lines it takes."""
        number, text, width = first + index, lines[index], len(self.header)
        if not text.strip(f"{self._separator} \t\n\x1a"):
            return [], 1
        cells, used = _cells(text, self._separator), 1
        if cells is None:
            cells, used = self._continued(text, lines[index + 1 : index + 1 + _LINES_IN_A_CELL])
        if cells is not None and self._pad:
            cells += [""] * (width - len(cells))
        if cells is not None and len(cells) == width:
            return [(number, SOUND, cells)], used
        cells = cells or text.replace('"', "").rstrip("\n").split(self._separator)
        padding = [""] * width
        # Nothing can have shifted the first cell.
        again = ["", *(padding + cells)[len(cells) + 1 :]]
        return [(number, BROKEN, cells + padding), (number, BROKEN_AGAIN, again)], 1

    def _continued(self, text: str, ahead: list[str]) -> tuple[list[str] | None, int]:
        """A record whose quoted cell spans lines, unless a stray quote is swallowing records."""
        width = len(self.header)
        whole_alone = text.count(self._separator) >= width - 1
        for used, following in enumerate(ahead, 2):
            if whole_alone and following.count(self._separator) >= width - 1:
                break
            text += following
            if '"' in following and (cells := _cells(text, self._separator)):
                return (cells, used) if len(cells) == width else (None, 1)
        return None, 1


def _cells(text: str, separator: str) -> list[str] | None:
    """A line's cells, or None if its quotes don't pair up."""
    if '"' not in text:
        return text.rstrip("\n").split(separator)
    for attempt in (text, re.sub(rf'" +(?={re.escape(separator)}|$)', '"', text)):
        try:
            return next(
                csv.reader([attempt], delimiter=separator, skipinitialspace=True, strict=True)
            )
        except csv.Error:
            continue
    return None


def _loose_cells(text: str, separator: str) -> list[str]:
    return _cells(text, separator) or text.rstrip("\n").split(separator)


def _fit(lines: list[str], separator: str, expected: Collection[str]) -> tuple[int, int, int]:
    """How well a separator explains the lines: by our names found, then by even rows."""
    rows = [_loose_cells(text, separator) for text in lines]
    widths = Counter(len(row) for row in rows if len(row) > 1)
    width, even = widths.most_common(1)[0] if widths else (0, 0)
    found = max(names_found(row, expected) for row in rows) if widths else 0
    return (found if found > 1 else 0), even, width
