"""Extracts that lack things, or hold awkward ones."""

import resource
import shutil
import subprocess
import sys

import duckdb
import pandas as pd
import pytest

import vaxstudy
from vaxstudy.cli import main
from vaxstudy.simulate import Scenario, simulate

REGIONS = ["<script>", "{{ 6 * 7 }}", "O'Higgins\\", "=1+1"]
AWKWARD = """
design: test_negative
period: {start: 2021-01-01, end: 2021-12-31}
input: {types: {weight: number}}
population:
  where: {region: ["<script>", "{{ 6 * 7 }}", "O'Higgins\\\\"]}
matching: {exact: [region, week]}
exposure:
  vaccinated: {dose: 1+}
subgroups:
  quoted: {region: "O'Higgins\\\\"}
  nobody: {age: {min: 140}}
samples:
  empty: {period: {start: 1990-01-01, end: 1990-12-31}}
analyses:
  main: {model: conditional_logistic, outcomes: infection, subgroups: [all, quoted, nobody]}
  keywords:
    {model: conditional_logistic, outcomes: infection, adjust_for: [class, weight, sample_id]}
  penalised: {model: conditional_logistic, outcomes: infection, firth: true}
  broken: {model: conditional_logistic, outcomes: infection, impute: {variable: weight}}
  empty: {model: conditional_logistic, outcomes: infection, sample: empty}
  empty_unmatched: {model: logistic, outcomes: infection, sample: empty, adjust_for: sex}
  repeated: {model: repeated_matchings, times: 3}
"""


def read(path):
    return pd.read_csv(path, dtype=str, keep_default_na=False)


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    folder = tmp_path_factory.mktemp("clean")
    simulate(folder, 8000, 1, Scenario(incidence=3, events_per_person=1))
    return folder


@pytest.fixture(scope="module")
def lacking(clean, tmp_path_factory):
    folder = tmp_path_factory.mktemp("lacking")
    shutil.copy(clean / "vaccinations.csv", folder)
    read(clean / "tests.csv").drop(columns="variant").to_csv(folder / "tests.csv", index=False)
    persons = read(clean / "persons.csv").drop(columns=["occupation", "nationality"])
    persons.to_csv(folder / "persons.csv", index=False)
    return folder


@pytest.mark.slow
def test_what_the_data_cannot_serve_is_skipped_with_the_reason(lacking, tmp_path):
    run = vaxstudy.run(["manaus", "portugal", "spain"], lacking, tmp_path)
    notes = run.table("analyses").set_index(["study", "analysis"])["note"]
    assert "admissions table" in notes["spain", "for_disease"]
    assert "tests.variant" in notes["portugal", "inferred_delta"]
    assert "events table" in notes["spain", "missed_cases"]
    estimates = run.estimates.query("analysis == 'main'").set_index("study")
    assert set(estimates.loc["portugal", "status"]) == {"skipped"}
    assert estimates.loc["manaus", "note"].str.contains("lacks them: occupation").all()
    spain = estimates.loc["spain"].query("product == subgroup == 'all' and exposure == 'full'")
    spain = spain.set_index("outcome")
    assert list(spain.loc[["infection", "hospitalisation"], "status"]) == ["ok", "skipped"]
    assert "diabetes" in spain.loc["infection", "note"]


@pytest.mark.slow
def test_check_says_the_same_and_a_missing_factor_is_an_error(lacking, tmp_path, capsys):
    assert main(["check", "manaus", "--data", str(lacking)]) == 0
    said = capsys.readouterr().out
    assert "main: can run, without occupation" in said and "the outcome admission" in said
    assert main(["check", "portugal", "--data", str(lacking)]) == 0
    assert "main: will be skipped. The data has no column tests.variant" in capsys.readouterr().out
    assert main(["check", "qatar", "--data", str(lacking)]) == 2
    assert "matches on 'nationality'" in capsys.readouterr().err
    (tmp_path / "typo.yml").write_text("extends: manaus\ndescribe: [rase]")
    assert main(["check", str(tmp_path / "typo.yml"), "--data", str(lacking)]) == 2
    assert "line 2 (describe): the data has no column 'rase'. Did you mean 'race'?" in (
        capsys.readouterr().err
    )


@pytest.mark.slow
def test_awkward_values_and_hopeless_fits(clean, tmp_path):
    data = shutil.copytree(clean, tmp_path / "{{ it's }} data")
    persons = read(data / "persons.csv")
    persons["region"] = persons["region"].map(
        dict(zip(persons["region"].unique(), REGIONS, strict=True))
    )
    persons["sample_id"] = persons["sex"]
    persons["class"] = persons["race"]
    persons["weight"] = (persons.index % 50).astype(str).where(persons.index % 10 > 0, "")
    persons.to_csv(data / "persons.csv", index=False)
    (tmp_path / "awkward.yml").write_text(AWKWARD)
    run = vaxstudy.run(tmp_path / "awkward.yml", data, tmp_path / "{{ it's }} out")

    sets = run.matched_sets("awkward")
    assert set(sets["region"]) == set(REGIONS[:3])
    assert sets["sample_id"].equals(sets["sex"])
    found = run.estimates.set_index(["analysis", "subgroup"])
    assert found.loc[("main", "quoted"), "sets"] == (sets["region"] == REGIONS[2]).sum() / 2
    assert found["status"].to_dict() == {
        **{(name, "all"): "ok" for name in ("main", "keywords", "penalised", "repeated")},
        **{(name, "all"): "not_estimable" for name in ("empty", "empty_unmatched")},
        **{(name, "quoted"): "ok" for name in ("main", "repeated")},
        **{(name, "nobody"): "not_estimable" for name in ("main", "repeated")},
        ("broken", "all"): "failed",
    }
    assert found.loc[("keywords", "all"), "records_missing"] == sets["weight"].isna().sum() > 0
    plain, penalised = (found.loc[(name, "all")] for name in ("main", "penalised"))
    exposed = round(plain["informative_sets"] * plain["ratio"] / (1 + plain["ratio"]))
    expected = (exposed + 0.5) / (plain["informative_sets"] - exposed + 0.5)
    assert penalised["ratio"] == pytest.approx(expected)


def saved_by_hand(source, path):
    """As a spreadsheet in Brazil would save it, in another order."""
    table = read(source).sample(frac=1, random_state=1)
    for name in table.filter(regex="_date$|^enrol_"):
        table[name] = pd.to_datetime(table[name]).dt.strftime("%d/%m/%Y")
    words = {"positive": "Positivo ", "negative": "não detectado", "female": "F", "male": "M"}
    table = table.replace(words | {"BNT162b2": "Pfizer", "true": "sim", "false": "não"})
    table.columns = table.columns.str.replace("_", " ").str.title()
    path.write_text("Relatório\n\n" + table.to_csv(sep=";", index=False), encoding="cp1252")


def fill_the_disk():
    """From here on, no file can pass 300 kB."""
    resource.setrlimit(resource.RLIMIT_FSIZE, (300_000, 300_000))


@pytest.mark.slow
def test_a_memory_limit_changes_nothing_but_the_speed(demo, registry, tmp_path):
    spilled = []

    def look(_):
        spilled.extend(tmp_path.glob(".vaxstudy-work/scratch/spill/*"))

    run = vaxstudy.run(
        "qatar", registry, tmp_path, only="main", memory_limit="150MB", progress=look
    )
    ours, theirs = (r.manifest["studies"]["qatar"]["fingerprints"]["main"] for r in (run, demo))
    assert spilled and ours == theirs


@pytest.mark.slow
def test_reruns_into_one_folder(clean, tmp_path):
    """Killed, out of disk, then on messy files, with an analyst's connection open all the while."""
    studies, out, messy = ["argentina", "spain"], tmp_path / "out", tmp_path / "messy"
    first = vaxstudy.run(studies, clean, out, only="main")
    before = {name: (out / name).read_bytes() for name in first.manifest["files"]}
    estimates = first.estimates
    messy.mkdir()
    for path in clean.glob("*s.csv"):
        saved_by_hand(path, messy / path.name)
    inputs = {path: path.read_bytes() for path in messy.iterdir()}

    with duckdb.connect(out / "study.duckdb") as analyst:
        command = [sys.executable, "-m", "vaxstudy", "run", "qatar", "--data", clean, "--out", out]
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as doomed:
            assert any("Building" in line for line in doomed.stderr)
            doomed.kill()
        full = subprocess.run(command, capture_output=True, text=True, preexec_fn=fill_the_disk)
        assert full.returncode == 1 and "could not be" in full.stderr
        assert "Traceback" not in full.stderr
        assert before == {name: (out / name).read_bytes() for name in before}

        analyst.execute("create table mine as select 1")
        second = vaxstudy.run(studies, messy, out, only="main")
        assert analyst.sql("from results.changes").fetchall() == []
        changes = second.table("changes")

    for study in studies:
        fingerprints = [run.manifest["studies"][study]["fingerprints"] for run in (first, second)]
        assert fingerprints[0] == fingerprints[1]
    pd.testing.assert_frame_equal(second.estimates, estimates)
    assert set(changes["kind"]) == {"file"}
    assert inputs == {path: path.read_bytes() for path in messy.iterdir()}
