"""Who is infected, when, and how badly.

Exposures arrive as a Poisson process, and each infects with a chance equal to the true relative
risk. So protection is leaky, and the truth is a hazard ratio on the day of the test.
"""

import numpy as np
import pandas as pd
from numpy.random import Generator

from vaxstudy.simulate.draws import DAYS, NEVER, Streams, arrivals, choose
from vaxstudy.simulate.population import Doses, People, age_effect
from vaxstudy.simulate.scenario import Scenario
from vaxstudy.simulate.schedules import postponed
from vaxstudy.simulate.truth import INFECTION, SEVERE, risk_grid, window_of

_IMMUNE_DAYS = 90
_SYMPTOMATIC = 0.6
# Far above life, above all in children, so that 200,000 persons yield enough severe outcomes.
_SEVERE_IF_SYMPTOMATIC = 0.2


def draw_infections(
    streams: Streams, people: People, planned: Doses, away: pd.DataFrame, scenario: Scenario
) -> tuple[pd.DataFrame, Doses]:
    """One row per infection, in order of person and date; and the doses as they were given."""
    exposures = _exposures(streams.main, people, scenario)
    habits = streams.own("infections")
    exposures["resisted"] = habits.random(len(exposures)) < scenario.immunity
    exposures["noticed"] = habits.random(len(exposures)) < people.testing[exposures["person"]]
    doses = postponed(planned, away)
    # An infection moves only later doses, and a dose only later infections. So each round settles
    # one more infection of every person, and the last agrees with living the days in order.
    while True:
        infections = _infections(exposures, doses, scenario)
        if not scenario.deferral:
            return infections, doses
        date = infections["date"]
        ill = infections[["person"]].assign(first=date + 1, last=date + scenario.deferral)
        given = postponed(planned, pd.concat([away, ill], ignore_index=True))
        if np.array_equal(given.date, doses.date):
            return infections, doses
        doses = given


def severity_by_age(age: np.ndarray) -> np.ndarray:
    return age_effect(age, 0.015)


def _exposures(rng: Generator, people: People, scenario: Scenario) -> pd.DataFrame:
    """Every chance of infection, with all the luck that decides what comes of it."""
    incidence = scenario.model.daily_incidence()
    person = arrivals(rng, people.risk * incidence.sum() * scenario.incidence)
    size = len(person)
    date = DAYS[choose(rng, incidence, size)]
    cumulative = scenario.model.variant_shares(date).cumsum(axis=1)[:, :-1]
    worsens = np.sqrt(scenario.fatality)  # From severe to critical, and again to fatal.
    return pd.DataFrame(
        {
            "person": person,
            "date": date,
            "variant": (rng.random((size, 1)) >= cumulative).sum(axis=1),
            "luck": rng.random(size),
            "symptomatic": rng.random(size) < _SYMPTOMATIC,
            "severity": severity_by_age(people.age[person])
            * (1 + 0.5 * people.comorbidity[person]),
            "critical": rng.random(size) < worsens,
            "fatal": rng.random(size) < worsens,
            "admission": date + rng.integers(0, 4, size),
            "luck_of_test": rng.random(size),
            "days_to_death": rng.integers(2, 8, size),
        }
    )


def _infections(exposures: pd.DataFrame, doses: Doses, scenario: Scenario) -> pd.DataFrame:
    received, product, since = doses.status(
        exposures["person"].to_numpy(), exposures["date"].to_numpy()
    )
    grid = risk_grid(scenario)
    counted = np.minimum(received, grid.shape[3] - 1)
    ratio = grid[:, exposures["variant"], product, counted, window_of(scenario, since)]

    # One draw decides both, which makes each outcome's relative risk exactly the table's.
    luck, admission = exposures["luck"], exposures["admission"]
    is_bad = luck < ratio[SEVERE] * _SEVERE_IF_SYMPTOMATIC * exposures["severity"]
    severe = exposures["symptomatic"] & is_bad
    critical = severe & exposures["critical"]
    missed = np.where(received > 0, scenario.missed_vaccinated, scenario.missed_unvaccinated)
    outcomes = exposures[
        ["person", "date", "variant", "symptomatic", "resisted", "noticed"]
    ].assign(
        missed=exposures["luck_of_test"] < missed,
        admission=np.where(severe, admission, NEVER),
        critical=critical,
        death=np.where(
            critical & exposures["fatal"], admission + exposures["days_to_death"], NEVER
        ),
    )
    infections = outcomes[luck < ratio[INFECTION]].sort_values(["person", "date"])
    infections = infections[~(infections["person"].duplicated() & infections["resisted"])]
    too_soon = (infections["person"].diff() == 0) & (infections["date"].diff() <= _IMMUNE_DAYS)
    return infections[~too_soon].drop(columns="resisted").reset_index(drop=True)


def first_date(infections: pd.DataFrame, column: str, persons: int) -> np.ndarray:
    """Each person's earliest value of a date column."""
    first = np.full(persons, NEVER)
    np.minimum.at(first, infections["person"].to_numpy(), infections[column].to_numpy())
    return first
