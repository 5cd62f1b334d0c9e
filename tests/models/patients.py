"""Simulated patients whose dates crowd on the boundaries of the rules."""

import csv
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from random import Random

LAST_SAMPLE = date(2022, 5, 20)
STUDY_EDGES = [
    *(date(2021, 1, day) for day in (1, 17, 19)),
    *(date(2021, *day) for day in [(3, 1), (3, 1), (5, 17), (6, 1), (6, 15), (7, 4)]),
    *(date(2021, *day) for day in [(9, 1), (9, 5), (10, 31)]),
    *(date(2022, *day) for day in [(3, 1), (4, 30), (5, 13)]),
]
PRODUCTS = ["BNT162b2"] * 4 + ["CoronaVac"] * 3 + ["mRNA-1273", "ChAdOx1", "Ad26.COV2.S"]
CODES = [
    ("diagnosis", "E11.9", "icd10"),
    ("diagnosis", "K86", "icpc2"),
    ("diagnosis", "K86", "icd10"),
    ("diagnosis", "S72.0", "icd10"),
    ("diagnosis", "U07.1", "icd10"),
    ("medication", "C10AA05", "atc"),
    ("vaccine", "J07BB02", "atc"),
    *[("visit", None, None)] * 3,
]


def days(count):
    return timedelta(days=count)


@dataclass(frozen=True)
class Dose:
    dose_date: date | None
    product: str | None


@dataclass(frozen=True)
class Swab:
    test_id: str
    sample_date: date
    result: str
    test_type: str | None = "pcr"
    reason: str | None = None
    symptom_onset_date: date | None = None
    variant: str | None = None


@dataclass(frozen=True)
class Admission:
    admission_date: date
    icu_date: date | None
    ventilation_date: date | None
    severity: str | None
    for_disease: bool | None
    diagnosis_codes: str | None = None


@dataclass(frozen=True)
class Event:
    event_date: date
    kind: str
    code: str | None
    code_system: str | None


@dataclass(frozen=True)
class Spell:
    enrol_start: date | None
    enrol_end: date | None
    region: str | None


@dataclass
class Person:
    person_id: str
    birth_date: date | None = date(1970, 7, 1)
    birth_year: int | None = None
    age: int | None = None
    sex: str | None = "female"
    region: str | None = None
    enrol_start: date | None = date(2015, 1, 1)
    enrol_end: date | None = None
    death_date: date | None = None
    died_of_disease: bool = False
    nationality: str | None = None
    neighbourhood: str | None = None
    race: str | None = None
    occupation: str | None = None
    healthcare_worker: bool | None = None
    comorbidity: bool | None = None
    later_spells: list[Spell] = field(default_factory=list)
    vaccinations: list[Dose] = field(default_factory=list)
    tests: list[Swab] = field(default_factory=list)
    admissions: list[Admission] = field(default_factory=list)
    events: list[Event] = field(default_factory=list)


# The latest sample dates the extract.
LAST = Person("last", tests=[Swab("last", LAST_SAMPLE, "negative")])
DATED_BY = {
    "vaccinations": "dose_date",
    "tests": "sample_date",
    "admissions": "admission_date",
    "events": "event_date",
}


def write(persons, folder, shuffle=None):
    """Write the input tables, in a random order if `shuffle` is a `Random`."""
    folder.mkdir()
    tables = {
        "persons": [
            {k: v for k, v in vars(p).items() if not isinstance(v, list)} | spell
            for p in persons
            for spell in [{}, *map(vars, p.later_spells)]
        ]
    }
    for name in DATED_BY:
        tables[name] = [
            {"person_id": p.person_id} | vars(record)
            for p in persons
            for record in getattr(p, name)
        ]
    for name, rows in tables.items():
        if not rows:
            continue
        if shuffle:
            shuffle.shuffle(rows)
        with (folder / f"{name}.csv").open("w", newline="") as file:
            writer = csv.DictWriter(file, rows[0])
            writer.writeheader()
            writer.writerows(rows)


def as_known_on(day, persons):
    """The extract that would have been taken on that day."""
    known = []
    for person in persons:
        if person.enrol_start is None or person.enrol_start <= day:
            changes = {
                name: [record for record in getattr(person, name) if getattr(record, when) <= day]
                for name, when in DATED_BY.items()
            }
            if person.death_date and person.death_date > day:
                changes |= {"death_date": None, "died_of_disease": False}
            if person.enrol_end and person.enrol_end > day:
                changes |= {"enrol_end": None}
            changes["later_spells"] = [
                spell if (spell.enrol_end or day) <= day else replace(spell, enrol_end=None)
                for spell in person.later_spells
                if spell.enrol_start <= day
            ]
            known.append(replace(person, **changes))
    return known


def edge_cases(count, seed):
    rng = Random(seed)
    persons = [_person(rng, f"p{number}") for number in range(count)]
    return [*persons, LAST]


def _often(rng, usual, *rare):
    return usual if rng.random() < 0.9 else rng.choice(rare)


def _person(rng, name):
    focus = rng.choice(STUDY_EDGES) + days(rng.choice([-1, 0, 0, 1, rng.randint(-20, 20)]))
    person = Person(
        name,
        **_birth(rng, focus),
        sex=_often(rng, rng.choice(["female", "male"]), "other", None),
        region=_often(rng, "north", "south", "south", None),
        enrol_start=rng.choice(
            [date(2015, 1, 1)] * 8 + [date(2018, 12, 27), date(2018, 12, 28), focus, focus, None]
        ),
        enrol_end=_often(rng, None, focus - days(1), focus, focus + days(14)),
        nationality=_often(rng, "a", "b", None),
        neighbourhood=rng.choice([*"abcdefgh", None]),
        race=_often(rng, "a", "b", None),
        healthcare_worker=rng.choice([True, True, True, False, None]),
        comorbidity=_often(rng, False, True, None),
    )
    if rng.random() < 0.6:
        person.vaccinations = _doses(rng, focus)
    person.tests = _tests(rng, name, focus)
    anchors = [focus]
    for test in person.tests:
        if test.result == "positive":
            anchors += [test.sample_date, test.symptom_onset_date or focus]
    for _ in range(rng.choice([0, 1, 1, 2])):
        person.admissions.append(_admission(rng, rng.choice(anchors)))
    if rng.random() < 0.3:
        person.death_date = rng.choice(anchors) + days(
            rng.choice([-1, 0, 1, 18, 28, 29, 30, 31, 56, 57, 176])
        )
        person.died_of_disease = rng.random() < 0.7
    for _ in range(rng.choice([0, 2, 6])):
        before = rng.choice([-21, -14, -1, 0, 1, 7, 8, 180, 181, 344, 365, 366, 1826, 1827])
        person.events.append(Event(focus - days(before), *rng.choice(CODES)))
    return person


def _birth(rng, focus):
    if rng.random() < 0.08:
        return {"birth_date": date(rng.choice([2004, 1992, 1952]), 2, 29)}
    age = rng.choice([3, 12, 18, 18, 30, 40, 40, 60, 72, 72, 75, 75, 78])
    birthday = rng.choice([focus, focus, date(2021, 1, 17), date(2021, 1, 19), date(2021, 3, 1)])
    return _often(
        rng,
        {"birth_date": birthday.replace(year=birthday.year - age) + days(rng.choice([-1, 0, 1]))},
        {"birth_date": None, "birth_year": 2021 - age},
        {"birth_date": None, "age": age},
        {"birth_date": None},
    )


def _doses(rng, focus):
    product = rng.choice(PRODUCTS)
    offsets = [0]
    for _ in range(rng.choice([0, 1, 1, 1, 2])):
        offsets.append(offsets[-1] + rng.choice([18, 19, 20, 21, 21, 24, 25, 28, 28, 84]))
    since = rng.choice([-1, 0, 0, 0, 0, 6, 7, 13, 14, 29, 30, 31, 45, 46, 59, 60, 61, 179, 180])
    since = _often(rng, since, 89, 90, 119, 120, 149, 150)
    first = focus - days(rng.choice(offsets) + since)
    doses = [Dose(first + days(n), _often(rng, product, *PRODUCTS)) for n in offsets]
    odd_ones = [
        doses[0],
        doses[-1],
        Dose(None, product),
        Dose(first + days(3), product),
        Dose(first + days(4), product),
        Dose(first + days(200), None),
        Dose(first, "Gam-COVID-Vac"),
        Dose(date(1930, 1, 1), product),
    ]
    return doses + _often(rng, [], *([dose] for dose in odd_ones))


def _tests(rng, name, focus):
    tests = {}
    for number in range(rng.choice([0, 1, 1, 2, 3, 4, 7])):
        offset = rng.choice([0, 0, 0, 0, 1, -1, 2, 3, -7, -8, 7, 30, -30, -31, -90, -91, 89, 90])
        day = min(focus + days(offset), LAST_SAMPLE)
        result = rng.choice(["positive"] * 4 + ["negative"] * 6 + ["inconclusive"])
        onset = rng.choice([None, None, -1, 0, 0, 1, 5, 6, 10, 11])
        variant = rng.choice(["alpha", "alpha", "delta", "delta", "beta", None])
        test = Swab(
            f"{name}t{number}",
            day,
            result,
            rng.choice(["pcr"] * 9 + ["antigen", "antigen", "serology", None]),
            rng.choice(
                ["symptoms"] * 6 + ["survey", "survey", "pre_travel", "port_of_entry", None]
            ),
            None if onset is None else day - days(onset),
            variant if result == "positive" else None,
        )
        tests[day, result, test.test_type, test.reason] = test
    unique = list(tests.values())
    return unique + _often(rng, [], unique[:1])


def _admission(rng, focus):
    day = focus + days(rng.choice([-31, -30, -3, -2, -1, 0, 0, 4, 14, 15, 30, 31, 120, 121]))
    return Admission(
        day,
        rng.choice([None, None, day, day + days(14)]),
        rng.choice([None, None, None, day + days(15)]),
        rng.choice([None, "severe", "critical"]),
        rng.choice([True, True, False, None]),
        [None, "U07.1", "S72.0", "I10;J18.9"][day.toordinal() % 4],
    )
