"""The dbt project as a data engineer meets it: each command first, on a fresh clone."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import duckdb
import pytest

from needs import ROOT


@pytest.fixture
def clone(tmp_path):
    for name in ("macros", "models", "seeds", "tests/dbt"):
        shutil.copytree(ROOT / name, tmp_path / name)
    for name in ("dbt_project.yml", "profiles.yml"):
        shutil.copy(ROOT / name, tmp_path)
    return tmp_path


def dbt(clone, *words):
    """Each step's status, by the kind of step."""
    command = [Path(sys.executable).with_name("dbt"), *words]
    done = subprocess.run(command, cwd=clone, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-5000:]
    statuses = {}
    for result in json.loads((clone / "target/run_results.json").read_text())["results"]:
        statuses.setdefault(result["unique_id"].partition(".")[0], set()).add(result["status"])
    return statuses


def test_dbt_test_passes(clone):
    statuses = dbt(clone, "test")
    assert statuses["unit_test"] == statuses["test"] == {"pass"}


@pytest.mark.slow
def test_dbt_run_builds_every_preset_and_every_model_is_documented(clone):
    assert dbt(clone, "run")["model"] == {"success"}
    with duckdb.connect(clone / "vaxstudy.duckdb") as connection:
        studies = connection.sql("select distinct study from marts.samples").fetchall()
    assert {name for (name,) in studies} == {path.stem for path in ROOT.glob("studies/*.yml")}
    manifest = json.loads((clone / "target/manifest.json").read_text())
    tested = {node.get("attached_node") for node in manifest["nodes"].values()}
    for name, node in manifest["nodes"].items():
        if node["resource_type"] == "model":
            assert node["description"] and name in tested, name


def test_generated_files_are_fresh(tmp_path):
    subprocess.run([sys.executable, ROOT / "tools/generate.py", tmp_path], check=True)
    made = [path for path in tmp_path.rglob("*") if path.is_file()]
    stale = [
        p.name for p in made if p.read_bytes() != (ROOT / p.relative_to(tmp_path)).read_bytes()
    ]
    assert len(made) > 15 and not stale, "run `make seeds`"
    assert sum(path.stat().st_size for path in ROOT.glob("seeds/demo/*")) < 2_000_000
