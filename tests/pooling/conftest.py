"""One small real release, and other sites' made by editing it."""

import json
import shutil
from hashlib import md5
from types import SimpleNamespace

import pandas as pd
import pytest

import vaxstudy
from vaxstudy.cli import main
from vaxstudy.intake.files.frame import read_frame
from vaxstudy.report.release import write_release
from vaxstudy.simulate import simulate
from vaxstudy.study.schema import overlay

STUDY = """
format: 2
design: test_negative
period: {start: 2021-01-01, end: 2021-09-30}
input: {ignore: [secret_file]}
products: [{name: own, names: [secret_code]}]
population: {ages: {min: 18}}
matching: {exact: [sex, age_group, week]}
exposure:
  dose1: {dose: 1, days: [14, null]}
  dose2: {dose: 2, days: [14, null]}
subgroups:
  older: {age: {min: 60}}
analyses:
  main:
    model: conditional_logistic
    outcomes: infection
    subgroups: [all, older]
    intervals: [profile, wald]
"""


@pytest.fixture(scope="session")
def real(once):
    """It holds `out` and `release`."""

    def make(folder):
        (folder / "trial.yml").write_text(STUDY)
        simulate(folder / "data", 20_000, seed=1)
        run = vaxstudy.run(folder / "trial.yml", folder / "data", folder / "out")
        write_release(run, folder / "release")

    return once("pooling", make)


def read(path):
    return pd.read_csv(path, dtype=str, keep_default_na=False)


@pytest.fixture
def site(real, tmp_path):
    """A release whose ratios are `times` the real one's. `rows` maps a query to new cells."""

    def make(name, times=1.0, rules=None, rows=None, contents=None):
        folder = tmp_path / name
        shutil.copytree(real / "release", folder, ignore=shutil.ignore_patterns("figures"))
        estimates = read(folder / "estimates.csv")
        for ratio, ve in (("", ""), ("_lower", "_upper"), ("_upper", "_lower")):
            scaled = times * estimates[f"ratio{ratio}"].astype(float)
            estimates[f"ratio{ratio}"] = scaled.map("{:.3g}".format)
            estimates[f"ve{ve}"] = (100 * (1 - scaled)).map("{:.1f}".format)
        for query, cells in (rows or {}).items():
            chosen = estimates.eval(query)
            assert chosen.any()
            estimates.loc[chosen, list(cells)] = list(cells.values())
        estimates.to_csv(folder / "estimates.csv", index=False)
        samples = read(folder / "samples.csv").assign(fingerprint=md5(name.encode()).hexdigest())
        samples.to_csv(folder / "samples.csv", index=False)
        (folder / "attrition.csv").unlink()
        written = json.loads((folder / "release.json").read_text())
        written["studies"]["trial"] = overlay(written["studies"]["trial"], rules or {})
        (folder / "release.json").write_text(json.dumps(overlay(written, contents or {})))
        return folder

    return make


@pytest.fixture(scope="session")
def read_once():
    """Each read starts DuckDB, and most of these files recur."""
    frames = {}

    def read_known(path, **options):
        if (text := path.read_bytes()) not in frames:
            frames[text] = read_frame(path, **options)
        return frames[text]

    return read_known


@pytest.fixture
def pool(tmp_path, capsys, monkeypatch, read_once):
    monkeypatch.setattr("vaxstudy.pooling.release_tables.read_frame", read_once)

    def command(*words, out=tmp_path / "pooled"):
        capsys.readouterr()
        status = main(["pool", *map(str, words), "--out", str(out)])
        done = SimpleNamespace(status=status, said="".join(capsys.readouterr()), out=out)
        if not status:
            for name in ("estimates", "sites", "differences"):
                table = pd.read_csv(out / f"{name}.csv", dtype={"flags": str})
                setattr(done, name, table.fillna({"flags": ""}))
            done.random = done.estimates.query("method == 'random'")
            done.random = done.random.set_index(["subgroup", "exposure"])
            done.page = (out / "report.html").read_text("utf-8")
            done.manifest = json.loads((out / "pooling.json").read_text())
        return done

    return command
