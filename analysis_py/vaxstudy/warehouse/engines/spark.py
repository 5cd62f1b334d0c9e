"""Spark: wherever the user's dbt profile points, or else a local session.

Every statement goes through dbt's process, so one session loads, builds and answers, and a
session of the caller's own is left alone.
"""

import os
import re
import shutil
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import Any

import duckdb
import pyarrow as pa

from vaxstudy.errors import BuildError, InputError
from vaxstudy.results.publishing import keep_from_others
from vaxstudy.warehouse.engines.base import LOG, Options, Site
from vaxstudy.warehouse.engines.server import Server
from vaxstudy.warehouse.profiles import Profile, find_profile
from vaxstudy.warehouse.project import shipped_marts
from vaxstudy.warehouse.rows import as_written

_BATCH = 5000
_PROBE = "\\'${x}"


class Spark(Server):
    """A schema cannot be renamed, so NAME holds views of the last finished run's tables."""

    name = "spark"
    double = "double"
    queries_through_dbt = True

    def __init__(self, options: Options, site: Site) -> None:
        super().__init__(options, site)
        self._shown: set[str] | None = None
        self._is_reached = False
        self._profile = self._find_profile()

    def _find_profile(self) -> Profile:
        wanted, before = str(self.options.profile), (self.site.address or {}).get("profiles")
        profile = find_profile(wanted, "spark", "databricks", folder=before)
        package = "dbt-databricks" if profile.adapter == "databricks" else ""
        self._require(f"dbt.adapters.{profile.adapter}", package=package)
        self.address = {"profiles": profile.dbt_flags[1]}
        return profile

    def profile(self) -> Profile:
        return self._profile

    def location(self) -> dict[str, str]:
        return super().location() | {"profile": str(self.options.profile)}

    def plain_text(self, relation: str, column: str) -> str:
        return f"cast(cast(cast({column} as string) as binary) as string)"

    def quoted(self, column: str) -> str:
        return "`" + column.replace("`", "``") + "`"

    def literal(self, value: str | float | date) -> str:
        if not isinstance(value, str):
            return super().literal(value)
        # Spark reads backslashes, and fills in ${...} even between quotes.
        return "'" + re.sub(r"[\\'$;\x00-\x1f]", lambda m: f"\\u{ord(m[0]):04x}", value) + "'"

    def _reach(self) -> None:
        try:
            [[echo]] = self.dbt.ask(f"select {self.literal(_PROBE)} as echo").columns
        except BuildError as error:
            raise BuildError(f"Spark could not be reached. {error}") from None
        if echo.as_py() != _PROBE:
            raise InputError("Set spark.sql.parser.escapedStringLiterals to false in the profile.")
        self._is_reached = True

    def execute(self, sql: str) -> None:
        self.fetch(sql)

    def fetch(self, sql: str) -> pa.Table:
        if not self._is_reached:
            self._reach()
        try:
            return self.dbt.ask(sql)
        except BuildError as error:
            raise BuildError(f"Spark failed: {error}") from None

    def _listed(self, sql: str, column: int = 0) -> list[str]:
        table = self.fetch(sql)
        return table.column(column).to_pylist() if table.num_rows else []

    def _names(self, relation: str) -> list[str]:
        return self.fetch(f"select * from {relation} limit 0").column_names

    def columns(self, schema: str, table: str) -> list[str]:
        catalogue, _, name = schema.rpartition(".")
        within = f"in {catalogue}" if catalogue else ""
        if not self._listed(f"show schemas {within} like '{name}'"):
            return []
        if not self._listed(f"show tables in {schema} like '{table}'"):
            return []
        return [column.lower() for column in self._names(f"{schema}.{table}")]

    def _copy_in(self, table: str, rows: duckdb.DuckDBPyRelation) -> None:
        """As statements: a cluster cannot see this machine's files."""
        columns = ", ".join(
            f"{self.quoted(name)} {kind}".replace(" VARCHAR", " string")
            for name, kind in zip(rows.columns, rows.types, strict=True)
        )
        self._create_table(table, f"({columns}) {self._format}")
        for batch in rows.to_arrow_reader(_BATCH):
            records = (map(self._cell, record.values()) for record in batch.to_pylist())
            values = ", ".join(f"({', '.join(cells)})" for cells in records)
            self.execute(f"insert into {self.work}.{table} values {values}")

    @property
    def _format(self) -> str:
        return "using parquet" if self._profile.adapter == "spark" else ""

    def _create_table(self, table: str, definition: str) -> None:
        self.execute(f"drop table if exists {self.work}.{table}")
        self.execute(f"create table {self.work}.{table} {definition}")

    def create_log(self) -> None:
        columns = f"(step integer, model string, stamp string) {self._format}"
        self.execute(f"create table if not exists {self.work}.{LOG} {columns}")

    def _cell(self, value: Any) -> str:
        if value is None:
            return "null"
        return f"{value:f}" if isinstance(value, Decimal) else self.literal(value)

    def _schemas(self) -> dict[str, str]:
        comments = {}
        for name in self._listed(f"show schemas like '{self.schema}*'"):
            if self._is_our_name(name):
                facts = self.fetch(f"describe schema {self.quoted(name)}").to_pydict().values()
                comments[name] = dict(zip(*facts, strict=True)).get("Comment") or ""
        return comments

    def _create_schema(self, name: str) -> None:
        self.execute(f"create schema {self.quoted(name)} comment '{self.mark}'")

    def _drop_schema(self, name: str) -> None:
        is_earlier = name not in (self.work, self.built)
        tables = self._listed(f"show tables in {name}", 1) if is_earlier else []
        if others := set(tables) - set(shipped_marts()):
            raise BuildError(f"It also holds {', '.join(sorted(others))}.")
        self.execute(f"drop schema {name} cascade")

    def _is_running(self, mark: str) -> bool:
        # This run holds its output folder, so no other run into that folder is alive.
        return not mark.endswith(self._writer)

    def _is_in_use(self, schema: str) -> bool:
        if self._shown is None:
            self._shown = set()
            if self.schema in self._schemas():
                name = self.quoted(self.schema)
                for view in self._listed(f"show views in {name}", 1):
                    [text] = self._listed(f"show create table {name}.{self.quoted(view)}")
                    self._shown.update(re.findall(r"\w+", text))
        return schema in self._shown

    def _views(self, schema: str) -> Iterator[str]:
        """Statements that make views of the new marts, with their comments."""
        for mart in self.marts:
            comments = {column["name"]: column["description"] for column in mart["columns"]}
            columns = ", ".join(
                f"{self.quoted(name)} comment {self.literal(comments.get(name, ''))}"
                for name in self._names(self.mart(mart["name"]))
            )
            yield f"""
                create or replace view {self.quoted(schema)}.{mart["name"]} ({columns})
                comment {self.literal(mart["description"])}
                as select * from {self.mart(mart["name"])}"""

    def publish(self) -> None:
        if self.site.is_compiled:
            return
        if self.schema not in self._schemas():
            self._create_schema(self.schema)
        # All are prepared first, so that the views show two runs for as short a time as can be.
        statements = list(self._views(self.schema))
        try:
            for statement in statements:
                self.execute(statement)
        except BuildError as error:
            raise BuildError(
                f"Some views in {self.schema} may now show this run, and some the last one. Run "
                f"again before reading them. {error}"
            ) from None


class LocalSpark(Spark):
    """A session that ends with the command, and leaves the marts in the output as Parquet."""

    def _find_profile(self) -> Profile:
        self._require("dbt.adapters.spark", "pyspark")
        if self.options.input_schema:
            raise InputError("A local Spark session has no tables of yours. Add --profile.")
        if self.options.schema and not self.site.is_compiled:
            raise InputError("A local Spark session keeps no schema. Add --profile.")
        home = os.environ.get("JAVA_HOME")
        if not shutil.which("java", path=home and f"{home}/bin"):
            raise InputError("A local Spark session needs Java 17 or later. Set JAVA_HOME.")
        # A compiled project keeps its tables, in a metastore of its own.
        kept = self.site.home / "spark" if self.site.is_compiled else self.site.scratch / "spark"
        kept.mkdir(mode=0o700, exist_ok=True)
        store = f"jdbc:derby:{kept / 'metastore'};create=true"
        settings = {
            "spark.master": "local[*]",
            "spark.driver.memory": f"{max(self.options.megabytes, 1024):.0f}m",
            "spark.driver.host": "127.0.0.1",
            "spark.driver.bindAddress": "127.0.0.1",
            "spark.driver.maxResultSize": "0",
            "spark.local.dir": as_written(str(kept / "spill")),
            "spark.ui.enabled": "false",
            "spark.ui.showConsoleProgress": "false",
            "spark.sql.catalogImplementation": "hive" if self.site.is_compiled else "in-memory",
            "spark.hadoop.javax.jdo.option.ConnectionURL": as_written(store),
            "spark.sql.warehouse.dir": as_written(str(kept / "warehouse")),
            "spark.sql.session.timeZone": "UTC",
            "spark.sql.shuffle.partitions": str(2 * (os.cpu_count() or 1)),
        }
        output = {"method": "session", "host": "localhost", "schema": self.built, "threads": 1}
        return Profile(
            self.name,
            output | {"server_side_parameters": settings},
            environment={"SPARK_LOCAL_IP": "127.0.0.1"},
        )

    def location(self) -> dict[str, str]:
        return {"engine": self.name, "folder": "marts"}

    def _copy_in(self, table: str, rows: duckdb.DuckDBPyRelation) -> None:
        path = str(self.site.scratch / f"{table}.parquet")
        rows.write_parquet(path)
        source = f"using parquet options (path {self.literal(path)})"
        self.execute(f"create or replace temporary view incoming {source}")
        self._create_table(table, "using parquet as select * from incoming")

    def finish(self) -> None:
        for statement in self._views(self.work):
            self.execute(statement)
        for mart in self.marts:
            written = self.site.scratch / "marts" / mart["name"]
            self.execute(f"""
                insert overwrite directory {self.literal(str(written))} using parquet
                select * from {self.work}.{mart["name"]}""")
            folder = self.site.new / "marts" / mart["name"]
            folder.mkdir(parents=True)
            for number, part in enumerate(sorted(written.glob("*.parquet"))):
                keep_from_others(part)
                part.replace(folder / f"part-{number:05}.parquet")

    def publish(self) -> None:
        """Its files are published with the rest of the folder."""

    def _clear(self) -> None:
        """Its schemas end with the session."""


def spark(options: Options, site: Site) -> Spark:
    return (Spark if options.profile else LocalSpark)(options, site)
