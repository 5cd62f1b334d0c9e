"""Every engine draws the same samples, and gives the same estimates."""

import json

import duckdb
import pyarrow.parquet as pq
import pytest

import vaxstudy
from engines import awkward
from vaxstudy.study import presets

MARTS = ["eligible_tests", "matched_sets", "eligible_persons", "cohort_members", "cohort_followup"]
MARTS += ["person_time", "followed_persons"]


@pytest.mark.slow
def test_the_data_reaches_the_hard_cases(reference):
    sets = reference.matched_sets("repeat_testers", "crowded").groupby("set_id")
    assert set(sets.size()) == {2, 3, 4, 5}
    for study, column in (("argentina", "age"), ("manaus", "index_date")):
        assert reference.matched_sets(study).groupby("set_id")[column].nunique().max() == 2
    pools = reference.query("select distinct pool from marts.cohort_pairs where study = 'spain'")
    assert set(pools["pool"]) == {1, 2}
    assert reference.matched_sets("late_entry")["birth_year"].max() == 2003
    assert reference.estimates.query("subgroup == 'quoted'")["exposed_cases"].item() > 0
    pairs = reference.query("from marts.cohort_pairs where study = 'second_dose'")
    assert set(pairs["sample"]) == {"main", "near", "brands"}
    # Without replacement, only a new stay lets a person serve again.
    assert pairs.query("sample == 'main'")["control_id"].duplicated().any()
    season = reference.matched_sets("season")
    assert set(season["exposure"]) == {"unvaccinated", "infected_only", "recent", "waned"}
    assert set(season.groupby("set_id").size()) == {2, 3}
    habits = {"further_spell", "outside_enrolment", "other_vaccine", "other_pathogen"}
    assert habits | {"identifier_differs", "spelt_in_several_ways"} <= set(
        reference.findings["code"]
    )


def _rows(run, sql, mart):
    """Those of our own studies, wherever the engine keeps its marts."""
    if sql:
        rows = [
            row
            for (row,) in sql(f"select to_json(t) from {run.manifest['marts']['schema']}.{mart} t")
        ]
    elif (run.folder / "marts").is_dir():
        rows = pq.read_table(run.folder / "marts" / mart).to_pylist()
    else:
        with duckdb.connect(run.folder / "study.duckdb", read_only=True) as connection:
            rows = connection.table(f"marts.{mart}").to_arrow_table().to_pylist()
    return [row for row in rows if row["study"] in ("second_dose", "season", "days")]


def _assert_same_marts(run, sql, reference):
    for mart in MARTS:
        ours, theirs = _rows(run, sql, mart), _rows(reference, None, mart)
        # The reference's other studies bring further columns.
        columns = [column for column in ours[0] if column != "profile_id"]
        assert "days_since_earlier_dose" in columns or mart == "cohort_followup"
        ours, theirs = (
            sorted([str(row[c]) for c in columns] for row in one) for one in (ours, theirs)
        )
        assert ours == theirs, mart


def _in_postgres(run, sql):
    schema = run.manifest["marts"]["schema"]
    assert sql("select nspname from pg_namespace where nspname like 'vaxstudy_same%'") == [
        (schema,)
    ]
    [(rows, *comments)] = sql(f"""
        select count(*), obj_description('{schema}.matched_sets'::regclass),
            col_description('{schema}.matched_sets'::regclass, 1)
        from {schema}.matched_sets""")
    return schema, rows, comments


def _in_parquet(run, _):
    folder = run.folder / "marts"
    table = pq.read_table(folder / "matched_sets")
    fields = json.loads(table.schema.metadata[b"org.apache.spark.sql.parquet.row.metadata"])
    comments = [field["metadata"].get("comment") for field in fields["fields"]]
    return str(folder), table.num_rows, comments


@pytest.mark.parametrize(
    ("target", "names", "inspect"),
    [
        pytest.param("postgres", presets(), _in_postgres, id="postgres", marks=pytest.mark.slow),
        pytest.param(
            "spark",
            ["manaus", "portugal", "spain"],
            _in_parquet,
            id="spark",
            marks=pytest.mark.spark,
        ),
    ],
)
def test_an_engine_equals_duckdb(target, names, inspect, small, reference, tmp_path, request):
    sql, repairs = request.getfixturevalue(target), []

    def count_repairs(step):
        """Only the working tables tell of them, and only until the run ends."""
        if sql and step == "Writing the results":
            [(work,)] = sql("select nspname from pg_namespace where nspname like '%same%work'")
            repairs.extend(*sql(f"select count(*) from {work}.int_repaired_pairs"))
            _assert_no_password(tmp_path, request.getfixturevalue("cluster")["PGPASSWORD"])

    studies = awkward.studies(small, [*names, *awkward.OWN_NAMES])
    out = tmp_path / "same"
    run = vaxstudy.run(studies, small / "data", out, target=target, progress=count_repairs)

    awkward.assert_same(run, reference)
    _assert_same_marts(run, sql, reference)
    if sql:
        assert repairs[0] > 10
        _assert_no_password(tmp_path, request.getfixturevalue("cluster")["PGPASSWORD"])
    place, rows, comments = inspect(run, sql)
    assert rows == run.table("samples").query("design.str.contains('test|case')")["members"].sum()
    assert all(comments)
    assert run.query("from duckdb_tables() where schema_name <> 'results'").empty
    with pytest.raises(vaxstudy.InputError, match=f"{place}.*Read cohort_members there"):
        run.matched_sets("spain")


def _assert_no_password(folder, password):
    for path in folder.rglob("*"):
        assert not (path.is_file() and password[:16].encode() in path.read_bytes()), path


@pytest.mark.slow
def test_check_on_postgres_finds_the_same_and_leaves_nothing(small, reference, postgres):
    schemas = postgres("select nspname from pg_namespace order by 1")
    found = vaxstudy.check(small / "repeat_testers.yml", small / "data", target="postgres").findings
    own = reference.findings.query("study == 'repeat_testers'")
    assert list(found.dropna(subset="study")["message"]) == list(own["message"]) != []
    assert postgres("select nspname from pg_namespace order by 1") == schemas
