"""compile, plain dbt and analyse, on DuckDB."""

import json
import re
import shutil

import duckdb
import pytest

import vaxstudy
from needs import dbt
from stages.studies import AWKWARD, assert_same_results, write_studies
from vaxstudy.cli import main
from vaxstudy.errors import BuildError
from vaxstudy.warehouse.project import shipped_marts

pytestmark = pytest.mark.slow

MINE = "{{ config(materialized='table') }} select count(*) as n from {{ ref('matched_sets') }}"


@pytest.fixture(scope="module")
def built(small, tmp_path_factory):
    """After `dbt run` alone, with a model of the user's own."""
    folder = tmp_path_factory.mktemp("built")
    vaxstudy.compile(write_studies(folder), folder / "project", small / "data")
    (folder / "project/models/mine.sql").write_text(MINE)
    status, said = dbt(folder / "project", "run")
    assert status == 0, said
    return folder


@pytest.fixture
def project(built, tmp_path):
    """A copy, which must work on its own warehouse."""
    return shutil.copytree(built / "project", tmp_path / "project")


def sql(project, statement):
    with duckdb.connect(project / "warehouse.duckdb") as connection:
        return connection.execute(statement).fetchall()


def test_analyse_writes_the_folder_that_run_does(project, small, tmp_path):
    ours, run = vaxstudy.analyse(project, tmp_path / "out"), vaxstudy.open(small / "out")
    assert_same_results(ours, run, but=())
    assert ours.manifest | {"created": ""} == run.manifest | {"created": ""}
    described = """
        select schema_name, table_name, column_name, data_type, comment is null
        from duckdb_columns() where not internal order by all"""
    assert ours.query(described).equals(run.query(described))
    for mart in shipped_marts():
        rows = f"from marts.{mart} order by all"
        assert ours.query(rows).equals(run.query(rows)), mart
    assert sql(project, "from mine") == [(len(run.matched_sets("tested")),)]
    assert sql(project, "select distinct value from marts_work.study_filters") == [(AWKWARD,)]
    for path in (project, project / "warehouse.duckdb", ours.folder / "study.duckdb"):
        assert not path.stat().st_mode & 0o007


def test_marts_that_break_a_rule_fail_dbt_test_and_publish_nothing(project, tmp_path):
    sql(project, "update marts.cohort_pairs set control_id = vaccinated_id where pair_id = 1")
    status, said = dbt(project, "test", "--select", "cohort_pairs")
    assert status == 1 and "nobody_is_matched_to_themselves" in said
    with pytest.raises(BuildError, match=r"fail the check \w+, in \d rows") as failure:
        vaxstudy.analyse(project, tmp_path / "out")
    assert not re.search(r"P\d{8}", str(failure.value))
    assert [path.name for path in (tmp_path / "out").iterdir()] == [".vaxstudy-lock"]


def test_a_run_makes_the_same_checks(small, tmp_path, monkeypatch):
    from vaxstudy.warehouse import project

    def faulty(path):
        return path.read_text("utf-8").replace("queue.person_id as", "served.person_id as")

    monkeypatch.setattr(project, "_read", faulty)
    out = shutil.copytree(small / "out", tmp_path / "out")
    before = (out / "manifest.json").read_bytes()
    with pytest.raises(BuildError, match="The marts fail the check"):
        vaxstudy.run(small / "cohort.yml", small / "data", out)
    assert (out / "manifest.json").read_bytes() == before


def refusal(project, capsys):
    assert main(["analyse", str(project), "--out", str(project.parent / "out")]) == 2
    return capsys.readouterr().err


def test_absent_and_old_marts_are_refused(project, small, tmp_path, capsys):
    assert "no project" in refusal(tmp_path / "nowhere", capsys)
    vaxstudy.compile(small / "tested.yml", tmp_path / "new", small / "data")
    assert "have not been built" in refusal(tmp_path / "new", capsys)
    sql(project, "drop table marts.cohort_events")
    assert "cohort_events is absent" in refusal(project, capsys)
    vaxstudy.compile(write_studies(tmp_path, seed=2), project, small / "data")
    assert "older than the compiled study" in refusal(project, capsys)


def test_new_files_make_the_marts_old(project, small, tmp_path, capsys):
    data = shutil.copytree(small / "data", tmp_path / "data")
    (data / "tests.csv").write_bytes(
        (data / "tests.csv").read_bytes().replace(b"negative", b"positive", 1)
    )
    vaxstudy.compile(write_studies(tmp_path), project, data)
    assert "older than the compiled study" in refusal(project, capsys)


def test_a_model_rebuilt_without_those_below_it_is_refused(project, capsys):
    assert dbt(project, "run", "--select", "int_set_members")[0] == 0
    assert re.search(r"only part built \(5 of \d+ models", refusal(project, capsys))


def test_compiling_again_keeps_the_users_files_and_current_marts(project, small, tmp_path):
    with (project / "dbt_project.yml").open("a") as file:
        file.write("# Mine.\n")
    steps = []
    studies = write_studies(tmp_path, title="Retitled")
    data = shutil.copytree(small / "data", tmp_path / "data")
    vaxstudy.compile(studies, project, data, progress=steps.append)
    (data / "admissions.csv").unlink()
    assert steps == ["Reusing the tables: the files have not changed"]
    assert (project / "dbt_project.yml").read_text().endswith("# Mine.\n")
    write_studies(tmp_path, title="Never compiled")
    run = vaxstudy.analyse(project, tmp_path / "out")
    assert run.studies["tested"].title == "Retitled"
    assert "tested.yml is not as it was compiled" in run.manifest["warnings"][0]
    assert "data folder has changed" in run.manifest["warnings"][1]

    with pytest.raises(vaxstudy.InputError, match=r"dbt_project\.yml is in the way"):
        vaxstudy.compile(studies[0], project, small / "data")
    (project / "dbt_project.yml").unlink()
    vaxstudy.compile(studies[0], project, small / "data")
    assert (project / "models/mine.sql").read_text() == MINE
    assert not list(project.glob("models/vaxstudy/cohort/**/*.sql"))


def test_an_edited_model_of_ours_is_neither_used_nor_lost(project, small, tmp_path, capsys):
    model = project / "models/vaxstudy/history/int_positives.sql"
    model.write_text("select 1")
    assert "int_positives.sql is not as it was compiled" in refusal(project, capsys)
    with pytest.raises(vaxstudy.InputError, match=r"int_positives\.sql is in the way"):
        vaxstudy.compile(write_studies(tmp_path), project, small / "data")
    assert model.read_text() == "select 1"
    # It may have been built while it was edited.
    model.unlink()
    vaxstudy.compile(write_studies(tmp_path), project, small / "data")
    assert "older than the compiled study" in refusal(project, capsys)


def test_marts_built_otherwise_than_compiled_are_refused(project, capsys):
    model = project / "models/vaxstudy/marts/attrition.sql"
    text = model.read_text()
    model.write_text(f"{text} where 1 = 1")
    assert dbt(project, "run", "--select", "attrition")[0] == 0
    model.write_text(text)
    assert "(1 of" in refusal(project, capsys)
    assert dbt(project, "run", "--select", "data_quality", "--vars", "today: '2021-06-01'")[0] == 0
    assert "(2 of" in refusal(project, capsys)


def test_dbt_from_another_folder_says_what_is_wrong(project):
    status, said = dbt(
        project.parent, "run", "--project-dir", "project", "--profiles-dir", "project"
    )
    assert status != 0 and "from inside the project folder" in said


def test_the_results_never_replace_the_warehouse(small, tmp_path):
    out = shutil.copytree(small / "out", tmp_path / "out")
    options = {"database": out / "study.duckdb", "schema": "mine"}
    vaxstudy.compile(small / "tested.yml", tmp_path / "project", small / "data", **options)
    with pytest.raises(vaxstudy.InputError, match="would replace"):
        vaxstudy.analyse(tmp_path / "project", out)


def test_another_project_or_schema_is_not_overwritten(small, tmp_path):
    (tmp_path / "dbt_project.yml").write_text("name: theirs")
    with pytest.raises(vaxstudy.InputError, match="as a local package"):
        vaxstudy.compile(small / "tested.yml", tmp_path, small / "data")
    sql(tmp_path, "create schema marts; create table marts.samples as select 1")
    (tmp_path / "dbt_project.yml").unlink()
    with pytest.raises(vaxstudy.InputError, match="name it with --database"):
        vaxstudy.compile(small / "tested.yml", tmp_path, small / "data")
    options = {"data": small / "data", "database": tmp_path / "warehouse.duckdb"}
    with pytest.raises(vaxstudy.InputError, match=r"holds marts\.samples.*--schema"):
        vaxstudy.compile(small / "tested.yml", tmp_path / "ours", **options)
    vaxstudy.compile(small / "tested.yml", tmp_path / "ours", schema="ve", **options)
    assert sql(tmp_path, "select count(*) from ve_work.persons") == [(3000,)]


def test_the_docs_describe_every_model_and_lead_from_the_input_to_the_marts(project):
    status, said = dbt(project, "docs", "generate", "--no-compile")
    assert status == 0, said
    manifest = json.loads((project / "target/manifest.json").read_text())
    assert "doc.vaxstudy.__overview__" in manifest["docs"]
    models = {k: v for k, v in manifest["nodes"].items() if v["resource_type"] == "model"}
    assert [node["name"] for node in models.values() if not node["description"]] == ["mine"]
    order = ["staging", "quality", "studies", "history", "follow_up", "calipers"]
    order += ["test_negative", "cohort", "person_time", "marts"]
    for name, node in models.items():
        for parent in (models[p] for p in manifest["parent_map"][name] if p in models):
            if node["name"] != "mine" and "rows" not in parent["fqn"]:
                above, below = parent["fqn"][2], node["fqn"][2]
                if below == "calipers" and above in ("test_negative", "cohort"):
                    assert parent["fqn"][3] == "1_eligibility", name
                    continue
                assert order.index(above) <= order.index(below), name
                assert (above, below) != ("test_negative", "cohort"), name
    assert manifest["parent_map"]["model.vaxstudy.stg_tests"] == ["source.vaxstudy.registry.tests"]
