"""DuckDB. A run builds its marts in `study.duckdb`, and a compiled project in a warehouse."""

import os
import shutil
from contextlib import suppress
from pathlib import Path

import duckdb
import pandas as pd

from vaxstudy.errors import InputError
from vaxstudy.results.database import create_file
from vaxstudy.results.inputs import checksum
from vaxstudy.results.run import DATABASE
from vaxstudy.warehouse.engines.base import LOADED, LOG, Engine, Options, Site
from vaxstudy.warehouse.profiles import Profile
from vaxstudy.warehouse.project import Places, shipped_marts
from vaxstudy.warehouse.rows import as_written

WAREHOUSE = "warehouse.duckdb"
# A file of the user's keeps its own name, which the views in it may use.
_EXTRACT, _STUDY = "vaxstudy_extract", "vaxstudy_study"


class _DuckDB(Engine):
    name = "duckdb"

    def __init__(self, options: Options, site: Site) -> None:
        super().__init__(options, site)
        if options.profile:
            raise InputError("--profile is for Spark, and needs another --target.")
        if "." in (options.input_schema or ""):
            raise InputError("On DuckDB, --input-schema is a schema of --database, with no dot.")
        self._study = site.new / DATABASE
        self._settings = options.duckdb_settings(site.scratch)
        self._connection: duckdb.DuckDBPyConnection | None = None
        self._catalogue = ""
        self._attached: dict[Path, str] = {}

    @property
    def connection(self) -> duckdb.DuckDBPyConnection:
        if self._connection is None:
            # The fits take their turn beside this connection.
            half = {"memory_limit": self.options.database_memory(0.5)}
            self._connection = duckdb.connect(config=self._settings | half)
        return self._connection

    def _attach(self, path: Path, alias: str = "", read_only: bool = True) -> str:
        """Returns its name."""
        if path in self._attached:
            return self._attached[path]
        given, path, named = path, path.resolve(), f"as {alias}" if alias else ""
        find = "select database_name from duckdb_databases() where path = ?"
        if not self.connection.execute(find, [str(path)]).fetchall():
            try:
                self.execute(f"attach {self.literal(str(path))} {named} (read_only {read_only})")
            except (duckdb.IOException, duckdb.ResourceInUseException, duckdb.BinderException) as e:
                hint = "If a program has it open, this one included, close that connection."
                raise InputError(f"{path} cannot be opened. {hint} {e}") from None
        [(self._attached[given],)] = self.connection.execute(find, [str(path)]).fetchall()
        return self._attached[given]

    def execute(self, sql: str) -> None:
        self.connection.execute(sql)

    def query(self, sql: str) -> pd.DataFrame:
        table = self.connection.sql(sql).to_arrow_table()
        return table.to_pandas(date_as_object=False, split_blocks=True, self_destruct=True)

    def columns(self, schema: str, table: str) -> list[str]:
        found = self.connection.execute(
            """select lower(column_name) from duckdb_columns()
            where database_name = ? and lower(schema_name) = lower(?) and lower(table_name) = ?""",
            [self._catalogue, schema, table],
        )
        return [name for (name,) in found.fetchall()]

    def location(self) -> dict[str, str]:
        return {"engine": self.name, "schema": "marts"}

    def close(self) -> None:
        if self._connection:
            self._connection.close()
            self._connection = None
            self._attached.clear()

    def _describe_marts(self) -> None:
        """Their descriptions, as comments in `study.duckdb`, which is attached to be written."""
        comments = {}
        for mart in self.marts:
            table = f"{_STUDY}.marts.{mart['name']}"
            comments[f"table {table}"] = mart["description"]
            for column in mart["columns"]:
                comments[f"column {table}.{self.quoted(column['name'])}"] = column["description"]
        statements = (f"comment on {on} is {self.literal(text)};" for on, text in comments.items())
        self.execute(f"begin; {' '.join(statements)} commit")
        self.execute(f"detach {_STUDY}")
        del self._attached[self._study]


class InMemory(_DuckDB):
    """The models in between stay in memory, or spill, and so never swell the published file."""

    schema, work = "marts", "work"

    def __init__(self, options: Options, site: Site) -> None:
        super().__init__(options, site)
        if options.schema:
            raise InputError("A run's marts are in study.duckdb. --schema needs another --target.")
        if bool(options.database) != bool(options.input_schema):
            raise InputError(
                "On DuckDB, give both --input-schema and the --database that holds it."
            )
        self._input, self._catalogue = site.raw, _EXTRACT
        if options.database:
            self._input = _existing(Path(options.database))
            self._catalogue = self._attach(self._input)

    def profile(self) -> Profile:
        files = {self._catalogue: self._input, _STUDY: self._study}
        attached = [
            {"path": self._from_dbt(path), "read_only": alias != _STUDY}
            | ({"alias": alias} if alias in (_EXTRACT, _STUDY) else {})
            for alias, path in files.items()
        ]
        settings = self._settings | {"temp_directory": "../spill"}
        output = {"path": ":memory:", "threads": 1, "config_options": settings, "attach": attached}
        return Profile(self.name, output)

    def _from_dbt(self, path: Path) -> str:
        """Relative if it can be: not every version of the adapter quotes what it attaches."""
        is_inside = path.is_relative_to(self.site.home)
        return as_written(
            os.path.relpath(path, self.site.scratch / "dbt") if is_inside else str(path)
        )

    def places(self) -> Places:
        own = self.options.input_schema
        schemas = own or "raw", self.work, self.schema
        return Places(*schemas, not own, self._catalogue, _STUDY, is_scratch=True)

    def reserve(self) -> None:
        create_file(self._study)

    def load(self, raw: Path) -> None:
        self._input = raw

    def relation(self, schema: str, table: str) -> str:
        return f"{self.quoted(self._catalogue)}.{self.quoted(schema)}.{table}"

    def mart(self, name: str) -> str:
        return f"{self._attach(self._study, _STUDY)}.marts.{name}"

    def seal(self) -> str:
        return checksum(self._study)

    def reuse(self, seal: str) -> bool:
        earlier = self.site.home / DATABASE
        with suppress(OSError):
            shutil.copy(earlier, self._study)
            # What an analyst has open may have changes in its log.
            if self.seal() == seal and not Path(f"{earlier}.wal").exists():
                with duckdb.connect(self._study) as connection:
                    connection.execute("drop schema results cascade")
                return True
        self._study.unlink(missing_ok=True)
        return False

    def finish(self) -> None:
        self.close()
        if self.marts:
            self._attach(self._study, _STUDY, read_only=False)
            self._describe_marts()
            self.close()


class Warehouse(_DuckDB):
    def __init__(self, options: Options, site: Site) -> None:
        super().__init__(options, site)
        self.schema = options.schema or "marts"
        self.work = f"{self.schema}_work"
        self._refuse_to_write_to_input(f"{self.schema}(_work)?")
        self._file = Path(options.database or site.home / WAREHOUSE).resolve()
        self._is_writing = False

    def _own(self) -> str:
        """Only `compile` writes. Held open to read, the file cannot be rebuilt under `analyse`."""
        self._catalogue = self._attach(_existing(self._file), read_only=not self._is_writing)
        return self.quoted(self._catalogue)

    def profile(self) -> Profile:
        settings = self._settings | {"temp_directory": "../spill", "access_mode": "read_only"}
        output = {"path": as_written(str(self._file)), "threads": 1, "config_options": settings}
        return Profile(self.name, output)

    def project_profile(self) -> Profile:
        # Relative if it can be, so that a copy of the project does not build in the original.
        home = self.site.home
        path = self._file.relative_to(home) if self._file.is_relative_to(home) else self._file
        settings = self._settings | {"temp_directory": ".vaxstudy-spill"}
        output = {"path": as_written(path.as_posix()), "threads": 1, "config_options": settings}
        return Profile(self.name, output)

    def places(self) -> Places:
        own = self.options.input_schema
        return Places(own or self.work, self.work, self.schema, not own)

    def relation(self, schema: str, table: str) -> str:
        return f"{self._own()}.{self.quoted(schema)}.{table}"

    def mart(self, name: str) -> str:
        return self.relation(self.schema, name)

    def columns(self, schema: str, table: str) -> list[str]:
        if not (self._file.exists() or self.options.input_schema):
            return []
        self._own()
        return super().columns(schema, table)

    def reserve(self) -> None:
        self._is_writing = True
        if not (self._file.exists() or self.options.input_schema) or self.columns(self.work, LOG):
            return
        logs = "from duckdb_tables() where database_name = ? and table_name = ?"
        is_named = self.options.database or self.options.input_schema
        if not (is_named or self.connection.execute(logs, [self._catalogue, LOG]).fetchall()):
            raise InputError(f"{self._file} is not ours. To build in it, name it with --database.")
        taken = self.connection.execute(
            """select table_schema || '.' || table_name from information_schema.tables
            where table_catalog = ? and (lower(table_schema) = ?
                or lower(table_schema) = ? and list_contains(?, lower(table_name)))""",
            [self._catalogue, self.work, self.schema, list(shipped_marts())],
        ).fetchall()
        if taken:
            raise InputError(
                f"{self._file} holds {min(taken)[0]}, which vaxstudy did not compile and dbt would "
                "replace. Name another schema with --schema."
            )

    def create_log(self) -> None:
        if not self._file.exists():
            self._file.parent.mkdir(parents=True, exist_ok=True)
            create_file(self._file)
        self.execute(f"create schema if not exists {self._own()}.{self.work}")
        super().create_log()

    def load(self, raw: Path) -> None:
        self._attach(raw, _EXTRACT)
        for table in LOADED:
            source = f"{_EXTRACT}.raw.{table}"
            self.execute(
                f"create or replace table {self.relation(self.work, table)} as from {source}"
            )

    def finish(self) -> None:
        """Copy our marts, and no model of the user's, to `study.duckdb`."""
        create_file(self._study)
        self._attach(self._study, _STUDY, read_only=False)
        self.execute(f"create schema {_STUDY}.marts")
        for mart in self.marts:
            copy = f"{_STUDY}.marts.{mart['name']}"
            self.execute(f"create table {copy} as from {self.mart(mart['name'])}")
        self._describe_marts()


def duck(options: Options, site: Site) -> Engine:
    return (Warehouse if site.is_compiled else InMemory)(options, site)


def _existing(path: Path) -> Path:
    if not path.is_file():
        raise InputError(f"There is no database {path}.")
    return path.resolve()
