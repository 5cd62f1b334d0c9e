"""A programme, lived a day at a time, so that doses and infections each depend on the past alone.

A day's chances of a dose or an infection fall on persons at the highest rate that anyone has, and
each is taken in proportion to the person's own rate. Only those few are looked at.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.random import Generator

from vaxstudy.simulate.draws import NEVER, YEAR, choose, day, wait
from vaxstudy.simulate.programmes import (
    ADULT,
    AFTER_INFECTION,
    HALF_LIFE,
    Programme,
    Round,
    along,
    steps,
)
from vaxstudy.simulate.scenario import Scenario
from vaxstudy.simulate.truth import INFECTION, SEVERE, studied_ratios

_SYMPTOMATIC = 0.7
# Steps, by the number of earlier doses: the share of the latest one's peak, and of uptake.
_PROTECTION_BY_DOSES = {0: 0.0, 1: 0.7, 2: 0.9, 3: 0.93, 4: 0.96, 5: 0.98, 6: 1.0}
_UPTAKE_BY_DOSES = {0: 0.8, 3: 0.85, 4: 0.9, 5: 1.0}
# Once the deferral is over: within a year of an infection, later, and with none.
_UPTAKE_AFTER_INFECTION = (0.45, 0.7, 1.0)


@dataclass(frozen=True)
class Residents:
    birth: np.ndarray
    region: np.ndarray
    frailty: np.ndarray
    risk: np.ndarray
    keenness: np.ndarray
    """At most 1. No table records it, so it links a person's doses to each other."""
    testing: np.ndarray
    enrol_end: np.ndarray
    other_death: np.ndarray


def draw_residents(rng: Generator, size: int, scenario: Scenario) -> Residents:
    programme = scenario.followed
    days, start = programme.days, day(programme.studied.start)
    if programme.births:
        birth = rng.integers(day(programme.births[0]), day(programme.births[1]) + 1, size)
    else:
        years = rng.uniform(max(scenario.min_age, ADULT), scenario.max_age + 1, size)
        birth = start - 1 - (years * YEAR).astype(int)
    region = rng.integers(0, 4, size)
    frail = (rng.random(size) < 0.25) & scenario.healthy_vaccinee
    frailty = np.where(frail, 3.0, 1.0)
    avoids_care = (rng.random(size) < 0.7) & scenario.care_seekers
    keenness = rng.choice([0.01, 0.5, 1.0], size, p=[0.25, 0.25, 0.5])
    keenness *= np.where(region >= 2, 1, 0.6) * np.where(frail, 0.25, 1)
    mortality = 0.001 * np.exp(0.07 * ((start - birth) / YEAR - 45)) * frailty
    enrolled = np.maximum(birth, days[0])
    leaves = rng.random(size) < 0.03
    return Residents(
        birth=birth,
        region=region,
        frailty=frailty,
        risk=np.where(region >= 2, 1.3, 0.7) * frailty,
        keenness=keenness * np.where(avoids_care, 0.35, 1),
        testing=np.where(avoids_care, 1 / 3, 1),
        enrol_end=np.where(leaves, rng.integers(enrolled, days[-1] + 1), NEVER),
        other_death=np.minimum(enrolled + wait(rng, YEAR / mortality, size), NEVER),
    )


def live(rng: Generator, people: Residents, scenario: Scenario) -> tuple[pd.DataFrame, ...]:
    """Every dose and every infection, in order of date, as if nobody died or left."""
    programme, lives = scenario.followed, _Lives(rng, people, scenario)
    rounds = [
        (offer, range(day(offer.start), day(offer.end) + 1), np.zeros(len(people.birth), bool))
        for offer in (*programme.earlier_rounds, programme.studied)
    ]
    doses, infections = [], []
    incidence = programme.daily_incidence() * scenario.incidence
    for today, rate in zip(programme.days.tolist(), incidence, strict=True):
        # Doses come first, since the day of a dose counts as exposed.
        doses += [lives.dose(today, offer, had) for offer, days, had in rounds if today in days]
        infections.append(lives.infect(today, rate))
    return _joined(doses), _joined(infections)


def _joined(days: list[dict[str, np.ndarray]]) -> pd.DataFrame:
    return pd.DataFrame({name: np.concatenate([each[name] for each in days]) for name in days[0]})


class _Lives:
    """Each person's past: their earlier doses, the dose under study, and their latest infection."""

    def __init__(self, rng: Generator, people: Residents, scenario: Scenario) -> None:
        size = len(people.birth)
        self.rng, self.people, self.programme = rng, people, scenario.followed
        self.earlier_doses, self.earlier_date = np.zeros(size, int), np.full(size, -NEVER)
        self.earlier_product = np.full(size, -1)
        self.studied_date, self.studied_product = np.full(size, NEVER), np.zeros(size, int)
        self.positive_date = np.full(size, -NEVER)
        self.birth_month, self.birth_day = _month_and_day(people.birth)
        self.ratios = studied_ratios(scenario)
        self.peaks = np.array(list(self.programme.protection.values()))
        self.highest_risk = people.risk.max() * max(self.programme.risk_by_months.values())

    def _chances(self, today: int, rate: float) -> tuple[np.ndarray, np.ndarray]:
        """Those on whom a chance falls, and their age in completed months."""
        size = len(self.people.birth)
        who = np.sort(self.rng.integers(0, size, self.rng.poisson(rate * size)))
        who = who[(np.diff(who, prepend=-1) > 0) & (self.people.birth[who] <= today)]
        month, day_of_month = _month_and_day(np.array(today))
        return who, month - self.birth_month[who] - (day_of_month < self.birth_day[who])

    def dose(self, today: int, offer: Round, had: np.ndarray) -> dict[str, np.ndarray]:
        who, months = self._chances(today, offer.rate)
        doses, since = self.earlier_doses[who], today - self.earlier_date[who]
        is_due = (doses >= offer.after_doses.start) & (doses < offer.after_doses.stop)
        is_due &= ~had[who] & (since >= min(offer.by_days_since_dose))
        after_infection = {0: 0.0} | dict(
            zip((self.programme.deferral, 365, NEVER), _UPTAKE_AFTER_INFECTION, strict=True)
        )
        uptake = (
            self.people.keenness[who]
            * along(self.programme.uptake_by_months, months)
            * along(offer.by_days_since_dose, since)
            * steps(_UPTAKE_BY_DOSES, doses)
            * steps(after_infection, today - self.positive_date[who])
        )
        who = who[is_due & (self.rng.random(len(who)) < uptake)]
        product, number = self._products(who, offer), self.earlier_doses[who] + 1
        had[who] = True
        if offer is self.programme.studied:
            self.studied_date[who], self.studied_product[who] = today, product
        else:
            self.earlier_date[who], self.earlier_product[who] = today, product
            self.earlier_doses[who] = number
        date = np.full(len(who), today)
        return {"person": who, "dose_date": date, "product": product, "dose_number": number}

    def _products(self, who: np.ndarray, offer: Round) -> np.ndarray:
        shares = np.array([offer.products.get(name, 0) for name in self.programme.protection])
        had_last = self.earlier_product[who, None] == np.arange(len(shares))
        sums = (shares * np.where(had_last, offer.loyalty, 1)).cumsum(axis=1)
        return (self.rng.random((len(who), 1)) * sums[:, -1:] >= sums).sum(axis=1)

    def infect(self, today: int, rate: float) -> dict[str, np.ndarray]:
        programme, rng = self.programme, self.rng
        who, months = self._chances(today, rate * self.highest_risk)
        size = len(who)
        variant = choose(rng, (share for share, _ in programme.variants.values()), size)
        without_dose = (
            self.people.risk[who]
            * along(programme.risk_by_months, months)
            * self._left_by_the_past(today, who)
            / self.highest_risk
        )
        window = _window(programme, today - self.studied_date[who])
        risk = without_dose * self.ratios[:, variant, self.studied_product[who], window]
        # One draw decides both, which makes each outcome's relative risk exactly the table's.
        luck, symptomatic = rng.random(size), rng.random(size) < _SYMPTOMATIC
        is_bad = luck < risk[SEVERE] * along(programme.severity_by_months, months)
        tested = today + symptomatic * rng.integers(0, programme.days_to_test + 1, size)
        infected = luck < risk[INFECTION]
        self.positive_date[who[infected]] = tested[infected]
        columns = {
            "person": who,
            "date": np.full(size, today),
            "tested": tested,
            "variant": variant,
            "symptomatic": symptomatic,
            "severe": symptomatic & is_bad,
        }
        return {name: values[infected] for name, values in columns.items()}

    def _left_by_the_past(self, today: int, who: np.ndarray) -> np.ndarray:
        """The share of the hazard that earlier doses and the latest infection leave."""
        by_doses = (
            self.peaks[self.earlier_product[who]]
            * steps(_PROTECTION_BY_DOSES, self.earlier_doses[who])
            * 0.5 ** np.minimum((today - self.earlier_date[who]) / HALF_LIFE, 99)
        )
        by_infection = steps(AFTER_INFECTION | {NEVER: 0.0}, today - self.positive_date[who])
        return (1 - by_doses) * (1 - by_infection)


def _window(programme: Programme, days_since_dose: np.ndarray) -> np.ndarray:
    """The first, in which a dose does nothing, also holds those who have had none."""
    return np.searchsorted(list(programme.waning), days_since_dose, side="right")


def _month_and_day(dates: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    month = dates.astype("datetime64[D]").astype("datetime64[M]")
    return month.astype(int), dates - month.astype("datetime64[D]").astype(int)
