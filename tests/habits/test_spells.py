"""A cohort of people who leave, return and move, checked day by day."""

from datetime import date
from random import Random

from habits.conftest import COHORT
from habits.registry import clean, later

START, END = "2021-02-01", "2021-07-31"
PAIRS = """
    select time_zero::varchar, vaccinated_id, control_id, vaccinated_days, control_days
    from marts.cohort_pairs order by all"""


def wanderers():
    """Gives the registry, and each person's region on each of their enrolled days."""
    registry, rng, homes = clean(), Random(2), {}
    rows, registry.persons = registry.persons, []
    for row in rows:
        day, home = "2021-01-01", homes.setdefault(row["person_id"], {})
        while day <= END:
            days, region = rng.randint(10, 90), rng.choice(["north", "south"])
            spell = {"region": region, "enrol_start": day, "enrol_end": later(day, days - 1)}
            registry.persons.append(row | spell)
            home |= {later(day, n): region for n in range(days)}
            day = later(day, days + rng.choice([0, 0, 1, 20]))
    rng.shuffle(registry.persons)
    return registry, homes


def test_pairs_share_a_region_at_time_zero_and_are_followed_while_enrolled(replay):
    registry, homes = wanderers()
    built = replay(registry, **COHORT | {"matching": {"exact": ["region"], "replacement": True}})
    first = {r["person_id"]: r["dose_date"] for r in registry.vaccinations if r["dose_number"] == 1}
    pairs = built.connection.sql(PAIRS).fetchall()
    assert {pair[1] for pair in pairs} == {who for who, day in first.items() if day in homes[who]}
    for zero, vaccinated, control, *followed in pairs:
        assert homes[vaccinated][zero] == homes[control][zero]
        for who, days in zip((vaccinated, control), followed, strict=True):
            day = zero
            while day in homes[who] and day <= END and day < first.get(control, "9"):
                day = later(day, 1)
            assert days == (date.fromisoformat(day) - date.fromisoformat(zero)).days
    members = built.query("select person_id, time_zero::varchar, region from marts.cohort_members")
    assert all(homes[who][zero] == region for who, zero, region in members.to_numpy())
    assert len(members) == 2 * len(pairs)
    assert len(built.query("from marts.eligible_persons")) == len(homes)
    steps = built.query("select code, remaining from marts.attrition").set_index("code")[
        "remaining"
    ]
    assert steps[["all", "faulty", "unmatched"]].tolist() == [
        len(registry.persons),
        400,
        len(pairs),
    ]


def test_a_move_that_changes_no_factor_changes_no_pair(replay):
    study = COHORT | {"matching": {"exact": ["sex"]}}
    registry = clean()
    expected = replay(registry, **study).connection.sql(PAIRS).fetchall()
    everyone = {row["person_id"] for row in registry.persons}
    registry.copy("persons", everyone, region="west", enrol_start="2021-02-20")
    assert len(expected) > 100
    assert replay(registry, **study).connection.sql(PAIRS).fetchall() == expected


def test_spells_in_a_file_of_their_own_join_the_person(replay):
    registry, homes = wanderers()
    expected = replay(registry).counts()
    spell = ("person_id", "region", "enrol_start", "enrol_end")
    registry.files["spells"] = [{name: row[name] for name in spell} for row in registry.persons]
    registry.persons = [row | {"region": ""} for row in clean().persons]
    sources = ["persons", {"file": "spells", "adds_persons": False}]
    built = replay(registry, input={"persons": sources})
    assert built.counts() == expected
    enrolled = sum(test["sample_date"] in homes[test["person_id"]] for test in registry.tests)
    assert sum(cell[-1] for cell in expected) == enrolled < 400
