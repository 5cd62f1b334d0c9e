"""The rules that all designs share, one person at a time."""

from dataclasses import replace
from datetime import date
from itertools import pairwise

from models.patients import LAST_SAMPLE, days
from vaxstudy.study.catalogue import catalogue


def born(person):
    return person.birth_date or (date(person.birth_year, 1, 1) if person.birth_year else None)


def age_on(person, day):
    if not (birth := born(person)):
        return person.age
    return day.year - birth.year - ((day.month, day.day) < (birth.month, birth.day))


def is_alive(person, day):
    return (born(person) or date.min) <= day <= (person.death_date or date.max)


def is_of_age(person, day, rules):
    ages = rules.population.ages
    age = age_on(person, day if ages.at == "index" else rules.period.start)
    if age is None:
        return ages.min is None and ages.max is None
    return within(age, ages.min, ages.max)


def within(value, low, high):
    return (low is None or low <= value) and (high is None or value <= high)


def last_day(rules):
    period = rules.period
    if period.end and period.days_before_extraction is None:
        return period.end
    return min(period.end or date.max, LAST_SAMPLE - days(period.days_before_extraction or 0))


def history(person, rules):
    """The doses that count, in order; None if the history is inconsistent."""
    doses = sorted(set(person.vaccinations), key=lambda dose: dose.dose_date or date.min)
    if doses and not doses[0].dose_date:
        return None
    sound = [
        dose
        for dose in doses
        if dose.product
        and is_alive(person, dose.dose_date)
        and dose.dose_date >= catalogue()[dose.product].first_available
    ]
    sound = [one for one in sound if sum(one.dose_date == other.dose_date for other in sound) == 1]
    if any(dose.dose_date <= last_day(rules) for dose in doses if dose not in sound):
        return None
    repeats = [
        dose
        for before, dose in pairwise(sound)
        if dose.product == before.product
        and dose.dose_date <= before.dose_date + days(3)
        and dose.product not in rules.vaccines.min_days_to_second_dose
    ]
    start = rules.vaccines.counted_from
    return [dose for dose in sound if dose not in repeats and within(dose.dose_date, start, None)]


def has_short_interval(person, rules):
    doses = history(person, rules)
    if len(doses) < 2 or doses[1].dose_date > last_day(rules):
        return False
    least = rules.vaccines.min_days_to_second_dose.get(doses[0].product, 0)
    return (doses[1].dose_date - doses[0].dose_date).days < least


def is_studied(dose, rules):
    return rules.vaccines.products is None or dose.product in rules.vaccines.products


def tests_taken(person, rules):
    return [
        test
        for test in set(person.tests)
        if is_alive(person, test.sample_date) and test.reason not in rules.tests.ignore_reasons
    ]


def positive_days(person, rules, types):
    """The days of positive tests, of these types or of any."""
    return [
        test.sample_date
        for test in tests_taken(person, rules)
        if test.result == "positive" and (types is None or test.test_type in types)
    ]


def studied_types(rules):
    return rules.tests.types or ["pcr", "antigen", None]


def stays(person, of_disease=False):
    distinct = {
        replace(stay, for_disease=stay.for_disease is not False) for stay in person.admissions
    }
    return [
        stay
        for stay in distinct
        if is_alive(person, stay.admission_date) and (stay.for_disease or not of_disease)
    ]


def hospital_day(stay, event):
    return {
        "admission": stay.admission_date,
        "intensive_care": stay.icu_date,
        "ventilation": stay.ventilation_date,
    }[event]


def in_episode(day, positive, rules):
    return within((day - positive).days, -rules.episode.days_before, rules.episode.days_after)


def fits(window, doses, day):
    """Whether someone with these doses is in the window on that day."""
    had = [dose for dose in doses if dose.dose_date <= day]
    number = int(str(window.dose).rstrip("+"))
    if len(had) < number or (len(had) > number and window.dose == number):
        return False
    products = [dose.product for dose in had]
    if window.product and not (len(set(products)) == 1 and products[0] in window.product):
        return False
    if window.schedule and any(
        p not in ok for p, ok in zip(products, window.schedule, strict=True)
    ):
        return False
    return within((day - had[number - 1].dose_date).days, *window.days)


def level(levels, doses, day):
    if not any(dose.dose_date <= day for dose in doses):
        return "unvaccinated"
    fitting = (name for name, ws in levels.items() if any(fits(w, doses, day) for w in ws))
    return next(fitting, None)


def band(value, cuts):
    if value is None or not cuts:
        return None
    low = max([0, *(cut for cut in cuts if cut <= value)])
    high = min((cut - 1 for cut in cuts if cut > value), default=None)
    return f"{low}+" if high is None else str(low) if low == high else f"{low}-{high}"


def described(person, day, rules):
    """A person's variables. The further columns are text."""
    age, groups = age_on(person, day), rules.age_groups
    cuts = groups if isinstance(groups, list) else range(groups.width, 111, groups.width)
    year = born(person).year if born(person) else age and rules.period.start.year - age
    further = ["nationality", "neighbourhood", "race", "occupation"]
    flags = {name: getattr(person, name) for name in ("healthcare_worker", "comorbidity")}
    return {
        "age": age,
        "age_group": band(age, cuts),
        "birth_year": year,
        "birth_cohort": band(year, rules.birth_cohorts),
        **{name: getattr(person, name) for name in ("sex", "region", *further)},
        **{name: None if flag is None else str(flag).lower() for name, flag in flags.items()},
    }


def satisfies(values, where):
    return all(_passes(values[name], test) for name, test in where.items())


def _passes(value, test):
    if value is None or test.known is not None:
        return test.known == (value is not None)
    if test.is_range:
        return within(value, test.min, test.max)
    return (str(value).lower() in test.values) == bool(test.any_of)


def are_known(values, names):
    return all(values[name] is not None for name in names)


def is_in_population(values, rules):
    population = rules.population
    return satisfies(values, population.where) and are_known(values, population.complete)
