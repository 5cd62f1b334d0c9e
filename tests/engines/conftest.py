"""A throw-away PostgreSQL cluster, and the DuckDB run that the other engines must equal."""

import os
import secrets
import shutil
import socket
import subprocess
from contextlib import closing
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest

import needs
import vaxstudy
from engines import awkward
from vaxstudy.study import presets


@pytest.fixture(scope="session")
def small(once):
    return once("engines_input", awkward.write)


@pytest.fixture(scope="session")
def reference(once, small):
    studies = awkward.studies(small, [*presets(), *awkward.OWN_NAMES])
    return vaxstudy.open(
        once("engines_duckdb", lambda out: vaxstudy.run(studies, small / "data", out))
    )


@pytest.fixture(scope="session")
def cluster():
    """Its PG* variables. It sorts aa after z and 10 after 9, and writes dates the German way."""
    installed = [*Path("/usr/lib/postgresql").glob("*/bin/initdb"), shutil.which("initdb")]
    needs.require(installed[0], "PostgreSQL is not installed")
    needs.require(find_spec("psycopg2"), "the postgres extra is not installed")
    programs, password = Path(installed[0]).parent, f"{secrets.token_hex(8)} '{{{{\\"
    # PostgreSQL will not run as root, and its own user cannot enter pytest's folders.
    user = "postgres" if os.geteuid() == 0 else None
    with TemporaryDirectory() as folder, socket.socket() as free:
        free.bind(("127.0.0.1", 0))
        port = free.getsockname()[1]
        free.close()
        Path(folder, "password").write_text(password)
        if user:
            shutil.chown(folder, user)

        def call(program, *arguments):
            command = [programs / program, "-D", "data", *arguments]
            subprocess.run(command, cwd=folder, user=user, check=True)

        call(
            *("initdb", "--no-sync", "-U", "analyst", "-A", "scram-sha-256", "--pwfile=password"),
            *("-E", "UTF8", "--locale=C", "--locale-provider=icu", "--icu-locale=da-u-kn"),
        )
        options = f"-F -h 127.0.0.1 -p {port} -k '' -c DateStyle=German -c TimeZone=Etc/GMT+12"
        call("pg_ctl", "-w", "-l", "log", "-o", options, "start")
        try:
            yield {
                "PGHOST": "127.0.0.1",
                "PGPORT": str(port),
                "PGDATABASE": "postgres",
                "PGUSER": "analyst",
                "PGPASSWORD": password,
            }
        finally:
            call("pg_ctl", "-w", "-m", "immediate", "stop")


@pytest.fixture
def postgres(cluster, monkeypatch):
    """Points the PG* variables at the cluster, and gives a function that runs SQL there."""
    import psycopg2

    for name in [name for name in os.environ if name.startswith("PG")]:
        monkeypatch.delenv(name)
    for name, value in cluster.items():
        monkeypatch.setenv(name, value)
    with closing(psycopg2.connect()) as connection:
        connection.autocommit = True

        def sql(statement, copied=None):
            with connection.cursor() as cursor:
                cursor.copy_expert(statement, copied) if copied else cursor.execute(statement)
                return cursor.fetchall() if cursor.description else None

        yield sql


@pytest.fixture
def spark(monkeypatch):
    needs.require(find_spec("pyspark"), "the spark extra is not installed")
    needs.program("java")
    # On so few records, Java's optimising compiler costs more than it saves.
    monkeypatch.setenv("JAVA_TOOL_OPTIONS", "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC")
