"""Sound records that would leave an estimate wrong, unless the user is told."""

import shutil

import pandas as pd
import pytest

import vaxstudy
from vaxstudy.simulate import Scenario, simulate

pytestmark = pytest.mark.slow

COHORT = """
design: rolling_cohort
period: {start: 2021-03-01, end: END}
matching: {exact: [sex]}
exposure:
  vaccinated: {dose: 1+}
outcomes:
  death: {event: death}
analyses:
  main: {model: cox, outcomes: death}
"""
CORRECTED = """
design: rolling_cohort
period: {start: 2021-03-01, end: 2021-10-31}
population: {without_earlier_positive: true}
episode: {new_only: true}
matching: {exact: [sex]}
exposure:
  vaccinated: {dose: 1+}
outcomes:
  infection: {event: positive_test}
  diagnosis: {event: diagnosis, codes: covid_diagnosis}
analyses:
  main: {model: cox, outcomes: infection}
  missed_cases:
    model: misclassification
    of: main
    outcome: infection
    suspected: diagnosis
    vaccinated: {suspected_true: 0.6}
    unvaccinated: {suspected_true: 0.5}
"""


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    folder = tmp_path_factory.mktemp("clean")
    simulate(folder, 3000, 1, Scenario(incidence=3))
    return folder


@pytest.fixture
def data(clean, tmp_path):
    return shutil.copytree(clean, tmp_path / "data")


def edit(path, change):
    table = change(pd.read_csv(path, dtype=str, keep_default_na=False))
    table.to_csv(path, index=False)
    return table


def said(data, *studies):
    found = vaxstudy.check(studies, data, only="main" if len(studies) > 1 else ()).findings
    return found.query("level == 'warn'").fillna({"study": ""})


def test_a_lineage_is_counted_for_the_study_that_names_variants(data):
    tests = edit(data / "tests.csv", lambda table: table.replace({"variant": {"delta": "AY.22"}}))
    count = len(tests.query("variant == 'AY.22' and result == 'positive'"))
    [finding] = said(data, "portugal", "argentina").query("code == 'unnamed_variant'").itertuples()
    assert finding.study == "portugal" and f"'ay.22' ({count})" in finding.message


def test_a_list_without_the_datas_code_system_is_named(data, tmp_path):
    edit(data / "events.csv", lambda table: table.replace({"code_system": {"icd10": "icd9"}}))
    (tmp_path / "corrected.yml").write_text(CORRECTED)
    [message] = said(data, tmp_path / "corrected.yml")["message"]
    assert "in the system 'icd9', so these lists miss them: covid_diagnosis." in message


def test_codes_without_a_system_are_told_of_in_the_run_and_the_correction(data, tmp_path):
    edit(data / "events.csv", lambda table: table.replace({"code_system": {"icd10": ""}}))
    (tmp_path / "corrected.yml").write_text(CORRECTED)
    run = vaxstudy.run(tmp_path / "corrected.yml", data, tmp_path / "out")
    [warning] = run.manifest["warnings"]
    assert "have no code_system" in warning and "covid_diagnosis" in warning
    notes = run.estimates.query("analysis == 'missed_cases' and status == 'ok'")["note"]
    assert len(notes) and notes.str.contains("no suspected case").all()


def verdicts(data, tmp_path, ends, **options):
    studies = [tmp_path / f"study_{number}.yml" for number in range(len(ends))]
    for study, end in zip(studies, ends, strict=True):
        study.write_text(COHORT.replace("END", end))
    found = vaxstudy.run(studies, data, tmp_path / "out", **options).table("diagnostics")
    return list(found.query("diagnostic == 'end_of_records'").sort_values("study")["verdict"])


def test_follow_up_past_the_records_warns_until_the_extract_is_dated(data, tmp_path):
    tests = edit(data / "tests.csv", lambda table: table.query("'' < sample_date <= '2021-06-30'"))
    assert tests["sample_date"].max() == "2021-06-30"
    ends = ["2021-07-07", "2021-07-08", "2021-07-30", "2021-07-31"]
    assert verdicts(data, tmp_path, ends) == ["pass", "warn", "warn", "fail"]
    assert verdicts(data, tmp_path, ends[-1:], extracted="2021-06-30") == ["pass"]
    # That rerun left three studies out, which is neither a fault nor a change.
    assert set(vaxstudy.open(tmp_path / "out").table("changes")["study"]) == {"study_0"}


def test_without_tests_doses_and_cases_show_where_the_records_end(data, tmp_path):
    (data / "tests.csv").unlink()
    assert verdicts(data, tmp_path, ["2021-06-30", "2025-12-31"]) == ["pass", "fail"]
