"""Biases planted by the simulator are found, and those that can be are removed."""

import numpy as np
import pytest

import vaxstudy
from vaxstudy.simulate import Scenario, simulate

pytestmark = pytest.mark.slow

COMMON = """
period: {start: 2021-03-01, end: 2021-10-31}
exposure:
  days_0_13: {dose: 1+, days: [0, 13]}
  vaccinated: {dose: 1+, days: [14, null]}
"""
COHORT = """
design: rolling_cohort
population: {without_earlier_positive: true, where: {world: WORLD}}
matching: {exact: [age_group, region]}
outcomes:
  infection: {event: positive_test}
  diagnosis: {event: diagnosis, codes: covid_diagnosis}
  fracture: {event: diagnosis, codes: fracture, negative_control: true}
covariates:
  diabetes: {codes: diabetes}
  cancer: {codes: cancer}
  visits: {kind: visit, days_before: 365, bands: [1, 3]}
analyses:
  main: {model: cox, outcomes: infection}
  control: {model: cox, outcomes: fracture, levels: vaccinated}
  selected:
    model: flexible_parametric
    outcomes: infection
    adjust_for: [diabetes, cancer, visits, sex]
    select_confounders: {in_period: vaccinated}
  from_diagnoses:
    model: misclassification
    outcome: infection
    suspected: diagnosis
    vaccinated: {suspected_true: 1}
    unvaccinated: {suspected_true: 1}
  from_sensitivity:
    model: misclassification
    outcome: infection
    vaccinated: {sensitivity: 0.6}
    unvaccinated: {sensitivity: 0.9}
"""
TESTED = """
design: test_negative
population: {where: {world: WORLD}}
controls: {per_person: all, may_be_cases: true, while_at_risk: true}
matching: {exact: [age_group, region, week]}
analyses:
  main: {model: conditional_logistic, outcomes: infection}
"""
WORLDS = {
    "clean": {},
    "confounded": {"confounder": True},
    "frail": {"healthy_vaccinee": True},
    "missed": {"missed_vaccinated": 0.4, "missed_unvaccinated": 0.1},
}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """Each world is one part of each table, so that one run serves them all."""
    folder, studies = tmp_path_factory.mktemp("worlds"), []
    for seed, (world, switches) in enumerate(WORLDS.items()):
        scenario = Scenario(ve=50, incidence=2, id_prefix=world[:2], **switches)
        simulate(folder / world, 80_000, seed, scenario)
        for path in (folder / world).glob("*s.csv"):
            header, *lines = path.read_text().splitlines()
            if path.stem == "persons":
                header, lines = f"{header},world", [f"{line},{world}" for line in lines]
            (folder / "data" / path.stem).mkdir(parents=True, exist_ok=True)
            (folder / "data" / path.stem / f"{world}.csv").write_text("\n".join([header, *lines]))
        designs = {"cohort": COHORT} | ({"tested": TESTED} if world in ("clean", "frail") else {})
        for design, text in designs.items():
            studies.append(folder / f"{world}_{design}.yml")
            studies[-1].write_text(COMMON + text.replace("WORLD", world))
    return vaxstudy.run(studies, folder / "data", folder / "out")


def distance(run, study, analysis):
    """From the true ratio, in standard errors."""
    cell = "study == @study and analysis == @analysis and exposure == 'vaccinated'"
    row = run.estimates.query(cell).iloc[0]
    return abs(np.log(row["ratio"] / 0.5)) / row["log_ratio_se"]


def alarms(run, study):
    checks = run.table("diagnostics").query("study == @study and verdict in ('warn', 'fail')")
    return set(checks["diagnostic"])


def test_a_confounder_in_events_is_selected_and_its_bias_removed(run):
    path = run.table("confounders").query("study == 'confounded_cohort'").set_index("covariate")
    assert list(path.index[path["decision"] == "kept"]) == ["diabetes"]
    assert sorted(path["step"]) == [1, 2, 3, 4] and path.loc["diabetes", "change_percent"] > 10
    assert distance(run, "confounded_cohort", "main") > 4
    assert distance(run, "confounded_cohort", "selected") < 3


@pytest.mark.parametrize("analysis", ["from_diagnoses", "from_sensitivity"])
def test_cases_missed_more_often_in_one_arm_are_corrected_for(run, analysis):
    assert distance(run, "missed_cohort", "main") > 4
    assert distance(run, "missed_cohort", analysis) < 3


@pytest.mark.parametrize("design", ["cohort", "tested"])
def test_diagnostics_stay_quiet_on_clean_data(run, design):
    assert distance(run, f"clean_{design}", "main") < 3
    assert len(run.table("diagnostics").query(f"study == 'clean_{design}'")) >= 7
    assert alarms(run, f"clean_{design}") == set()
    assert run.estimates.query(f"study == 'clean_{design}'")["flags"].isna().all()


def test_diagnostics_fire_on_the_biases_that_they_can_see(run):
    assert {"first_13_days", "negative_controls"} <= alarms(run, "frail_cohort")
    assert "first_13_days" in alarms(run, "frail_tested")
    assert {"first_13_days", "balance"} <= alarms(run, "confounded_cohort")
    assert "first_13_days" in alarms(run, "missed_cohort")
    flags = run.estimates.query("study == 'confounded_cohort'").groupby("analysis")["flags"].first()
    assert "balance" in flags["main"] and flags.isna()["selected"]
