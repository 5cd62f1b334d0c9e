"""Simulated strata, alike and many, in which a draw's fairness can be counted."""

from datetime import date
from random import Random

from models.patients import Dose, Event, Person, Swab, days

DAY_0 = date(2021, 3, 1)
RESULTS = {"+": "positive", "-": "negative"}


def cohort_strata(count=1000):
    """A person's identifier starts with their role, which tells what will become of them."""

    def dosed(day):
        return {"vaccinations": [Dose(DAY_0 + days(day), "BNT162b2")]}

    roles = {
        "first": dosed(10),
        "second": dosed(20),
        "twin": dosed(20),
        "third": dosed(30),
        "after_the_study": dosed(400),
        "never": {},
        "never_either": {},
        "leaves": {"enrol_end": DAY_0 + days(20)},
        "dies": {"death_date": DAY_0 + days(31)},
        "late": {"enrol_start": DAY_0 + days(15)},
        "on_the_day": {"enrol_start": DAY_0 + days(30)},
    }
    return [
        Person(f"{role}-{number}", region=f"r{number}", occupation="cohort", **fate)
        for number in range(count)
        for role, fate in roles.items()
    ]


def changing_strata(count=500):
    """As `cohort_strata`, but a positive keeps a person out for 5 days, and a visit puts them in
    another stratum for 12. Draws are on days 10, 20 and 30."""

    def dosed(day, product="BNT162b2"):
        return {"vaccinations": [Dose(DAY_0 + days(day), product)]}

    def visits(*numbers):
        return {"events": [Event(DAY_0 + days(day), "visit", None, None) for day in numbers]}

    def born(month, day):
        return {"birth_date": date(1970, month, day)}

    def roles(number):
        def ill(day):
            return {"tests": [Swab(f"ill{number}-{day}", DAY_0 + days(day), "positive")]}

        return {
            "first": dosed(10),
            "second": dosed(20),
            "twin": dosed(20) | born(8, 1),
            "third": dosed(30),
            "never": {},
            "at_the_calipers_edge": born(5, 1),
            "grows_out_of_reach": born(4, 15),
            "grows_into_reach": born(9, 25),
            "recovers": ill(8),
            "out_between_draws": ill(12),
            "joins": visits(2),
            "away_and_back": visits(14),
            "passes_through": visits(0, 25),
            "rival": dosed(30, "mRNA-1273"),
            "rival_back_in_time": dosed(30, "mRNA-1273") | ill(24),
            "only_rival": dosed(20, "mRNA-1273"),
        }

    return [
        Person(f"{role}-c{number}", region=f"r{number}", occupation="changing", **fate)
        for number in range(count)
        for role, fate in roles(number).items()
    ]


def caliper_strata(count=400):
    """Cases with as many controls one step below as above: alone in a stratum, or all in one."""
    persons = []
    for number in range(count):
        for kind, region in (("small", f"r{number}"), ("large", "all")):
            for caliper, year, day in (("age", 1, 0), ("date", 0, 1)):
                for step in (-1, 0, 1):
                    name = f"{kind}-{caliper}-{number}-{step}"
                    result = "negative" if step else "positive"
                    person = Person(
                        name,
                        # Mid-month, or one of the controls would be nearer in months of age.
                        birth_date=date(1970 + step * year, 7, 15),
                        region=f"{caliper}-{region}",
                        occupation=kind,
                        tests=[Swab(name, DAY_0 + days(step * day), result)],
                    )
                    persons.append(person)
    return persons


def repeat_testers(count=1500):
    """Strata of about three persons, most both case and control, so that many draw themselves."""
    rng = Random(3)
    return [
        Person(
            f"repeat-{number}",
            region=f"r{rng.randrange(count // 3)}",
            occupation="repeat",
            tests=[
                Swab(f"r{number}-{day}", DAY_0 + days(day), rng.choice(results))
                for results in [["positive"] + ["negative"] * rng.randint(1, 4)]
                for day in rng.sample(range(8), rng.randint(1, 6))
            ],
        )
        for number in range(count)
    ]


def knotted_strata():
    """Rare strata in which mending the self-matches can give one case a second control too soon."""
    results_by_day = {"c326": ["-+ +", "-- +", "++-+"], "c1489": ["--+", " ++-", "-++"]}
    return [
        Person(
            f"{region}_{number}",
            region=region,
            occupation="repeat",
            tests=[
                Swab(f"{region}_{number}-{day}", DAY_0 + days(day), RESULTS[sign])
                for day, sign in enumerate(signs)
                if sign in RESULTS
            ],
        )
        for region, persons in results_by_day.items()
        for number, signs in enumerate(persons)
    ]
