"""The truth that stands beside an estimate has far less noise than the estimate."""

from types import SimpleNamespace

import duckdb
import numpy as np
import pandas as pd
import pytest

from vaxstudy.analyses.true_ratios import true_ratios
from vaxstudy.simulate import Scenario, simulate
from vaxstudy.study import load_study

# The columns of the mart that the truth reads, by hand, so that no test waits for dbt.
ELIGIBLE = """
create table marts.eligible_tests as
select
    '{study.name}' as study, 'main' as sample, sample_date as index_date, {is_case} as is_case,
    date_sub('year', birth_date, sample_date) as age, product as schedule,
    coalesce(dose_number, 0) as doses_received, sample_date - dose_date as days_since_dose,
    case when dose_number = 2 and days_since_dose >= 14 then 'full' else 'rest' end as exposure
from '{folder}/tests.parquet' join '{folder}/persons.parquet' using (person_id)
asof left join (select *, dose_date as sample_date from '{folder}/vaccinations.parquet')
    using (person_id, sample_date)
where sample_date between '{study.period.start}' and '{study.period.end}' and {kept}
    and coalesce(product in ('BNT162b2', 'mRNA-1273'), true)
"""
RULES = {
    "portugal": {"is_case": "variant = 'delta'", "kept": "variant in ('alpha', 'delta')"},
    "argentina": {"is_case": "result = 'positive'", "kept": "true"},
}


def truth(folder, name, persons, seed, **switches):
    """For the fully vaccinated. The registry holds only the study's ages."""
    study = load_study(name)
    ages = {"min_age": study.population.ages.min, "max_age": study.population.ages.max or 89}
    scenario = Scenario(events_per_person=0, dirty_records=0, **ages, **switches)
    simulate(folder, persons, seed, scenario, "parquet")
    database = duckdb.connect(config={"threads": 1})
    database.execute("create schema marts")
    database.execute(ELIGIBLE.format(study=study, folder=folder, **RULES[name]))
    run = SimpleNamespace(studies={name: study}, query=lambda sql: database.sql(sql).df())
    found = true_ratios(run, folder, name, scenario=scenario)
    return found.set_index("exposure")["true_ratio"]["full"]


@pytest.mark.parametrize("name", RULES)
def test_small_registries_agree_with_a_large_one(tmp_path, name):
    """Under half the demo's size. Its estimate for portugal has a standard error of 20%."""
    small = [truth(tmp_path, name, 30_000, seed) for seed in (1, 2, 3)]
    assert np.allclose(small, truth(tmp_path, name, 150_000, 4), rtol=0.02)


def test_a_flat_ve_is_found_exactly(tmp_path):
    assert truth(tmp_path, "portugal", 10_000, 1, ve=80, delta_ve=50) == pytest.approx(0.5 / 0.2)
    assert truth(tmp_path, "argentina", 2_000, 1, ve=80) == pytest.approx(0.2)


def test_the_case_case_truth_is_the_odds_ratio_of_a_large_sample(tmp_path):
    ratio = truth(tmp_path, "portugal", 100_000, 1, incidence=8, tests_per_person=0)
    mart = ELIGIBLE.format(study=load_study("portugal"), folder=tmp_path, **RULES["portugal"])
    rows = (
        duckdb.sql(mart.partition(" as\n")[2])
        .df()
        .query("exposure == 'full' or doses_received == 0")
    )
    cells = pd.crosstab(
        rows["index_date"].dt.isocalendar()["week"], [rows["exposure"], rows["is_case"]]
    )
    logs = np.log(cells).to_numpy() @ [-1, 1, 1, -1]
    weights = 1 / (1 / cells).sum(axis=1)
    assert abs(np.average(logs, weights=weights) - np.log(ratio)) < 3.5 / np.sqrt(weights.sum())
