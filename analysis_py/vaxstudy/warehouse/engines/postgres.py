"""PostgreSQL, reached through libpq's usual PG* variables."""

import io
import os
import secrets
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import Any

import duckdb
import pyarrow as pa
from pyarrow import csv

from vaxstudy.errors import BuildError, InputError
from vaxstudy.findings import Finding
from vaxstudy.results.inputs import digest
from vaxstudy.warehouse.engines.base import Options, Site
from vaxstudy.warehouse.engines.server import Server
from vaxstudy.warehouse.profiles import Profile, censored
from vaxstudy.warehouse.project import shipped_marts
from vaxstudy.warehouse.rows import jinja_string

# As in the macro tune_planner, for the tests and the estimators' queries. PGOPTIONS win.
_TUNING = "-c enable_nestloop=off -c jit=off -c work_mem=128MB"
_REQUIRED = "-c standard_conforming_strings=on"
_VARIABLES = {"host": "PGHOST", "port": "PGPORT", "dbname": "PGDATABASE", "user": "PGUSER"}
_BATCH = 200_000
_TYPES = {
    16: pa.bool_(),
    20: pa.int64(),
    21: pa.int16(),
    23: pa.int32(),
    700: pa.float64(),
    701: pa.float64(),
    1082: pa.date32(),
    1700: pa.float64(),
}
"""By the type's OID. The rest are text."""


class Postgres(Server):
    name = "postgres"

    def __init__(self, options: Options, site: Site) -> None:
        super().__init__(options, site)
        self._require("dbt.adapters.postgres", "psycopg2")
        if options.profile:
            raise InputError("--profile is for Spark. PostgreSQL takes PGHOST, PGUSER and so on.")
        self._options = f"{_TUNING} {os.environ.get('PGOPTIONS', '')} {_REQUIRED}"
        self._passwords = [os.environ.get("PGPASSWORD", "")]
        self._connection = self._held.enter_context(closing(self._connect()))
        info = self._connection.info
        self.address = {key: str(getattr(info, key)) for key in _VARIABLES}
        self._passwords.append(info.password or "")
        if (encoding := info.parameter_status("server_encoding")) != "UTF8":
            detail = (
                f"The database's encoding is {encoding}, not UTF8. Where text is not ASCII, "
                "the random draw will differ from that of another engine."
            )
            self.findings.append(Finding("engine", detail))

    def _connect(self) -> Any:
        import psycopg2

        # As in the compiled profile: the environment wins over what `compile` found.
        known = {
            k: v for k, v in (self.site.address or {}).items() if _VARIABLES[k] not in os.environ
        }
        try:
            connection = psycopg2.connect(
                **known,
                options=self._options,
                client_encoding="UTF8",
                application_name="vaxstudy",
                connect_timeout=os.environ.get("PGCONNECT_TIMEOUT", "20"),
            )
        except psycopg2.Error as error:
            raise BuildError(
                "PostgreSQL could not be reached. Check PGHOST, PGPORT, PGDATABASE, PGUSER and "
                f"PGPASSWORD. {censored(str(error).strip(), self._passwords)}"
            ) from None
        connection.autocommit = True
        return connection

    def _output(self, password: str) -> dict[str, Any]:
        output: dict[str, Any] = {
            key: f"{{{{ env_var('{name}', {jinja_string(self.address[key])}) }}}}"
            for key, name in _VARIABLES.items()
        }
        output["port"] = output["port"].replace(" }}", " | as_number }}")
        password = f"{{{{ env_var('{password}', '') }}}}"
        return output | {"password": password, "schema": self.built, "threads": 2}

    def profile(self) -> Profile:
        secret = "DBT_ENV_SECRET_PASSWORD"
        environment = {name: self.address[key] for key, name in _VARIABLES.items()}
        environment |= {secret: self._passwords[-1], "PGOPTIONS": self._options}
        return Profile(
            self.name,
            self._output(secret) | {"application_name": self.built},
            passwords=self._passwords,
            environment=environment | {"PGCLIENTENCODING": "UTF8"},
        )

    def project_profile(self) -> Profile:
        return Profile(self.name, self._output("PGPASSWORD"))

    def location(self) -> dict[str, str]:
        return super().location() | {"database": self.address["dbname"]}

    def _lock(self) -> None:
        # The server lets go of this lock however the command ends.
        key = f"hashtextextended('vaxstudy {self.schema}', 0)"
        if not self._rows(f"select pg_try_advisory_lock({key})")[0][0]:
            raise InputError(
                f"Another run is writing to {self.schema}. Wait for it, or name another --schema."
            )

    def reserve(self) -> None:
        self._lock()
        super().reserve()

    def _ask_for(self, lack: str, grant: str) -> InputError:
        user = self.quoted(self.address["user"])
        return InputError(f"{user} may not {lack}. Ask an administrator to run: {grant} TO {user};")

    def seal(self) -> str:
        return self._seal(self.built)

    def _seal(self, schema: str) -> str:
        content = "select count(*), sum(hashtextextended(cast(whole as text), 0)) from"
        sums = [self._rows(f"{content} {schema}.{name} as whole") for name in shipped_marts()]
        return digest(sums)

    def reuse(self, seal: str) -> bool:
        self._lock()
        mark = self._schemas().get(self.schema, "")
        is_whole = all(self.columns(self.schema, name) for name in shipped_marts())
        if mark.startswith(self._ours) and is_whole and self._seal(self.schema) == seal:
            self.built, self.run_id = self.schema, mark.removeprefix(f"{self._ours}Run ")[:8]
        return self.built == self.schema

    @contextmanager
    def _cursor(self) -> Iterator[Any]:
        import psycopg2

        try:
            with self._connection.cursor() as cursor:
                yield cursor
        except psycopg2.Error as error:
            # The detail can quote a record.
            said = error.diag.message_primary or str(error).strip()
            raise BuildError(f"PostgreSQL failed: {censored(said, self._passwords)}") from None

    def execute(self, sql: str) -> None:
        """Several statements are one transaction."""
        with self._cursor() as cursor:
            cursor.execute(sql)

    def _rows(self, sql: str, *parameters: Any) -> list[tuple[Any, ...]]:
        with self._cursor() as cursor:
            cursor.execute(sql, parameters or None)
            return cursor.fetchall()

    def fetch(self, sql: str) -> pa.Table:
        """Through COPY, since a Python object for each value would take ten times the memory."""
        text = io.BytesIO()
        with self._cursor() as cursor:
            cursor.execute(f"select * from ({sql}) as asked limit 0")
            types = {c.name: _TYPES.get(c.type_code, pa.string()) for c in cursor.description}
            cursor.copy_expert(f"copy ({sql}) to stdout (format csv, header)", text)
        return csv.read_csv(
            pa.BufferReader(text.getbuffer()),
            parse_options=csv.ParseOptions(newlines_in_values=True, ignore_empty_lines=False),
            convert_options=csv.ConvertOptions(
                column_types=types,
                true_values=["t"],
                false_values=["f"],
                null_values=[""],
                strings_can_be_null=True,
                quoted_strings_can_be_null=False,
            ),
        )

    def _copy_in(self, table: str, rows: duckdb.DuckDBPyRelation) -> None:
        columns = ", ".join(
            f"{self.quoted(name)} {kind}".replace(" VARCHAR", ' text collate "C"')
            for name, kind in zip(rows.columns, rows.types, strict=True)
        )
        with self._cursor() as cursor:
            # A crash empties an unlogged table, which only a run can afford.
            kind = "table" if self.site.is_compiled else "unlogged table"
            cursor.execute(f"drop table if exists {self.work}.{table} cascade")
            cursor.execute(f"create {kind} {self.work}.{table} ({columns})")
            for batch in rows.to_arrow_reader(_BATCH):
                text = io.BytesIO()
                csv.write_csv(batch, text, csv.WriteOptions(include_header=False))
                text.seek(0)
                cursor.copy_expert(f"copy {self.work}.{table} from stdin (format csv)", text)
            cursor.execute(f"analyze {self.work}.{table}")

    def columns(self, schema: str, table: str) -> list[str]:
        name = self.quoted(schema)
        allowed = "select has_schema_privilege(oid, 'usage') from pg_namespace where nspname = %s"
        if self._rows(allowed, schema) == [(False,)]:
            raise self._ask_for(f"use the schema {schema}", f"GRANT USAGE ON SCHEMA {name}")
        allowed = "select has_any_column_privilege(to_regclass(%s), 'select')"
        if self._rows(allowed, f"{name}.{table}") == [(False,)]:
            raise self._ask_for(f"read {schema}.{table}", f"GRANT SELECT ON {name}.{table}")
        found = self._rows(
            """select lower(attname) from pg_attribute
            where attrelid = to_regclass(%s) and attnum > 0 and not attisdropped""",
            f"{name}.{table}",
        )
        return [column for (column,) in found]

    def relation(self, schema: str, table: str) -> str:
        return f"{self.quoted(schema)}.{table}"

    def plain_text(self, relation: str, column: str) -> str:
        # Here a quoted name can be in any case.
        [(name,), *_] = self._rows(f"""
            select attname from pg_attribute
            where attrelid = {self.literal(relation)}::regclass
                and lower(attname) = {self.literal(column)}""")
        return super().plain_text(relation, self.quoted(name))

    def _schemas(self) -> dict[str, str]:
        found = self._rows(
            """select nspname, coalesce(obj_description(oid, 'pg_namespace'), '')
            from pg_namespace where starts_with(nspname, %s)""",
            self.schema,
        )
        return dict(found)

    def _create_schema(self, name: str) -> None:
        if not self._rows("select has_database_privilege(current_database(), 'create')")[0][0]:
            database = self.quoted(self.address["dbname"])
            raise self._ask_for("create schemas", f"GRANT CREATE ON DATABASE {database}")
        self.execute(f"create schema {name}; comment on schema {name} is '{self.mark}'")

    def _drop_schema(self, name: str) -> None:
        if name == self.work:
            self.execute(f"drop schema {name} cascade")
            return
        # Without `cascade`, so that an analyst's view of a mart, or table beside it, stops this.
        marts = ", ".join(f"{name}.{mart}" for mart in shipped_marts())
        self.execute(
            f"set local lock_timeout = '5s'; drop table if exists {marts}; drop schema {name}"
        )

    def _stop_building(self) -> None:
        super()._stop_building()
        self._rows(
            """select pg_terminate_backend(pid) from pg_stat_activity
            where application_name = %s and usename = session_user""",
            self.built,
        )

    def _is_running(self, mark: str) -> bool:
        return False  # It would hold the lock.

    def _is_in_use(self, schema: str) -> bool:
        return False  # The server itself refuses to drop what is.

    def publish(self) -> None:
        if self.built == self.schema:
            return
        name, steps = self.quoted(self.schema), []
        if self.schema in self._schemas():
            retired = f"{self.schema}_{secrets.token_hex(4)}_marts"
            steps.append(f"alter schema {name} rename to {retired}")
        self.execute("; ".join([*steps, f"alter schema {self.built} rename to {name}"]))
