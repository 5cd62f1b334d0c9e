"""Input from the user's own tables: by `--input-schema`, and from a dbt project of theirs."""

import ast
import io
import re

import duckdb
import pytest
import yaml
from pyarrow import csv

import needs
import vaxstudy
from engines import awkward
from vaxstudy.study.input_tables import REQUIRED, TABLES
from vaxstudy.study.synonyms import synonyms

_TYPES = {"string": "varchar(99)", "date32[day]": "date", "bool": "boolean", "int64": "bigint"}


def load(sql, small, schema):
    sql(f"create schema {schema}")
    for name in awkward.TABLES:
        table, text = awkward.typed(small, name), io.BytesIO()
        csv.write_csv(table, text)
        columns = ", ".join(f"{field.name} {_TYPES[str(field.type)]}" for field in table.schema)
        sql(f"create table {schema}.{name} ({columns})")
        sql(f"copy {schema}.{name} from stdin (format csv, header)", io.BytesIO(text.getvalue()))


def run_on(schema, small, out, names=("portugal", "repeat_testers")):
    studies = awkward.studies(small, names)
    return vaxstudy.run(studies, out=out, target="postgres", input_schema=schema, schema=out.name)


@pytest.mark.slow
def test_tables_give_what_files_give_and_bad_ones_change_nothing(
    postgres, small, reference, tmp_path
):
    load(postgres, small, "own")
    postgres("""
        alter table own.persons alter person_id type char(12), alter birth_date type timestamp;
        alter table own.persons rename sex to "Sex";
        alter table own.tests rename to lab;
        alter table own.lab drop report_date;
        create materialized view own.tests as table own.lab""")
    out = tmp_path / "of_own"
    names = ["portugal", "spain", "repeat_testers"]
    run = run_on("own", small, out, names)
    awkward.assert_same(run, reference)
    marts = postgres("table of_own.samples")

    postgres("update own.persons set \"Sex\" = 'Maria Silva' where person_id <= 'P00000003'")
    with pytest.raises(vaxstudy.InputError, match=r"own.persons has 6 values of sex") as refusal:
        run_on("own", small, out)
    assert "Maria" not in str(refusal.value)
    assert postgres("table of_own.samples") == marts
    assert postgres("select count(*) from pg_namespace where nspname ~ '^of_own'") == [(1,)]
    assert vaxstudy.open(out).manifest == run.manifest


@pytest.mark.slow
def test_the_stages_one_by_one_on_their_tables(postgres, cluster, small, reference, tmp_path):
    load(postgres, small, "staged")
    project, studies = (
        tmp_path / "project",
        awkward.studies(small, ["repeat_testers", "late_entry"]),
    )
    options = {"target": "postgres", "input_schema": "staged", "schema": "ve"}
    vaxstudy.compile(studies, project, **options)
    (project / "models/mine.sql").write_text("select count(*) from {{ ref('cohort_pairs') }}")
    with pytest.raises(vaxstudy.InputError, match="have not been built"):
        vaxstudy.analyse(project, tmp_path / "out")
    # What arrives after the compilation is built, and counted.
    postgres("insert into staged.admissions (person_id) values ('late')")
    for command in ("build", "test"):
        status, said = needs.dbt(project, command)
        assert status == 0 and "WARN=0" in said, said
    run = vaxstudy.analyse(project, tmp_path / "out")
    awkward.assert_same(run, reference)
    assert run.manifest["records"]["admissions"] == reference.manifest["records"]["admissions"] + 1
    assert postgres("table ve.mine") == [
        (run.table("samples").query("study == 'late_entry'")["sets"].sum(),)
    ]
    password = cluster["PGPASSWORD"][:16].encode()
    assert not any(password in path.read_bytes() for path in tmp_path.rglob("*") if path.is_file())

    with pytest.raises(vaxstudy.InputError, match="did not make it"):
        vaxstudy.run(studies, out=tmp_path / "out", **options)
    vaxstudy.compile(studies, project, seed=2, **options)
    with pytest.raises(vaxstudy.InputError, match="older than the compiled study"):
        vaxstudy.analyse(project, tmp_path / "out")


@pytest.mark.slow
def test_a_date_that_depends_on_the_time_zone_is_refused(postgres, small, tmp_path):
    load(postgres, small, "zoned")
    postgres("alter table zoned.admissions alter admission_date type timestamptz")
    with pytest.raises(vaxstudy.InputError, match="admission_date as timestamp with time zone"):
        run_on("zoned", small, tmp_path / "of_zoned")


@pytest.mark.parametrize(
    ("schema", "change", "message"),
    [
        ("no_doses", "drop table {}.vaccinations", "no table or view 'vaccinations'"),
        ("no_result", "alter table {}.tests drop result", "no column result"),
        ("no_sex", "alter table {}.persons drop sex", "matches on 'sex'"),
    ],
)
def test_what_is_required_must_be_there(postgres, small, tmp_path, schema, change, message):
    load(postgres, small, schema)
    postgres(change.format(schema))
    with pytest.raises(vaxstudy.InputError, match=message):
        run_on(schema, small, tmp_path / "incomplete")


def test_the_macros_and_intake_describe_the_same_tables():
    text = (needs.ROOT / "macros/own_tables.sql").read_text(encoding="utf-8")
    columns, required = map(ast.literal_eval, re.findall(r"return\((\{.*?\})\) \}\}", text, re.S))
    assert required == {table: list(map(list, groups)) for table, groups in REQUIRED.items()}
    for table, kinds in TABLES.items():
        assert list(columns[table]) == list(kinds)
        for name, words in columns[table].items():
            if isinstance(words, list):
                assert set(words) == set(synonyms(kinds[name]).values()) - {""}


@pytest.mark.slow
def test_another_dbt_project_can_import_the_models(small, reference, tmp_path):
    with duckdb.connect(tmp_path / "theirs.duckdb") as connection:
        connection.execute("create schema registry; create schema marts")
        connection.execute("create table marts.samples as select 'theirs' as owner")
        # No events, and several optional columns absent.
        for name in awkward.TABLES[:-1]:
            connection.from_arrow(awkward.typed(small, name)).create(f"registry.{name}")
    output = {"type": "duckdb", "path": "theirs.duckdb"}
    variables = {"input_schema": "registry", "products": [awkward.PRODUCT]}
    for name, content in {
        "dbt_project": {"name": "ministry", "profile": "ministry", "vars": variables},
        "profiles": {"ministry": {"target": "dev", "outputs": {"dev": output}}},
        "packages": {"packages": [{"local": str(needs.ROOT)}]},
    }.items():
        (tmp_path / f"{name}.yml").write_text(yaml.safe_dump(content))
    (tmp_path / "models").mkdir()
    (tmp_path / "models/ours.sql").write_text("select * from {{ ref('vaxstudy', 'samples') }}")

    assert needs.dbt(tmp_path, "deps")[0] == 0
    status, said = needs.dbt(tmp_path, "run", "--select", "stg_tests")
    assert status and "leave out the rows of other diseases" in " ".join(said.split())
    with duckdb.connect(tmp_path / "theirs.duckdb") as connection:
        connection.execute("delete from registry.tests where pathogen != 'SARS-CoV-2'")
        connection.execute("update registry.tests set pathogen = 'covid19'")
    status, said = needs.dbt(tmp_path, "build")
    assert status == 0, said
    assert re.search(r"Finished running .* \d{2,} data tests", said) and "SKIP=0" in said

    with duckdb.connect(tmp_path / "theirs.duckdb") as connection:
        built = connection.sql("select study, sample, fingerprint from ours").fetchall()
        assert connection.sql("from marts.samples").fetchall() == [("theirs",)]
        assert connection.sql("from duckdb_tables() where table_name like 'demo%'").fetchall() == []
    expected = awkward.fingerprints(reference)
    assert len({study for study, _, _ in built}) == 6
    assert built == [(study, sample, expected[study][sample]) for study, sample, _ in built]
