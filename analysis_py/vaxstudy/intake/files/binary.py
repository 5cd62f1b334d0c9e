"""Parquet, workbooks, and the files of Stata, SAS and SPSS, each as rows of text."""

import re
import warnings
import zipfile
import zlib
from collections.abc import Collection, Iterator, Sequence
from datetime import date
from decimal import Decimal
from itertools import count, islice
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import duckdb

from vaxstudy.errors import InputError, suggest
from vaxstudy.intake.files import limits
from vaxstudy.intake.files.part import (
    SOUND,
    TITLE_ROWS,
    Part,
    Row,
    RowPart,
    Scan,
    find_header,
    names_found,
)
from vaxstudy.intake.files.precision import DOUBLE, SINGLE, SPREADSHEET, exact_below
from vaxstudy.intake.sql import Workspace, file_literal, is_about_the_file, literal

_BAD_WORKBOOK = (zipfile.BadZipFile, zlib.error, EOFError, LookupError, SyntaxError, ValueError)


def _damaged(name: str, kind: str) -> InputError:
    # The library's own message may quote the data.
    return InputError(f"{name} is damaged, or is not {kind}. Export it again.")


class Parquet(Part):
    def __init__(self, name: str, path: Path) -> None:
        import pyarrow as pa
        import pyarrow.parquet as pq

        try:
            with pq.ParquetFile(path) as file:
                schema, self._records = file.schema_arrow, file.metadata.num_rows
        except (pa.ArrowException, OSError):
            raise _damaged(name, "Parquet") from None
        self._path, self._types = path, schema.types
        # Spark moves the columns it partitions by into folder names, as in product=ChAdOx1/.
        folders = (part.split("=", 1) for part in name.split("/")[:-1] if "=" in part)
        self._partition = {key: value for key, value in folders if key not in schema.names}
        super().__init__(name, [*schema.names, *self._partition])

    def _text(self, position: int) -> str:
        if position >= len(self._types):
            value = literal(unquote(self._partition[self.header[position]]))
            return f"nullif({value}, '__HIVE_DEFAULT_PARTITION__')"
        cell, kind = f"#{position + 1}", self._types[position]
        if str(kind) in ("float", "double"):
            exact, digits = (SINGLE, 8) if str(kind) == "float" else (DOUBLE, 16)
            return rf"""case
                when isfinite({cell}) and {cell} >= {exact} then printf('%.{digits}e', {cell})
                else regexp_replace({cell}::varchar, '\.0$', '') end"""
        # Times are stored in UTC, where a midnight east of Greenwich is on the day before.
        zone = getattr(kind, "tz", None) or "UTC"
        if zone[0] in "+-":
            cell = f"({cell}::timestamp + {literal(zone.lstrip('+'))}::interval)"
        elif zone != "UTC":
            cell = f"timezone({literal(zone)}, {cell})"
        return f"{cell}::varchar"

    def scan(self, positions: Sequence[int], dates: Collection[int]) -> Scan:
        days = {p for p, kind in enumerate(self._types) if p in dates and kind == "date32"}
        cells = ", ".join(
            f"{f'#{p + 1}' if p in days else self._text(p)} as c{index}"
            for index, p in enumerate(positions)
        )
        query = (
            f"select {cells} "
            f"from read_parquet({file_literal(self._path)}, hive_partitioning = false)"
        )
        typed = frozenset(index for index, p in enumerate(positions) if p in days)
        return Scan(query, typed, 1, self._records)

    def stage(self, work: Workspace, positions: Sequence[int]) -> str:
        try:
            table = work.table(f"as {self.scan(positions, ()).query}")
        except duckdb.Error as error:
            if not is_about_the_file(error):
                raise
            raise _damaged(self.name, "Parquet") from None
        first = work.number(f"select min(rowid) from {table}")
        return f"select rowid + {1 - first} as line, {SOUND} as state, * from {table}"


def _text(value: Any, exact: int) -> str:
    if value is None or value != value:
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float) and value >= exact:
        return f"{Decimal(value):.16e}"
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return value.isoformat()[:10] if isinstance(value, date) else str(value)


def _shown(cell: Any) -> str:
    """A cell's text, with the leading zeros that a format such as 00000 shows."""
    text = _text(cell.value, SPREADSHEET)
    if text.isdigit() and cell.data_type == "n" and set(cell.number_format) == {"0"}:
        return text.zfill(len(cell.number_format))
    return text


class SheetNeeded(InputError):
    def __init__(self, message: str, sheets: list[str]) -> None:
        super().__init__(message)
        self.sheets = sheets


class Workbook(RowPart):
    def __init__(self, name: str, path: Path, sheet: str | None, expected: Collection[str]) -> None:
        self.name, self._path = name, path
        tops = {
            title: top
            for title in self._titles()
            if any(map(any, top := list(islice(self._cells(title), TITLE_ROWS))))
        }
        ours = [t for t, top in tops.items() if any(names_found(r, expected) > 1 for r in top)]
        candidates = [sheet] if sheet else ours or list(tops)
        if len(candidates) != 1 or candidates[0] not in tops:
            hint = suggest(sheet or "", tops)
            raise SheetNeeded(f"{name}: say which sheet to read, with `sheet:`. {hint}", list(tops))
        self.sheet = candidates[0]
        self.tops = tops
        """The first rows of every sheet that has any."""
        self._skip = find_header(tops[self.sheet], expected) + 1
        super().__init__(name, tops[self.sheet][self._skip - 1])

    def _open(self) -> Any:
        import openpyxl

        with warnings.catch_warnings(action="ignore"):
            return openpyxl.load_workbook(self._path, read_only=True, data_only=True)

    def _titles(self) -> list[str]:
        try:
            with zipfile.ZipFile(self._path) as archive:
                unpacked = sum(member.file_size for member in archive.infolist())
            limits.check_expansion(self.name, self._path.stat().st_size, unpacked)
            book = self._open()
        except InputError:
            raise
        except _BAD_WORKBOOK:
            raise _damaged(self.name, "an xlsx workbook") from None
        book.close()
        return [sheet.title for sheet in book.worksheets]

    def _cells(self, title: str) -> Iterator[list[str]]:
        book = self._open()
        try:
            # Some programs record too small a range, which would cut the sheet short.
            book[title].reset_dimensions()
            for row in book[title].iter_rows():
                cells = [_shown(cell) for cell in row]
                # Formatting can run to the sheet's last column.
                while cells and not cells[-1]:
                    cells.pop()
                yield cells
        except _BAD_WORKBOOK:
            raise _damaged(self.name, "an xlsx workbook") from None
        finally:
            book.close()

    def rows(self) -> Iterator[Row]:
        for number, cells in islice(enumerate(self._cells(self.sheet), 1), self._skip, None):
            if any(cells):
                yield number, SOUND, cells + [""] * (len(self.header) - len(cells))


class Statistical(RowPart):
    """A Stata, SAS or SPSS file. Labelled values are read as their labels."""

    _CHUNK = 200_000

    def __init__(self, name: str, path: Path) -> None:
        self.name, self._path = name, path
        self._suffix = path.suffix.lower()[1:]
        self.counts_from_1960 = self._suffix not in ("sav", "zsav")
        about = self._read(metadataonly=True)[1]
        # pyreadstat knows only a few of the ways to show a Stata date.
        shown = set(filter(None, about.original_variable_types.values()))
        self._formats = {
            "extra_date_formats": [f for f in shown if re.match("%-?t?d", f)],
            "extra_datetime_formats": [f for f in shown if re.match("%-?tc", f)],
        }
        super().__init__(name, about.column_names)

    def _read(self, **options: Any) -> tuple[dict[str, Any], Any]:
        try:
            import pyreadstat
        except ImportError:
            raise InputError(
                f"{self.name} needs an extra: pip install 'path/to/vaxstudy[statfiles]'"
            ) from None
        suffix = self._suffix
        read = getattr(pyreadstat, "read_" + {"xpt": "xport", "zsav": "sav"}.get(suffix, suffix))
        try:
            return read(str(self._path), output_format="dict", **options)
        except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError):
            raise _damaged(self.name, f"a .{suffix} file") from None

    def rows(self) -> Iterator[Row]:
        for offset in count(0, self._CHUNK):
            data, about = self._read(row_offset=offset, row_limit=self._CHUNK, **self._formats)
            columns = []
            for name, values in data.items():
                labels = about.variable_value_labels.get(name, {})
                kind, width = about.readstat_variable_types, about.variable_storage_width
                exact = exact_below(self._suffix, kind[name], width[name])
                columns.append([_text(labels.get(value, value), exact) for value in values])
            for number, cells in enumerate(zip(*columns, strict=True), offset + 1):
                yield number, SOUND, cells
            if not columns or len(columns[0]) < self._CHUNK:
                return
