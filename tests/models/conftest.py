"""Each build costs seconds of dbt's start-up, so a few large ones serve every test."""

import pytest

from models import histories, patients, trials
from models.marts import COHORT_STUDIES, LONG_COHORT_STUDIES, LONG_TEST_STUDIES, TEST_STUDIES, Marts
from models.reference_persons import has_short_interval, history
from vaxstudy.study import load_study


@pytest.fixture(scope="session")
def edges(tmp_path_factory):
    persons = patients.edge_cases(6000, seed=1)
    return Marts(tmp_path_factory.mktemp("edges"), persons, TEST_STUDIES + COHORT_STUDIES)


@pytest.fixture(scope="session")
def tidy(tmp_path_factory):
    """The long histories, beside patients whom no later dose excludes."""
    spain = load_study("spain").sample("main")
    persons = [
        person
        for person in patients.edge_cases(3000, seed=2)
        if history(person, spain) is not None and not has_short_interval(person, spain)
    ]
    persons += histories.long_histories(1500, seed=3)
    names = ["spain", "late_entry", *LONG_TEST_STUDIES, *LONG_COHORT_STUDIES]
    return Marts(tmp_path_factory.mktemp("tidy"), persons, names)


@pytest.fixture(scope="session")
def draws(tmp_path_factory):
    """The trials are many, and every sample of a build passes over every person."""
    persons = trials.cohort_strata() + trials.changing_strata() + trials.caliper_strata()
    persons += trials.repeat_testers() + trials.knotted_strata() + [patients.LAST]
    names = ["cohort_draws", "changing_draws", "caliper_draws"]
    return Marts(tmp_path_factory.mktemp("draws"), persons, names)
