"""The rows that analyses produce, and their place in the schema `results`."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from functools import cache
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import yaml
from duckdb import DuckDBPyConnection

Row = dict[str, Any]
Tables = dict[str, list[Row]]
TableRow = tuple[str, Row]
"""A row, after the name of its table."""

# A `count` is a number of records, which disclosure rules protect. A `whole` number is not.
_TYPES = {
    "text": pa.string(),
    "number": pa.float64(),
    "count": pa.int64(),
    "whole": pa.int64(),
    "date": pa.date32(),
}


@cache
def schema() -> dict[str, dict[str, Any]]:
    """Each table's `description` and `columns`."""
    text = Path(__file__).with_name("tables.yml").read_text(encoding="utf-8")
    return yaml.load(text, Loader=_InWrittenOrder)["tables"]


class _InWrittenOrder(getattr(yaml, "CSafeLoader", yaml.SafeLoader)):  # type: ignore[misc]
    def flatten_mapping(self, node: yaml.MappingNode) -> None:
        """PyYAML merges a list of mappings backwards, and here their order is the columns'."""
        for key, value in node.value:
            if key.value == "<<" and isinstance(value, yaml.SequenceNode):
                value.value.reverse()
        super().flatten_mapping(node)


def grouped(rows: list[Row], *columns: str) -> dict[tuple[Any, ...], list[Row]]:
    groups: dict[tuple[Any, ...], list[Row]] = {}
    for row in rows:
        groups.setdefault(tuple([row[column] for column in columns]), []).append(row)
    return groups


class Results:
    def __init__(self) -> None:
        self._rows: dict[str, list[Row]] = defaultdict(list)

    def extend(self, findings: Iterable[TableRow]) -> None:
        for table, row in findings:
            if unknown := row.keys() - schema()[table]["columns"].keys():
                raise KeyError(f"results.{table} has no column {', '.join(sorted(unknown))}")
            self._rows[table].append(row)

    def rows(self, table: str, **equal: Any) -> list[Row]:
        return [row for row in self._rows[table] if all(row.get(k) == v for k, v in equal.items())]

    def remove(self, study: str, but: Collection[str]) -> None:
        """Take a study out of every table but these."""
        for table in self._rows.keys() - set(but):
            self._rows[table] = [row for row in self._rows[table] if row.get("study") != study]

    def write(self, connection: DuckDBPyConnection) -> None:
        connection.execute("set preserve_insertion_order = true; begin; create schema results")
        for name, table in schema().items():
            columns = {
                column: _array([row.get(column) for row in self._rows[name]], kind)
                for column, (kind, _) in table["columns"].items()
            }
            connection.from_arrow(pa.table(columns)).create(f"results.{name}")
            comments = {f"table results.{name}": table["description"]} | {
                f'column results.{name}."{column}"': text
                for column, (_, text) in table["columns"].items()
            }
            for subject, text in comments.items():
                quoted = text.strip().replace("'", "''")
                connection.execute(f"comment on {subject} is '{quoted}'")
        connection.execute("commit")


def _array(values: list[Any], kind: str) -> pa.Array:
    if kind == "date":
        values = [None if pd.isna(value) else pd.Timestamp(value).date() for value in values]
    return pa.array(values, _TYPES[kind], from_pandas=True)
