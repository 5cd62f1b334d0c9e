"""The rules that all designs share, one person at a time."""

from dataclasses import replace
from datetime import date
from itertools import pairwise

from models.patients import LAST_SAMPLE, Spell, days
from vaxstudy.study.catalogue import catalogue


def born(person):
    return person.birth_date or (date(person.birth_year, 1, 1) if person.birth_year else None)


def age_on(person, day):
    if not (birth := born(person)):
        return person.age
    return day.year - birth.year - ((day.month, day.day) < (birth.month, birth.day))


def is_alive(person, day):
    return (born(person) or date.min) <= day <= (person.death_date or date.max)


def spells(person):
    return [Spell(person.enrol_start, person.enrol_end, person.region), *person.later_spells]


def spell_on(person, day):
    return next((s for s in spells(person) if within(day, s.enrol_start, s.enrol_end)), None)


def enrolled_until(person, day):
    """The last day of unbroken enrolment from this one on. A move is no break."""
    spell = spell_on(person, day)
    if spell.enrol_end and spell_on(person, spell.enrol_end + days(1)):
        return enrolled_until(person, spell.enrol_end + days(1))
    return spell.enrol_end or date.max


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


def study_days(rules):
    start = rules.period.start
    return [start + days(n) for n in range((last_day(rules) - start).days + 1)]


def all_doses(person, rules):
    """The doses in order; None if the history is inconsistent."""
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
    return [dose for dose in sound if dose not in repeats]


def history(person, rules):
    """The doses that are numbered, from 1; None if the history is inconsistent."""
    doses = all_doses(person, rules)
    return doses and numbered(doses, rules)


def numbered(doses, rules):
    return [dose for dose in doses if within(dose.dose_date, rules.vaccines.counted_from, None)]


def under_study(doses, rules):
    return doses[rules.vaccines.study_dose - 1 :]


def has_enough_doses(doses, day, rules):
    return sum(dose.dose_date < day for dose in doses) >= rules.vaccines.study_dose - 1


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


def of_test(test, rules):
    """A test's own variables."""
    onset = test.symptom_onset_date
    is_symptomatic = onset and within((test.sample_date - onset).days, *rules.tests.symptom_window)
    own = {name: getattr(test, name) for name in ("test_type", "reason", "variant")}
    return own | {"symptomatic": bool(is_symptomatic)}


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


def fits(window, doses, day, rules):
    """Whether someone with these doses is in the window on that day, its `where` apart."""
    had = [dose for dose in doses if dose.dose_date <= day]
    studied = under_study(had, rules)
    if window.dose == 0 or not studied:
        return window.dose == 0 and not studied
    number = len(had) if window.dose == "latest" else int(str(window.dose).rstrip("+"))
    if len(had) < number or (len(had) > number and window.dose == number):
        return False
    products = {dose.product for dose in (had[-1:] if window.dose == "latest" else studied)}
    if window.product and not (len(products) == 1 and products <= set(window.product)):
        return False
    if window.schedule and any(
        dose.product not in ok for dose, ok in zip(had, window.schedule, strict=True)
    ):
        return False
    return within((day - had[number - 1].dose_date).days, *window.days)


def level(levels, values, undosed):
    """The level of a person on a day; None if they have a dose under study and fit no window."""
    day, rules = values.day, values.rules
    doses = history(values.person, rules)
    fitting = {
        name
        for name, windows in levels.items()
        for window in windows
        if fits(window, doses, day, rules) and satisfies(values, window.where)
    }
    assert len(fitting) <= 1, "the study file was accepted with windows that overlap"
    is_dosed = any(dose.dose_date <= day for dose in under_study(doses, rules))
    return next(iter(fitting), None if is_dosed else undosed)


def satisfies(values, where):
    return all(_passes(values[name], test) for name, test in where.items())


def _passes(value, test):
    if value is None or test.known is not None:
        return test.known == (value is not None)
    if test.is_range:
        return within(value, test.min, test.max)
    return (str(value).lower() in map(str.lower, test.values)) == bool(test.any_of)


def are_known(values, names):
    return all(values[name] is not None for name in names)


def is_in_population(values, rules):
    population = rules.population
    return satisfies(values, population.where) and are_known(values, population.complete)
