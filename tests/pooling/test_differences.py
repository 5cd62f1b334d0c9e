"""Which differences between two study files change what is estimated."""

import json

import pytest
import yaml

from vaxstudy.pooling.differences import compare
from vaxstudy.pooling.sites import SiteStudy, _study
from vaxstudy.report.release import released_study
from vaxstudy.study import load_study, presets
from vaxstudy.study.schema import Study, overlay

BASE = """
name: trial
format: 2
design: rolling_cohort
period: {start: 2024-10-01, end: 2025-03-01}
vaccines: {counted_from: 2024-09-01}
population: {where: {frail: false}}
matching: {exact: [sex, age_group]}
covariates: {diabetes: {codes: diabetes}}
exposure: {full: {dose: 1, days: [14, null]}}
outcomes: {infection: {event: positive_test}, admitted: {event: admission}}
subgroups: {early: {date: {max: 2024-12-31}}, unused: {sex: f}}
samples: {strict: {matching: {exact: [sex, age]}}}
analyses:
  main: {model: cox, outcomes: [infection, admitted], subgroups: [all, early], adjust_for: diabetes}
  strictly: {model: cox, outcomes: infection, sample: strict}
  again: {model: other_rules, of: strictly, rules: {follow_up_days: 90}}
"""
CELLS = [
    ("main", "infection", "all"),
    ("main", "infection", "early"),
    ("main", "admitted", "all"),
    ("strictly", "infection", "all"),
    ("again", "infection", "all"),
]
ALL = set(range(len(CELLS)))
NEXT_SEASON = (
    "period: {start: 2025-10-15, end: 2026-03-01}, subgroups: {early: {date: {max: 2025-12-31}}}"
)


def at(site, study, cells=CELLS):
    rows = [
        {"analysis": a, "outcome": o, "product": "all", "subgroup": s, "exposure": "full"}
        for a, o, s in cells
    ]
    released = json.loads(json.dumps(released_study(study)))
    return SiteStudy(site, study.name, _study(released), rows, [], [])


def differences(changes):
    base = yaml.safe_load(BASE)
    other = overlay(base, yaml.safe_load(f"{{{changes}}}"))
    return compare([at("a", Study.model_validate(base)), at("b", Study.model_validate(other))])


@pytest.mark.parametrize(
    ("changes", "key", "cells"),
    [
        ("exposure: {full: {days: [7, null]}}", "exposure.full", ALL),
        ("exposure: {soon: {dose: 1, days: [0, 13]}}", "exposure.soon", ALL),
        ("reference: no_dose", "reference", ALL),
        ("population: {ages: {min: 0}}", "population.ages.min", ALL),
        ("matching: {exact: [sex]}", "matching.exact", ALL),
        ("matching: {second_pool: []}", "matching.second_pool", ALL),
        ("covariates: {diabetes: {days_before: 365}}", "covariates.diabetes.days_before", ALL),
        ("covariates: {frail: {kind: visit}}", "covariates.frail", ALL),
        (
            "code_lists: {diabetes: {kind: diagnosis, prefixes: {icd10: E10}}}",
            "code_lists.diabetes",
            ALL,
        ),
        ("vaccines: {counted_from: 2024-08-01}", "vaccines.counted_from", ALL),
        (f"{NEXT_SEASON}, vaccines: {{counted_from: 2025-01-01}}", "vaccines.counted_from", ALL),
        ("subgroups: {early: {date: {max: 2025-01-31}}}", "subgroups.early.date.max", {1}),
        ("outcomes: {admitted: {of_disease: true}}", "outcomes.admitted.of_disease", {2}),
        ("analyses: {main: {adjust_for: [{spline: age}]}}", "analyses.main.adjust_for", {0, 1, 2}),
        ("analyses: {strictly: {model: flexible_parametric}}", "analyses.strictly.model", {3, 4}),
        (
            "analyses: {again: {rules: {follow_up_days: 60}}}",
            "samples.strict#for_again.follow_up_days",
            {4},
        ),
    ],
)
def test_what_changes_an_estimate_counts_for_it(changes, key, cells):
    [found] = [one for one in differences(changes) if one.matters]
    keys = [(a, o, "all", s, "full") for a, o, s in CELLS]
    assert found.name == key
    assert {n for n, cell in enumerate(keys) if found.divides(cell, ["a", "b"])} == cells


@pytest.mark.parametrize(
    "changes",
    [
        "name: other, title: Other, seed: 3, disclosure: opensafely, accept: [late_start]",
        f"{NEXT_SEASON}, vaccines: {{counted_from: 2025-08-15}}",
        "period: {end: null}",
        "subgroups: {unused: {sex: m}, more: {sex: f}}",
        "covariates: {asthma: {codes: asthma}}",
        "analyses: {main: {subgroups: [all], title: Main, by_product: true}}",
        "analyses: {risks: {model: kaplan_meier, outcomes: infection, days: [30]}}",
    ],
)
def test_what_changes_none_is_only_said(changes):
    found = differences(changes)
    assert found and not [str(one) for one in found if one.matters]


def test_another_way_to_write_the_same_is_no_difference():
    same = "matching: {exact: [age_group, sex], age_at: index}, episode: {days_before: 0}"
    assert differences(same) == []


def test_a_formats_defaults_show():
    assert {one.name for one in differences("format: 1") if one.matters} == {
        "vaccines.missing_doses",
        "tests.prior_infection.min_days_before",
        "episode.new_only",
        "matching.age_at",
        "outcomes.admitted.dated_by_test",
    }


@pytest.mark.parametrize("name", presets())
def test_a_preset_loses_nothing_on_its_way_through_a_release(name):
    study = load_study(name)
    direct = SiteStudy("a", name, study, [], [], [])
    assert compare([direct, at("b", study, [])]) == []


def test_the_counts_of_a_review_stay_at_the_site():
    arm = {"predictive_value": {"confirmed": 3, "reviewed": 4177}}
    corrected = {"model": "misclassification", "outcome": "infection"}
    corrected |= {"vaccinated": arm, "unvaccinated": arm}
    study = Study.model_validate(overlay(yaml.safe_load(BASE), {"analyses": {"true": corrected}}))
    assert "4177" not in json.dumps(released_study(study))
    assert at("a", study).study.analyses.keys() == study.analyses.keys()


def test_a_further_samples_own_dates_are_part_of_its_definition():
    found = differences("samples: {strict: {period: {start: 2024-12-01}}}")
    assert "samples.strict.period.start" in {one.name for one in found if one.matters}
