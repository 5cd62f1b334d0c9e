from itertools import count
from pathlib import Path

import duckdb
import pytest
import yaml

from vaxstudy.intake import load
from vaxstudy.study.mapping import Input

PERSONS = "person_id,age\n" + "".join(f"P{n},40\n" for n in range(1, 10))
DOSES = "person_id,dose_date,product\n"


class Loaded:
    def __init__(self, connection, extract):
        self.connection, self.extract = connection, extract
        self.warnings = "\n".join(str(f) for f in extract.findings if f.level == "warn")

    def rows(self, table, columns="* exclude (source_file, source_line)"):
        """Sorted rows, with dates as text; bare values if there is one column."""
        found = self.connection.sql(f"select {columns} from raw.{table} order by all").fetchall()
        rows = [tuple(v.isoformat() if hasattr(v, "year") else v for v in row) for row in found]
        return [row[0] if len(row) == 1 else row for row in rows]

    def found(self, code):
        return [finding for finding in self.extract.findings if finding.code == code]

    def log(self):
        return self.rows("intake_log", "table_name, source_line, rule, action")


@pytest.fixture
def data(tmp_path):
    (tmp_path / "data").mkdir()
    return tmp_path / "data"


@pytest.fixture(scope="session")
def connect():
    """Gives an empty database. Starting DuckDB anew would cost as much as loading a small file."""
    numbers = count()
    with duckdb.connect() as instance:

        def connect():
            name = f"test_{next(numbers)}"
            return instance.cursor().execute(f"attach ':memory:' as {name}; use {name}")

        yield connect


@pytest.fixture
def read(data, tmp_path, connect):
    """Write the files, fill in any required table that no file is named for, and load them."""

    def read(files=None, mapping="", *, folder=data, further=(), products=(), tables=None):
        for name, content in (files or {}).items():
            (data / name).parent.mkdir(parents=True, exist_ok=True)
            (data / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        block = Input.model_validate(
            (yaml.safe_load(mapping) or {}) if isinstance(mapping, str) else mapping
        )
        for table, content in {"persons": PERSONS, "vaccinations": DOSES}.items():
            named = any(path.name.lower().startswith(table) for path in data.iterdir())
            if not (named or block.layout):
                (data / f"{table}.csv").write_text(content)
        connection = connect()
        options = {"further": further, "products": {p: p for p in products}, "tables": tables}
        extract = load(connection, Path(folder), block, scratch=tmp_path / "scratch", **options)
        return Loaded(connection, extract)

    return read
