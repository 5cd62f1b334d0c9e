"""What the registries record of persons, doses and admissions, errors included.

Each function returns a frame with the `person`'s position in place of an identifier.
"""

import numpy as np
import pandas as pd
from numpy.random import Generator

from vaxstudy.simulate.draws import (
    DAYS,
    FIRST_DAY,
    NEVER,
    YEAR,
    Streams,
    arrivals,
    choose,
    labelled,
)
from vaxstudy.simulate.population import Doses, People
from vaxstudy.simulate.scenario import Scenario

REGIONS = ["north", "east", "south", "west"]
_RACES = {"a": 0.5, "b": 0.35, "c": 0.13, None: 0.02}
_OCCUPATIONS = {"nurse": 0.45, "doctor": 0.2, "support": 0.35}
_UNRELATED_DIAGNOSES = ["S72.0", "I21.9", "K35.8", "N39.0", "I50.0 E11.9", "K80.2 I10"]


def persons(
    rng: Generator, people: People, death: np.ndarray, of_disease: np.ndarray
) -> pd.DataFrame:
    size = len(people.age)
    region = 2 * people.area + rng.integers(0, 2, size)
    neighbourhoods = [f"{name}_{number}" for name in REGIONS for number in (1, 2)]
    nationality = 2 * people.area + (rng.random(size) < 0.25)
    occupation = np.where(people.healthcare_worker, choose(rng, _OCCUPATIONS.values(), size), -1)
    return pd.DataFrame(
        {
            "person": np.arange(size),
            "birth_date": people.birth,
            "sex": labelled(rng.integers(0, 2, size), ["female", "male"]),
            "region": labelled(region, REGIONS),
            "enrol_start": people.enrol_start,
            "enrol_end": np.where(death < NEVER, NEVER, people.enrol_end),
            "death_date": death,
            "died_of_disease": (death < NEVER) & of_disease,
            "nationality": labelled(nationality, ["a", "b", "c", "d"]),
            "neighbourhood": labelled(2 * region + rng.integers(0, 2, size), neighbourhoods),
            "race": labelled(choose(rng, _RACES.values(), size), _RACES),
            "occupation": labelled(occupation, _OCCUPATIONS),
            "healthcare_worker": people.healthcare_worker,
            "comorbidity": pd.arrays.BooleanArray(people.comorbidity, rng.random(size) < 0.08),
        }
    )


def vaccinations(
    rng: Generator, doses: Doses, last_seen: np.ndarray, scenario: Scenario
) -> pd.DataFrame:
    linked = rng.random((len(last_seen), 1)) >= scenario.lost_doses
    person, dose = np.nonzero(linked & (doses.date <= last_seen[:, None]))
    size = len(person)
    fault = np.where(rng.random(size) < scenario.dirty_records, rng.integers(1, 4, size), 0)
    duplicated, too_early, no_product = fault == 1, (fault == 2) & (dose == 1), fault == 3
    early_date = doses.date[person, 0] + rng.integers(3, 14, size)
    product = np.where(no_product, -1, doses.product[person, dose])
    table = pd.DataFrame(
        {
            "person": person,
            "dose_date": np.where(too_early, early_date, doses.date[person, dose]),
            "product": labelled(product, scenario.model.products),
            "dose_number": dose + 1,
        }
    )
    return table.loc[table.index.repeat(1 + duplicated)]


def admissions(
    streams: Streams, people: People, infections: pd.DataFrame, scenario: Scenario
) -> pd.DataFrame:
    rng, coder = streams.main, streams.own("diagnosis_codes")
    severe = infections[infections["admission"] < NEVER]
    incidental = arrivals(rng, scenario.unrelated_admissions * people.frailty * len(DAYS) / YEAR)
    dates = FIRST_DAY + rng.integers(0, len(DAYS), len(incidental))
    date = np.concatenate([severe["admission"], dates])
    severity = np.concatenate([severe["critical"], np.full(len(incidental), -1)])
    icu = np.where(severity == 1, date + rng.integers(0, 2, len(date)), NEVER)
    own = scenario.model.admission_diagnoses
    unrelated = len(own) + coder.integers(0, len(_UNRELATED_DIAGNOSES), len(incidental))
    diagnoses = np.concatenate([coder.integers(0, len(own), len(severe)), unrelated])
    return pd.DataFrame(
        {
            "person": np.concatenate([severe["person"], incidental]),
            "admission_date": date,
            "icu_date": icu,
            "ventilation_date": np.where(rng.random(len(date)) < 0.6, icu + 1, NEVER),
            "severity": labelled(severity, ["severe", "critical"]),
            "for_disease": severity >= 0,
            "diagnosis_codes": labelled(diagnoses, [*own, *_UNRELATED_DIAGNOSES]),
        }
    )
