"""Who lives in the simulated country, and when they are vaccinated.

Only age, area and calendar time bear on both uptake and risk, since those are what every design
matches on. Healthcare work bears on uptake alone, and comorbidity on severity alone.
"""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from vaxstudy.simulate.diseases import Disease
from vaxstudy.simulate.draws import FIRST_DAY, LAST_DAY, NEVER, YEAR, Streams, choose, day, wait
from vaxstudy.simulate.scenario import Scenario

_AGES_ON = day("2021-01-01")
# Children and the old are over-represented, so that studies of them have enough cases.
_AGE_WEIGHTS = np.repeat([0.8, 1.5, 2.2, 1.0, 1.15, 0.5], [2, 9, 6, 54, 10, 8])
_FIRST_BOOSTERS = day("2021-08-15")
_CARE_SEEKERS = 0.3


@dataclass(frozen=True)
class People:
    birth: np.ndarray
    age: np.ndarray
    area: np.ndarray
    """0 or 1. Region, neighbourhood and nationality each determine it."""
    healthcare_worker: np.ndarray
    comorbidity: np.ndarray
    diabetes: np.ndarray
    frailty: np.ndarray
    """A multiplier of infection, fracture and death that no table records."""
    risk: np.ndarray
    keenness: np.ndarray
    """A multiplier of the rate at which offers of a vaccine are taken up."""
    testing: np.ndarray
    """The share of occasions for a test, infections included, on which one is taken."""
    enrol_start: np.ndarray
    enrol_end: np.ndarray
    other_death: np.ndarray


@dataclass(frozen=True)
class Doses:
    """One row a person and one column a dose, as if nobody died or left."""

    date: np.ndarray
    product: np.ndarray

    def status(self, person: np.ndarray, date: np.ndarray) -> tuple[np.ndarray, ...]:
        """Doses received by each date, and the last one's product and age in days."""
        received = (self.date[person] <= date[:, None]).sum(axis=1)
        last = np.maximum(received - 1, 0)
        return received, self.product[person, last], date - self.date[person, last]


def age_effect(age: np.ndarray, slope: float) -> np.ndarray:
    """Log-linear in age, but flat in the wide age groups at either end."""
    return np.exp(slope * (np.clip(age, 20, 70) - 45))


def risk_by_age(age: np.ndarray) -> np.ndarray:
    return age_effect(age, 0.012)


def draw_people(streams: Streams, size: int, scenario: Scenario) -> People:
    rng = streams.main
    age = scenario.min_age + choose(
        rng, _AGE_WEIGHTS[scenario.min_age - 1 : scenario.max_age], size
    )
    birth = _AGES_ON - 2 - (age * YEAR).astype(int) - rng.integers(0, 363, size)
    area = rng.integers(0, 2, size)
    diabetes = rng.random(size) < 0.2
    confounded = diabetes & scenario.confounder
    frail = (rng.random(size) < 0.25) & scenario.healthy_vaccinee
    frailty = np.where(frail, 3.0, 1.0)
    enrolled = np.where(
        rng.random(size) < 0.05,
        rng.integers(day("2019-01-01"), _AGES_ON, size),
        rng.integers(day("2005-01-01"), day("2016-01-01"), size),
    )
    leaves = rng.random(size) < 0.03
    mortality = 0.001 * np.exp(0.07 * (age - 45)) * frailty
    keenness = np.where(area, 1.3, 0.65) * np.where(frail, 0.25, 1) * (1 + 1.5 * confounded)
    testing = np.ones(size)
    if scenario.care_seekers:
        seeks = streams.own("care_seekers").random(size) < _CARE_SEEKERS
        keenness, testing = keenness * np.where(seeks, 2, 0.7), np.where(seeks, 1, 1 / 3)
    return People(
        birth=birth,
        age=age,
        area=area,
        healthcare_worker=(age >= 20)
        & (age < 65)
        & (rng.random(size) < scenario.healthcare_workers),
        comorbidity=rng.random(size) < 0.12 + 0.004 * age,
        diabetes=diabetes,
        frailty=frailty,
        risk=risk_by_age(age) * np.where(area, 1.45, 0.55) * frailty * (1 + 2 * confounded),
        keenness=keenness,
        testing=testing,
        enrol_start=np.maximum(enrolled, birth),
        enrol_end=np.where(leaves, rng.integers(_AGES_ON, LAST_DAY, size), NEVER),
        other_death=np.maximum(FIRST_DAY, enrolled) + wait(rng, YEAR / mortality, size),
    )


def draw_doses(rng: Generator, people: People, disease: Disease) -> Doses:
    size, names = len(people.age), list(disease.products)
    first_date, first, switches = _first_doses(rng, people, disease)
    products = disease.products.items()
    interval = np.array([p.interval or NEVER for _, p in products])
    alternative = np.array([names.index(p.alternative or name) for name, p in products])
    booster = np.array([names.index(p.booster or name) for name, p in products])
    has_booster = np.array([p.booster is not None for _, p in products])

    second = np.where(switches, alternative[first], first)
    gap = np.maximum(interval[first], interval[second]) + rng.integers(0, 10, size)
    second_date = np.where(rng.random(size) < 0.92, first_date + gap, NEVER)
    third_date = np.maximum(second_date + 120, _FIRST_BOOSTERS) + wait(rng, 70, size)
    third_date[~has_booster[second] | (rng.random(size) > 0.45)] = NEVER
    return Doses(
        date=np.column_stack([first_date, second_date, third_date]),
        product=np.column_stack([first, second, booster[second]]),
    )


def _first_doses(rng: Generator, people: People, disease: Disease) -> tuple[np.ndarray, ...]:
    size = len(people.age)
    date, product, switches = np.full(size, NEVER), np.zeros(size, int), np.zeros(size, bool)
    for campaign in disease.campaigns:
        youngest, oldest = campaign.ages
        offered = (date == NEVER) & (people.age >= youngest) & (people.age <= oldest)
        if campaign.healthcare_workers_only:
            offered &= people.healthcare_worker
        accepts = rng.random(size) > (1 - campaign.uptake) ** people.keenness
        who = np.flatnonzero(offered & accepts)
        mean_wait = campaign.mean_wait / np.sqrt(people.keenness[who])
        date[who] = day(campaign.start) + wait(rng, mean_wait, len(who))
        shares = (campaign.products.get(name, 0) for name in disease.products)
        product[who] = choose(rng, shares, len(who))
        switches[who] = rng.random(len(who)) < campaign.switches
    return date, product, switches
