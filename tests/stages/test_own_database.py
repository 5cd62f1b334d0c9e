"""The user's own tables in a DuckDB file, and their own frames."""

import shutil

import duckdb
import pandas as pd
import pytest
import yaml

import vaxstudy
from needs import ROOT, dbt
from stages.studies import COHORT, assert_same_results, write_studies
from vaxstudy.intake import Data
from vaxstudy.study.request import Request

TABLES = ("persons", "vaccinations", "tests", "admissions")


@pytest.fixture
def database(small, tmp_path):
    """Named like its schema, and with a view that names it, as dbt writes them."""
    with duckdb.connect(tmp_path / "registry.duckdb") as connection:
        connection.execute("create schema registry")
        for name in TABLES:
            connection.read_csv(str(small / f"data/{name}.csv")).create(f"main.all_{name}")
            connection.execute(
                f"create view registry.registry.{name} as from registry.main.all_{name}"
            )
    return tmp_path / "registry.duckdb"


@pytest.mark.slow
def test_a_run_only_reads_it(database, small, tmp_path):
    before = database.read_bytes()
    out = shutil.copytree(small / "out", tmp_path / "it's out")
    run = vaxstudy.run(write_studies(tmp_path), out=out, input_schema="registry", database=database)
    files = vaxstudy.open(small / "out")
    assert_same_results(run, files)
    assert run.manifest["records"] == files.manifest["records"]
    assert database.read_bytes() == before and not (out / ".vaxstudy-cache").exists()


@pytest.mark.slow
def test_a_compiled_study_is_a_package_of_their_project(database, small, tmp_path):
    compiled = vaxstudy.compile(
        write_studies(tmp_path), tmp_path / "ve", input_schema="registry", database=database
    )
    theirs, output = tmp_path / "theirs", {"type": "duckdb", "path": str(database)}
    (theirs / "models").mkdir(parents=True)
    for name, content in {
        "dbt_project": {"name": "ministry", "profile": "ministry"},
        "profiles": {"ministry": {"target": "dev", "outputs": {"dev": output}}},
        "packages": {"packages": [{"local": "../ve"}]},
    }.items():
        (theirs / f"{name}.yml").write_text(yaml.safe_dump(content))
    (theirs / "models/ours.sql").write_text("select * from {{ ref('vaxstudy', 'samples') }}")
    for command in ("deps", "build"):
        status, said = dbt(theirs, command)
        assert status == 0, said
    with duckdb.connect(database) as connection:
        connection.execute("insert into main.all_tests from main.all_tests limit 1")
    run = vaxstudy.analyse(compiled, tmp_path / "out")
    earlier, doubts = vaxstudy.open(small / "out"), ["flags", "cautions"]
    assert_same_results(run, earlier, but=("changes", "estimates"))
    assert run.estimates.drop(columns=doubts).equals(earlier.estimates.drop(columns=doubts))
    assert run.estimates["flags"].str.contains("input_changed").all()
    warning = run.findings.query("code == 'input_changed' and level == 'warn'")["message"].item()
    assert f"now has {run.manifest['records']['tests'] + 1:,} records" in warning

    with duckdb.connect(database) as connection:
        connection.execute("create schema next_month")
        for name in TABLES:
            connection.execute(f"create table next_month.{name} as from main.all_{name}")
    vaxstudy.compile(
        write_studies(tmp_path), compiled, input_schema="next_month", database=database
    )
    with pytest.raises(vaxstudy.InputError, match="older than the compiled study"):
        vaxstudy.analyse(compiled, tmp_path / "out")

    with duckdb.connect(database) as connection:
        connection.execute("alter table next_month.persons drop death_date")
    status, said = dbt(theirs, "run", "--select", "stg_persons")
    assert status != 0 and "has lost its column death_date" in said


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"input_schema": "registry"}, "give both"),
        ({"input_schema": "registry", "database": "absent.duckdb"}, "There is no database"),
        ({"input_schema": "registry", "database": "x", "target": "postgres"}, "not duckdb"),
    ],
)
def test_options_that_do_not_fit_are_refused(tmp_path, options, message):
    with pytest.raises(vaxstudy.InputError, match=message):
        vaxstudy.run("qatar", out=tmp_path, **options)


@pytest.mark.slow
def test_frames_give_what_their_files_give(small, tmp_path):
    frames = {name: pd.read_csv(small / f"data/{name}.csv") for name in TABLES}
    frames["persons"] = frames["persons"].astype({"sex": "category"}).set_index("person_id")
    days = pd.to_datetime(frames["tests"]["sample_date"])
    frames["tests"]["sample_date"] = days.dt.tz_localize("Asia/Qatar")
    doses = frames["vaccinations"]
    mixed = [
        pd.Timestamp(day).date() if n % 2 and pd.notna(day) else day
        for n, day in doses["dose_date"].items()
    ]
    frames["vaccinations"] = doses.assign(dose_date=pd.Series(mixed, dtype=object))
    run = vaxstudy.run(write_studies(tmp_path), frames, tmp_path / "out")
    assert_same_results(run, vaxstudy.open(small / "out"))
    again = vaxstudy.run(write_studies(tmp_path), frames, tmp_path / "out")
    assert again.manifest["reused"] == ["intake", "dbt"]


def read(frames, study, folder):
    with duckdb.connect() as connection:
        return Data(frames, Request.of(study), folder).read(connection).records


@pytest.mark.parametrize("names", [["cohortdata"], ["cohortdata.csv"], ["persons", "vaccinations"]])
def test_a_frame_stands_for_the_file_that_a_study_names(tmp_path, names):
    wide = pd.DataFrame({"id": [1, 2], "age": 60, "sex": "F", "death_date": None})
    wide = wide.assign(death_other_causes=None, vaccine_date_2=None, vaccine_2=None)
    wide = wide.assign(vaccine_date_1=["2021-05-01", None], vaccine_1=["BRAND1", None])
    records = read(dict.fromkeys(names, wide), ROOT / "examples/bogota", tmp_path)
    assert records == {"persons": 2, "vaccinations": 1}


def test_a_frame_that_no_table_reads_is_refused(small, tmp_path):
    frames = {name: pd.read_csv(small / f"data/{name}.csv") for name in TABLES}
    frames["admission"] = frames.pop("admissions")
    with pytest.raises(vaxstudy.InputError, match=r"'admission'\. Did you mean 'admissions'"):
        read(frames, small / "tested.yml", tmp_path)


@pytest.mark.parametrize(("kind", "exact"), [("float32", 2**24), ("float64", 2**53)])
def test_identifiers_that_a_float_may_have_rounded_are_refused(tmp_path, kind, exact):
    study = tmp_path / "weighed.yml"
    further = {"describe": ["income"], "input": {"types": {"income": "number"}}}
    study.write_text(yaml.safe_dump(COHORT | further))

    def incomes(number):
        ids, income = pd.Series([number], dtype=kind), pd.Series([exact + 2], dtype=kind)
        frames = {
            "persons": pd.DataFrame({"person_id": [number], "age": 60, "income": income}),
            "vaccinations": pd.DataFrame(
                {"person_id": ids, "dose_date": "2021-05-01", "product": "ChAdOx1"}
            ),
        }
        (tmp_path / str(number)).mkdir()
        with duckdb.connect() as connection:
            Data(frames, Request.of(study), tmp_path / str(number)).read(connection)
            linked = (
                "select income::double from raw.persons join raw.vaccinations using (person_id)"
            )
            return connection.sql(linked).fetchall()

    assert incomes(exact - 1) == [(exact + 2,)]
    with pytest.raises(vaxstudy.InputError, match="digits may be lost"):
        incomes(exact + 1)
