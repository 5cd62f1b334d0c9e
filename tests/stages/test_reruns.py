"""A rerun redoes just the stages whose inputs changed, and gives what a fresh run would."""

import json
import shutil

import duckdb
import pandas as pd
import pytest

import vaxstudy
from stages.studies import TESTED, assert_same_results, write_studies
from vaxstudy.cli import main
from vaxstudy.intake import Data
from vaxstudy.results.cache import Built, Cache
from vaxstudy.study.request import Request
from vaxstudy.warehouse.dbt import Dbt

ADJUSTED = {"main": TESTED["analyses"]["main"] | {"adjust_for": ["sex", "comorbidity"]}}


@pytest.fixture
def work(small, tmp_path):
    return shutil.copytree(small, tmp_path / "work")


class Started(Exception):
    pass


def forbid(monkeypatch, *stages):
    def start(*_):
        raise Started

    for owner, method in ({"intake": (Data, "read"), "dbt": (Dbt, "__init__")}[s] for s in stages):
        monkeypatch.setattr(owner, method, start)


def rerun(work, **changes):
    return vaxstudy.run(write_studies(work, **changes), work / "data", work / "out")


@pytest.mark.slow
def test_a_new_covariate_or_title_starts_neither_intake_nor_dbt(work, monkeypatch, capsys):
    studies = write_studies(work, title="Adjusted", analyses=ADJUSTED)
    command = ["run", *map(str, studies), "--data", str(work / "data"), "--out"]
    with monkeypatch.context() as patch:
        forbid(patch, "intake", "dbt")
        assert main([*command, str(work / "out")]) == 0
        assert "Reused the tables read from the files and the marts" in capsys.readouterr().out
        again = rerun(work, title="Adjusted", analyses=ADJUSTED)
        with pytest.raises(Started):
            main([*command, str(work / "out"), "--fresh"])
    assert again.estimates["adjusted_for"][0] == "sex, comorbidity"
    assert "Adjusted" in (again.folder / "report.html").read_text("utf-8")
    fresh = vaxstudy.run(studies, work / "data", work / "fresh")
    assert (again.manifest["reused"], fresh.manifest["reused"]) == (["intake", "dbt"], [])
    assert_same_results(again, fresh)
    assert again.manifest | {"reused": [], "created": ""} == fresh.manifest | {"created": ""}


@pytest.mark.slow
def test_a_new_seed_starts_dbt_but_not_intake(work, monkeypatch):
    before = vaxstudy.open(work / "out").table("samples")
    forbid(monkeypatch, "intake")
    run = rerun(work, seed=2)
    assert run.manifest["reused"] == ["intake"]
    is_same = run.table("samples")["fingerprint"] == before["fingerprint"]
    assert dict(zip(before["study"], is_same, strict=True)) == {"cohort": True, "tested": False}
    forbid(monkeypatch, "dbt")
    assert_same_results(rerun(work, seed=2), run)


def edit_a_byte(work):
    """The size and the time stay as they were."""
    path = work / "data/tests.csv"
    shutil.copy2(path, work / "before")
    path.write_bytes(path.read_bytes().replace(b"negative", b"positive", 1))
    shutil.copystat(work / "before", path)


def split_a_table(work):
    (work / "data/tests").mkdir()
    (work / "data/tests.csv").rename(work / "data/tests/1.csv")


@pytest.mark.parametrize(
    ("change", "study"),
    [
        (edit_a_byte, {}),
        (split_a_table, {}),
        (lambda work: (work / "data/admissions.csv").unlink(), {}),
        (None, {"describe": ["comorbidity", "race"]}),
        (None, {"products": ["Another"]}),
    ],
)
def test_whatever_intake_would_read_otherwise_is_read_again(work, change, study):
    def unchanged(**changes):
        data = Data(work / "data", Request.of(write_studies(work, **changes)), work)
        return data.unchanged(Cache(work / "out").extract)

    assert unchanged()
    if change:
        change(work)
    assert unchanged(**study) is None


@pytest.mark.parametrize("is_open", [False, True])
def test_marts_that_an_analyst_changed_are_built_again(work, monkeypatch, is_open):
    forbid(monkeypatch, "dbt")
    with duckdb.connect(work / "out/study.duckdb") as analyst:
        analyst.execute("update marts.matched_sets set exposure = 'unvaccinated' where is_case")
        if not is_open:
            analyst.close()
        with pytest.raises(Started):
            rerun(work)


@pytest.mark.slow
def test_marts_that_rejected_a_future_record_last_one_day(work, monkeypatch):
    state = json.loads((work / "out/.vaxstudy-cache/state.json").read_text())
    assert state["marts"]["only_on"] is None
    tests = pd.read_csv(work / "data/tests.csv", dtype=str)
    tests.loc[0, "sample_date"] = "2098-01-01"
    tests.to_csv(work / "data/tests.csv", index=False)
    rerun(work)
    built = Built(**json.loads((work / "out/.vaxstudy-cache/state.json").read_text())["marts"])
    assert Cache(work / "out").seal(built.stamp) == built.seal
    monkeypatch.setattr("vaxstudy.results.cache.today", lambda: "2098-01-01")
    assert Cache(work / "out").seal(built.stamp) is None
