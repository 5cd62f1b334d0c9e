"""Whose schemas are touched, and what is said when PostgreSQL cannot be used."""

import json
import socket
import sys
from contextlib import contextmanager

import pandas as pd
import pytest

import vaxstudy
from engines import awkward
from vaxstudy.cli import main
from vaxstudy.errors import BuildError, InputError
from vaxstudy.results.inputs import Extract
from vaxstudy.warehouse import own_tables
from vaxstudy.warehouse.engines import Options, Site
from vaxstudy.warehouse.engines.postgres import Postgres


@pytest.fixture
def building(postgres, tmp_path):
    """A run up to the moment it would publish, with one mart that holds one number."""

    @contextmanager
    def build(schema, number, out="out"):
        with Postgres(
            Options("postgres", schema=schema), Site(tmp_path, tmp_path, tmp_path / out)
        ) as engine:
            engine.reserve()
            engine.execute(f"create table {engine.mart('samples')} as select {number} as n")
            yield engine

    return build


def schemas(sql, start):
    return [name for (name,) in sql(f"select nspname from pg_namespace where nspname ~ '^{start}'")]


def test_only_a_finished_run_replaces_the_marts(building, postgres):
    with building("weekly", 1) as engine:
        engine.publish()
    with pytest.raises(BuildError, match="division by zero"), building("weekly", 2) as engine:
        engine.query("select 1 / 0 as n")
    assert postgres("table weekly.samples") == [(1,)]
    assert schemas(postgres, "weekly") == ["weekly"]
    with building("weekly", 3) as engine:
        assert postgres("table weekly.samples") == [(1,)]
        engine.publish()
    assert postgres("table weekly.samples") == [(3,)]
    assert schemas(postgres, "weekly") == ["weekly"]


def test_what_a_killed_run_left_is_cleared(building, postgres):
    with building("killed", 1) as engine:
        left, mark = (engine.work, engine.built), engine.mark
    for name in left:
        postgres(f"create schema {name}; comment on schema {name} is '{mark}'")
    with building("killed", 2) as engine:
        engine.publish()
    assert schemas(postgres, "killed") == ["killed"]


@pytest.mark.parametrize(("ours", "theirs"), [("theirs", "theirs"), ("near", "near_work")])
def test_a_schema_of_someone_elses_is_refused(building, postgres, ours, theirs):
    postgres(f"create schema {theirs}; create table {theirs}.samples as select 7")
    with pytest.raises(InputError, match="did not make it"), building(ours, 1):
        pass
    assert postgres(f"table {theirs}.samples") == [(7,)]


def test_a_schema_that_only_looks_like_an_old_run_stays(building, postgres):
    postgres("create schema alike_0123abcd_marts")
    with building("alike", 1):
        pass
    assert schemas(postgres, "alike") == ["alike_0123abcd_marts"]


def test_an_analysts_view_outlives_the_next_run(building, postgres):
    with building("viewed", 1) as engine:
        engine.publish()
    postgres("create view public.mine as table viewed.samples")
    with building("viewed", 2) as engine:
        engine.publish()
    assert postgres("select * from public.mine, viewed.samples") == [(1, 2)]
    assert "An earlier run's marts stay in viewed_" in engine.notices[0]


def test_two_runs_cannot_share_a_schema_at_once(building, postgres):
    with building("shared", 1) as first:
        with pytest.raises(InputError, match="Another run"), building("shared", 2, "other"):
            pass
        first.publish()
    assert postgres("table shared.samples") == [(1,)]


def test_each_output_folder_has_marts_of_its_own(building, postgres):
    with building(None, 1, "a/out") as first, building(None, 2, "b/out") as second:
        first.publish()
        second.publish()
    assert postgres(f"select * from {first.schema}.samples, {second.schema}.samples") == [(1, 2)]


@pytest.mark.slow
def test_a_rerun_reuses_the_marts_unless_someone_changed_them(postgres, small, reference, tmp_path):
    def run():
        [study] = awkward.studies(small, ["repeat_testers"])
        return vaxstudy.run(study, small / "data", tmp_path, target="postgres", schema="rerun")

    first, second = run(), run()
    assert second.manifest["reused"] == ["intake", "dbt"]
    assert second.manifest["marts"] == first.manifest["marts"]
    awkward.assert_same(second, reference)
    assert not list(tmp_path.glob(".vaxstudy-cache/*.duckdb"))
    seal = json.loads((tmp_path / ".vaxstudy-cache/state.json").read_text())["marts"]["seal"]
    postgres("update rerun.matched_sets set exposure = 'unvaccinated' where is_case")
    with Postgres(
        Options("postgres", schema="rerun"), Site(tmp_path, tmp_path, tmp_path)
    ) as engine:
        assert not engine.reuse(seal)


def test_text_and_nulls_come_back_as_they_are(building):
    with building("echo", 1) as engine:
        for text in (awkward.REGION, "", "NULL", "007"):
            assert engine.query(f"select {engine.literal(text)} as t")["t"].item() == text
        assert engine.query("select cast(null as text) as t")["t"].isna().item()


def test_another_spelling_of_a_code_system_is_refused(building):
    counts = pd.DataFrame({"code_system": ["icd10", "a_local_one", "icd-10"], "variant": None})
    with (
        building("spelt", 1) as engine,
        pytest.raises(InputError, match=r"holds 'icd-10'.*make it 'icd10'"),
    ):
        own_tables.recount(engine, Extract(), counts)


def test_a_column_is_found_in_any_case(building):
    with building("cased", 1) as engine:
        table = engine.mart("data_quality")
        engine.execute(f"""create table {table} as select 'Flu' as "Pathogen" """)
        text = engine.plain_text(table, "pathogen")
        assert engine.query(f"select {text} as word from {table}")["word"].item() == "Flu"


def test_a_user_without_rights_is_told_which_grant_to_ask_for(postgres, monkeypatch, tmp_path):
    postgres("""
        create role "Visitor" login password 'visiting';
        create schema locked; create table locked.persons (person_id text)""")
    monkeypatch.setenv("PGUSER", "Visitor")
    monkeypatch.setenv("PGPASSWORD", "visiting")
    for wanted in (
        'CREATE ON DATABASE "postgres"',
        'USAGE ON SCHEMA "locked"',
        'SELECT ON "locked".persons',
    ):
        grant = f'GRANT {wanted} TO "Visitor";'
        with pytest.raises(InputError, match=f"run: {grant}"):
            vaxstudy.compile("qatar", tmp_path, target="postgres", input_schema="locked")
        postgres(grant)
    with pytest.raises(InputError, match="has no column birth_date"):
        vaxstudy.compile("qatar", tmp_path, target="postgres", input_schema="locked")


@pytest.fixture
def command(small, tmp_path, capsys):
    def said(*options):
        status = main(
            ["run", "qatar", "--data", str(small / "data"), "--out", str(tmp_path), *options]
        )
        return status, "".join(capsys.readouterr())

    return said


def test_a_wrong_password_is_reported_but_not_shown(postgres, command, monkeypatch):
    # The server's answer names the user, so this password would show if it were not struck out.
    monkeypatch.setenv("PGPASSWORD", "analyst")
    status, said = command("--target", "postgres")
    assert status == 1 and "password authentication failed" in said and "analyst" not in said


def test_an_unreachable_server_is_named(postgres, command, monkeypatch):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        monkeypatch.setenv("PGPORT", str(deaf.getsockname()[1]))
        status, said = command("--target", "postgres")
    assert status == 1 and "PostgreSQL could not be reached" in said and "127.0.0.1" in said


@pytest.mark.parametrize(("target", "module"), [("postgres", "psycopg2"), ("spark", "pyspark")])
def test_a_missing_extra_is_named(command, monkeypatch, target, module):
    monkeypatch.setitem(sys.modules, module, None)
    status, said = command("--target", target)
    assert status == 2 and f"pip install 'path/to/vaxstudy[{target}]'" in said


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--target", "postgres", "--schema", "My marts"], "lower-case letters"),
        (["--target", "postgres", "--input-schema", "registry"], "either --data"),
        (["--target", "postgres", "--profile", "cluster"], "is for Spark"),
        (["--schema", "marts"], "another --target"),
    ],
)
def test_options_that_cannot_apply_are_refused(postgres, command, options, message):
    status, said = command(*options)
    assert status == 2 and message in said
