"""Simulated worlds with a known VE and one bad habit each, written apart from the simulator.

A world is a day-by-day lottery: each person's hazard is drawn against, so nothing of the
simulator's machinery or assumptions is shared.
"""

import numpy as np
import pandas as pd

START, DAYS, NEVER = pd.Timestamp("2021-03-01"), 180, 10_000
PERIOD = {"start": "2021-03-01", "end": "2021-08-27"}
WINDOWS = {"early": {"dose": 1, "days": [0, 13]}, "full": {"dose": 1, "days": [14, None]}}
TESTS = {
    "design": "test_negative",
    "period": PERIOD,
    "matching": {"exact": ["week"]},
    "exposure": WINDOWS,
    "analyses": {"main": {"model": "conditional_logistic", "outcomes": "infection"}},
}
COHORT = TESTS | {
    "design": "rolling_cohort",
    "population": {"without_earlier_positive": True},
    "matching": {"exact": ["sex"]},
    "outcomes": {"infection": {"event": "positive_test"}},
    "analyses": {"main": {"model": "cox", "outcomes": "infection"}},
}


def dates(days):
    days = np.asarray(days)
    return START + pd.to_timedelta(np.where(days < NEVER, days, np.nan), unit="D")


class World:
    """Every array has a place for each person, and days count from the study's start."""

    def __init__(self, size):
        self.rng, self.size, self.everyone = np.random.default_rng(0), size, np.arange(size)
        self.persons = {"birth_year": 1950, "sex": "female", "region": "north"}
        self.rows = {"tests": [], "admissions": [], "events": [], "vaccinations": []}
        self.product = np.full(size, "BNT162b2", object)

    def chance(self, share):
        return self.rng.random(self.size) < share

    def offer(self, uptake, within):
        self.dose = np.where(self.chance(uptake), self.rng.integers(0, within, self.size), NEVER)

    def infect(self, risk, ratio, wave=lambda day: 1):
        """`risk` is about that of the unvaccinated over the study. The dose acts from day 14."""
        self.ill = np.full(self.size, NEVER)
        for day in reversed(range(DAYS)):
            hazard = wave(day) * risk / DAYS
            self.ill[self.chance(hazard * np.where(day >= self.dose + 14, ratio, 1))] = day

    def defer(self, days):
        is_put_off = (self.ill < self.dose) & (self.dose < self.ill + days)
        self.dose = np.where(is_put_off, self.ill + days, self.dose)

    def add(self, table, column, days, who=None, **values):
        frame = pd.DataFrame({"person_id": self.everyone if who is None else who, "day": days})
        frame = frame.assign(**values).query(f"day < {DAYS}")
        self.rows[table].append(frame.assign(**{column: dates(frame.pop("day"))}))

    def swab(self, days, result, who=None, kind="pcr", **values):
        self.add("tests", "sample_date", days, who, result=result, test_type=kind, **values)

    def scatter(self, mean, first=0):
        """Who, and on which day."""
        who = self.everyone.repeat(self.rng.poisson(mean, self.size))
        return who, self.rng.integers(first, DAYS, len(who))

    def negatives(self, mean):
        who, days = self.scatter(mean)
        self.swab(days, "negative", who)

    def tables(self):
        self.add("vaccinations", "dose_date", self.dose, product=self.product)
        tables = {name: pd.concat(rows) for name, rows in self.rows.items() if rows}
        return tables | {"persons": pd.DataFrame({"person_id": self.everyone} | self.persons)}


def recent_wave():
    """VE 50. A quarter fell ill in the 60 days before the study: they are immune, and less keen."""
    world = World(30_000)
    had_it = world.chance(0.25)
    world.offer(np.where(had_it, 0.2, 0.65), 40)
    world.infect(np.where(had_it, 0, 0.3), 0.5)
    world.swab(np.where(had_it, -world.rng.integers(1, 61, world.size), NEVER), "positive")
    world.swab(world.ill, "positive")
    world.negatives(1)
    return world.tables()


def old_infections():
    """VE 50. Three in ten fell ill last year: they are nearly immune, and less keen."""
    world = World(30_000)
    had_it = world.chance(0.3)
    world.offer(np.where(had_it, 0.15, 0.55), 40)
    world.infect(np.where(had_it, 0.03, 0.3), 0.5)
    world.swab(np.where(had_it, -300, NEVER), "positive")
    world.swab(world.ill, "positive")
    world.negatives(1)
    return world.tables()


def falling_wave():
    """VE 50. The wave falls as the campaign rises."""
    world = World(30_000)
    world.offer(0.8, 150)
    world.infect(0.5, 0.5, lambda day: np.exp(-day / 60))
    world.swab(world.ill, "positive")
    world.negatives(1)
    return world.tables()


def screened_carers():
    """VE 50. A fifth work in care: they are more vaccinated, and are screened without symptoms."""
    world = World(30_000)
    is_carer = world.chance(0.2)
    world.offer(np.where(is_carer, 0.95, 0.45), 40)
    world.infect(0.2, 0.5)
    world.swab(world.ill, "positive", symptom_onset_date=dates(world.ill - 2))
    who, days = world.scatter(0.5)
    world.swab(days, "negative", who, symptom_onset_date=dates(days - 2))
    world.negatives(np.where(is_carer, 4, 0))
    return world.tables()


def negative_first():
    """VE 70. Most infections test negative two days before they test positive."""
    world = World(30_000)
    world.offer(0.6, 40)
    world.infect(0.3, 0.3)
    world.swab(world.ill, "positive")
    world.swab(np.where(world.chance(0.7), world.ill - 2, NEVER), "negative", kind="antigen")
    world.negatives(0.3)
    return world.tables()


def swabbed_on_the_ward():
    """VE 50. Of those admitted, most unvaccinated and few vaccinated are first tested next day."""
    world = World(30_000)
    world.offer(0.5, 20)
    world.infect(0.3, 0.5)
    is_severe = world.chance(0.3)
    is_late = is_severe & world.chance(np.where(world.ill >= world.dose, 0.2, 0.6))
    world.swab(np.where(is_late, world.ill + 5, world.ill), "positive")
    world.negatives(1)
    admitted = np.where(is_severe, world.ill + 4, NEVER)
    world.add("admissions", "admission_date", admitted, for_disease=True)
    return world.tables()


def care_seekers():
    """VE 50. Half test four times as readily, for any illness, and are more often vaccinated."""
    world = World(40_000)
    is_keen = world.chance(0.5)
    world.offer(np.where(is_keen, 0.85, 0.3), 40)
    world.infect(0.2, 0.5)
    world.swab(np.where(world.chance(np.where(is_keen, 0.8, 0.2)), world.ill, NEVER), "positive")
    world.negatives(np.where(is_keen, 4, 1))
    return world.tables()


def high_attack_rate():
    """VE 50. Most of the unvaccinated are infected, and all go on testing."""
    world = World(30_000)
    world.offer(0.5, 40)
    world.infect(0.9, 0.5)
    world.swab(world.ill, "positive")
    world.negatives(2)
    return world.tables()


def two_products():
    """VE 50. Half take another product, and the infected wait until after the study."""
    world = World(40_000)
    world.offer(0.9, DAYS)
    world.product[world.chance(0.5)] = "ChAdOx1"
    world.infect(0.3, 0.5)
    world.defer(DAYS)
    world.swab(world.ill, "positive")
    world.negatives(1)
    return world.tables()


def antigen_first():
    """VE 50. Half of all illnesses get an antigen test on the day before the PCR.

    A third had the disease a year ago: they are nearly immune, and more often vaccinated.
    """
    world = World(40_000)
    is_immune = world.chance(1 / 3)
    world.offer(np.where(is_immune, 0.85, 0.4), 40)
    world.infect(np.where(is_immune, 0.03, 0.3), 0.5)
    world.swab(np.where(is_immune, -300, NEVER), "positive")
    world.swab(world.ill, "positive")
    world.swab(np.where(world.chance(0.5), world.ill - 1, NEVER), "positive", kind="antigen")
    world.negatives(1)
    return world.tables()


def deferred_doses(tested=1):
    """An inert vaccine, which nobody takes within 90 days of an infection. Death takes 20 days."""
    world = World(40_000)
    world.offer(0.9, 100)
    world.infect(0.3, 1)
    world.defer(90)
    death = np.where(world.chance(0.5) & (world.ill + 20 < DAYS), world.ill + 20, NEVER)
    world.dose[world.dose > death] = NEVER
    world.persons["death_date"] = dates(death)
    world.persons["died_of_disease"] = death < NEVER
    world.swab(np.where(world.chance(tested), world.ill, NEVER), "positive")
    world.swab([DAYS - 1], "negative", [np.argmax(death)])
    return world.tables()


def unrelated_admissions(column):
    """VE 50 against infection and 90 against admission. Others are admitted for a fracture."""
    world = World(40_000)
    world.offer(0.5, 20)
    world.infect(0.4, 0.5)
    world.swab(world.ill, "positive")
    is_severe = world.chance(np.where(world.ill >= world.dose + 14, 0.03, 0.15))
    values = {"for_disease": (True, False), "diagnosis_codes": ("I10;J12.8", "S72.0")}[column]
    admitted = np.where(is_severe, world.ill + 3, NEVER)
    world.add("admissions", "admission_date", admitted, **{column: values[0]})
    who, days = world.scatter(0.5)
    world.add("admissions", "admission_date", days, who, **{column: values[1]})
    return world.tables()


def frequent_attenders():
    """VE 50. Two in five see a doctor often: they are more vaccinated, at four times the risk."""
    world = World(30_000)
    is_frail = world.chance(0.4)
    world.offer(np.where(is_frail, 0.8, 0.25), 40)
    world.infect(np.where(is_frail, 1, 0.25), 0.5)
    world.swab(world.ill, "positive")
    world.add("vaccinations", "dose_date", world.dose + 28, product=world.product)
    who, days = world.scatter(np.where(is_frail, 12, 0), first=-365)
    world.add("events", "event_date", days, who, kind="visit")
    return world.tables()


def repeated_swabs():
    """An inert vaccine. The infected put it off, and test positive again 10 and 20 days later."""
    world = World(30_000)
    world.offer(0.7, 100)
    world.infect(0.4, 1)
    world.defer(30)
    for days in (0, 10, 20):
        world.swab(world.ill + days, "positive")
    return world.tables()


def entry_passes():
    """VE 50. The unvaccinated need a test to go out, so twice as many of their infections show."""
    world = World(30_000)
    world.offer(0.5, 40)
    world.infect(0.3, 0.5)
    is_found = world.chance(np.where(world.ill >= world.dose + 14, 0.45, 0.9))
    world.swab(np.where(is_found, world.ill, NEVER), "positive")
    who, days = world.scatter(4)
    is_taken = (days < world.dose[who] + 14) | (world.rng.random(len(who)) < 0.5)
    world.swab(days[is_taken], "negative", who[is_taken])
    return world.tables()
