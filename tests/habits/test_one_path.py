"""One finding, as `check`, the terminal, the results, the report and Python each give it."""

import json
import re

import duckdb
import pytest

import vaxstudy
from habits.registry import HABITS, TABLES, clean
from needs import ROOT
from vaxstudy.cli import main
from vaxstudy.findings import code_of, kinds

CLEAN = clean()
ONE = set(CLEAN.with_doses(1))


@pytest.fixture
def undated():
    registry = clean()
    HABITS["brand_without_a_date"].spoil(registry, ONE)
    return registry


def warned(capsys):
    return [line.strip() for line in "".join(capsys.readouterr()).splitlines() if "warn [" in line]


def opening(folder):
    return re.search(
        r'<div class="summary (\w+)">(.*?)</div>',
        (folder / "report.html").read_text("utf-8"),
        re.DOTALL,
    ).groups()


@pytest.mark.slow
def test_format_1_runs_and_opens_with_fail_and_format_2_stops(undated, tmp_path, capsys):
    study, data = undated.write(tmp_path)
    given, out = [str(study), "--data", str(data)], tmp_path / "out"
    assert main(["run", *given, "--out", str(out)]) == 0
    lines, run = warned(capsys), vaxstudy.open(out)
    assert lines == run.warnings and len(run.manifest["warnings"]) == 2
    found = run.findings.set_index("code")
    assert found.loc["missing_date", ["records", "stop"]].tolist() == [133, "unaccepted"]
    assert found["study"].isna().to_dict() == {"missing_date": True, "inconsistent_doses": False}
    verdict, text = opening(out)
    assert verdict == "fail" and "133 of 399" in text

    assert main(["export", str(out), "--to", str(tmp_path / "release")]) == 0
    verdict, text = opening(tmp_path / "release")
    released = (tmp_path / "release/findings.csv").read_text("utf-8")
    assert verdict == "fail" and "missing_date" in text and "133" not in text + released

    rules = study.read_text()
    study.write_text(rules + "format: 2\n")
    assert main(["run", *given, "--out", str(out)]) == 2
    assert warned(capsys) == lines and vaxstudy.open(out).manifest == run.manifest
    assert main(["check", *given]) == 2
    assert warned(capsys) == lines * 2

    study.write_text(rules + "format: 2\naccept: [missing_date, inconsistent_doses]\n")
    accepted = vaxstudy.run(study, data, out)
    assert set(accepted.findings["stop"]) == {"accepted"} and opening(out)[0] == "warn"

    # A file that arrives later is noticed, though nothing that was read has changed.
    (data / "vaccinations_2022.csv").write_text("person_id,dose_date,product\n")
    assert "unread_part" in set(vaxstudy.run(study, data, out).findings["code"])


@pytest.mark.slow
def test_a_users_own_tables_give_the_same_findings(undated, tmp_path):
    for name, doses in (("influenza_positive_on_the_same_swab", 2), ("alive_until_9999", 0)):
        HABITS[name].spoil(undated, set(CLEAN.with_doses(doses)[:20]))
    for name in ("zeros_stripped_from_doses", "left_the_registry", "region_in_capitals"):
        HABITS[name].spoil(undated, set(CLEAN.with_doses(2)[20 + len(name) :][:1]))
    undated.change("tests", ONE, lab_status="X")
    study, data = undated.write(tmp_path)
    with duckdb.connect(tmp_path / "registry.duckdb") as db:
        db.execute("create schema own")
        for table in TABLES:
            db.execute(f"create table own.{table} as from '{data / table}.csv'")
    files = vaxstudy.check(study, data).findings
    tables = vaxstudy.check(
        study, input_schema="own", database=tmp_path / "registry.duckdb"
    ).findings
    files, tables = (
        f[["code", "level", "records"]].sort_values("code", ignore_index=True)
        for f in (files, tables)
    )
    assert files.equals(tables) and len(files) >= 9


def test_the_demo_gives_no_warning(demo):
    assert demo.warnings == [] and len(demo.findings) > 3


def test_every_rule_has_a_finding_and_every_finding_a_source():
    sources = [
        *ROOT.glob("models/**/*.sql"),
        *ROOT.glob("macros/dates.sql"),
        *ROOT.glob("analysis_py/**/*.py"),
    ]
    text = "".join(path.read_text("utf-8") for path in sources)
    said = {code_of(words) for words in re.findall(r"""(?=["']([a-z][a-z_ -]+)["'])""", text)}
    assert sorted(set(kinds()) - said) == []
    checks = [*ROOT.glob("models/quality/*_c*.sql"), ROOT / "models/history/int_dose_histories.sql"]
    rules = re.findall(r"then '(\w+)'", "".join(path.read_text("utf-8") for path in checks))
    assert len(rules) > 20 and set(rules) - set(kinds()) == {"unspecified"}


@pytest.mark.parametrize("kept", [0, 100, 13_000, 300_000])
def test_a_database_that_is_cut_short_is_an_input_error(demo, tmp_path, kept):
    (tmp_path / "manifest.json").write_text(json.dumps(demo.manifest))
    with (demo.folder / "study.duckdb").open("rb") as file:
        (tmp_path / "study.duckdb").write_bytes(file.read(kept))
    with pytest.raises(vaxstudy.InputError, match=r"study\.duckdb"):
        vaxstudy.open(tmp_path).table("estimates")


@pytest.mark.slow
def test_a_condition_on_the_pathogen_comes_before_one_test_stands_for_the_day(tmp_path):
    registry, everyone = clean(), {row["person_id"] for row in CLEAN.persons}
    registry.change("tests", everyone, pathogen="Target 1")
    registry.copy("tests", everyone, pathogen="Target 2", result="positive")
    study, data = registry.write(tmp_path, population={"where": {"pathogen": "Target 1"}})
    run = vaxstudy.run(study, data, tmp_path / "out")
    counted = "select sex, region, exposure, is_case, count(*) from marts.matched_sets group by all"
    assert sorted(map(tuple, run.query(counted).to_numpy())) == CLEAN.counts()
    assert run.warnings == [] and set(run.matched_sets("tn")["pathogen"]) == {"Target 1"}
