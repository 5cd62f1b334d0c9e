"""Simulated patients with earlier doses and infections, timed to the edges of each look-back."""

from datetime import date
from random import Random

from models.patients import CODES, Admission, Dose, Event, Person, Spell, Swab, days

START, END = date(2021, 5, 20), date(2021, 7, 18)
# Few days, so that doses coincide. The last of June and first of July try a birthday on a 31st.
FOCUS = [START - days(1), START, START + days(1), END, END + days(1)]
FOCUS += [date(2021, *day) for day in [(5, 31), (6, 1), (6, 14), (6, 15), (6, 30), (7, 1)]] * 2
PRODUCTS = ["BNT162b2"] * 5 + ["mRNA-1273"] * 4 + ["CoronaVac"]


def long_histories(count, seed):
    rng = Random(seed)
    return [_person(rng, f"long{number}") for number in range(count)]


def _near(rng, *edges):
    return days(rng.choice(edges) + rng.choice([-1, 0, 0, 1]))


def _person(rng, name):
    focus = rng.choice(FOCUS)
    person = Person(
        name,
        **_birth(rng, focus),
        sex=rng.choice(["female", "male"] * 15 + [None]),
        region=rng.choice(["north"] * 3 + ["south"]),
        enrol_start=rng.choice([date(2019, 1, 1)] * 9 + [focus + _near(rng, 0, -10)]),
        occupation="long",
        comorbidity=rng.random() < 0.3,
        vaccinations=_doses(rng, focus),
        tests=_tests(rng, name, focus),
    )
    if rng.random() < 0.2:
        person.enrol_end = max(person.enrol_start, focus + _near(rng, -6, 0, 10))
        back = person.enrol_end + days(rng.choice([1, 1, 2, 6]))
        moves = [Spell(back, None, region) for region in ("north", "south")]
        person.later_spells = rng.choice([[], moves[:1], moves[1:]])
    elif rng.random() < 0.1:
        last = max([focus, *(dose.dose_date for dose in person.vaccinations)])
        person.death_date, person.died_of_disease = last + days(rng.choice([0, 5])), True
    for _ in range(rng.choice([0, 0, 1, 2])):
        day = focus - _near(rng, -10, 0, 3, 20)
        person.admissions.append(Admission(day, None, None, None, rng.random() < 0.7))
    for _ in range(rng.choice([0, 2, 5])):
        person.events.append(Event(focus - _near(rng, -5, 0, 10, 40), *rng.choice(CODES)))
    return person


def _birth(rng, focus):
    birthday = rng.choice([focus + _near(rng, 0, -10), date(2021, 1, 31), date(2021, 12, 15)])
    year = 2021 - rng.choice([18, 59, 60, 60, 60, 61])
    rare = [
        {"birth_date": date(1960, 2, 29)},
        {"birth_date": None, "age": 60},
        {"birth_date": None},
    ]
    return {"birth_date": birthday.replace(year=year)} if rng.random() < 0.94 else rng.choice(rare)


def _doses(rng, focus):
    last = focus - max(_near(rng, 1, 30, 30, 30, 45, 60, 60), days(0))
    dates = {last - days(28 * n) for n in range(rng.choice([0, 1, 2, 2, 2, 2, 2, 2, 2, 3]))}
    if rng.random() < 0.6:
        gaps = [rng.choice([6, 7, 8, 14, 15, 21]) for _ in range(rng.choice([0, 0, 1, 2]))]
        dates |= {focus + days(sum(gaps[:n])) for n in range(len(gaps) + 1)}
    return [Dose(day, rng.choice(PRODUCTS)) for day in sorted(dates)]


def _tests(rng, name, focus):
    tests = {}
    for number in range(rng.choice([0, 1, 2, 3, 4, 6])):
        day = focus + _near(rng, -90, -45, -20, -20, -3, 0, 0, 0, 3, 7, 14, 20, 21, 28)
        result = rng.choice(["positive"] * 2 + ["negative"] * 3)
        onset = rng.choice([None, None, -1, 0, 1, 3, 3, 7, 8])
        test = Swab(
            f"{name}t{number}",
            day,
            result,
            rng.choice(["pcr"] * 6 + ["antigen", "antigen", "serology"]),
            rng.choice(["symptoms"] * 5 + ["survey", None]),
            None if onset is None else day - days(onset),
            rng.choice(["alpha", "delta", "delta", None]) if result == "positive" else None,
        )
        tests[day, result, test.test_type] = test
    return list(tests.values())
