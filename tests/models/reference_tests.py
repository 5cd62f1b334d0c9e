"""Test-negative and case-case selection, one person at a time, as the study file describes it."""

from datetime import date
from hashlib import md5

from models import reference_persons as shared
from models.patients import LAST_SAMPLE, days

GRADES = ["none", "admitted", "severe", "critical", "fatal"]


def eligible_tests(person, rules, levels):
    """The person's eligible tests, each with its variables."""
    doses = shared.history(person, rules)
    if doses is None or shared.has_short_interval(person, rules):
        return
    others = [dose.dose_date for dose in doses if not shared.is_studied(dose, rules)]
    if others and rules.vaccines.other_products == "never":
        return
    needed = rules.matching.exact + ["age"] * (rules.matching.within.age is not None)
    for row in _selected(person, rules):
        day = row["index_date"]
        received = sum(dose.dose_date <= day for dose in doses)
        exposure = shared.level(levels, doses, day)
        if (
            exposure
            and day < min(others, default=date.max)
            and shared.within(received, 0, rules.vaccines.max_doses)
            and shared.are_known(row, needed)
        ):
            yield row | {"exposure": exposure, "doses_received": received}


def _selected(person, rules):
    tests = [
        test
        for test in shared.tests_taken(person, rules)
        if rules.period.start <= test.sample_date <= shared.last_day(rules)
        and test.test_type in shared.studied_types(rules)
        and shared.within(test.sample_date, person.enrol_start, person.enrol_end)
        and shared.is_of_age(person, test.sample_date, rules)
    ]
    positives, negatives = _one_a_day(tests, "positive"), _one_a_day(tests, "negative")
    conflicts = positives.keys() & negatives.keys()
    seen = shared.positive_days(person, rules, shared.studied_types(rules))
    cases = [
        _described(person, test, rules)
        for day, test in positives.items()
        if not (day in conflicts and rules.tests.same_day_conflict == "drop_both")
        and not any(0 < (day - other).days <= rules.cases.no_positive_days_before for other in seen)
    ]
    if rules.design == "case_case":
        for row in _first(cases, rules, [rules.cases, rules.controls]):
            yield row | {"is_case": shared.satisfies(row, rules.cases.where)}
        return
    cases = _first(cases, rules, [rules.cases])
    yield from (row | {"is_case": True} for row in cases)
    if positives and not rules.controls.may_be_cases:
        return
    after = rules.controls.no_positive_days_after
    controls = [
        _described(person, test, rules)
        for day, test in negatives.items()
        if day not in conflicts
        and not any(0 < (other - day).days <= after for other in seen)
        and (not rules.controls.while_at_risk or _is_at_risk(day, cases, seen, rules))
    ]
    yield from (row | {"is_case": False} for row in _first(controls, rules, [rules.controls]))


def _is_at_risk(day, cases, positives, rules):
    is_spent = sum(case["index_date"] < day for case in cases) == rules.cases.per_person
    recent = range(1, rules.cases.no_positive_days_before + 1)
    return not is_spent and not any((day - other).days in recent for other in positives)


def _one_a_day(tests, result):
    """No protocol says which of a day's like results stands: the models keep the fullest."""

    def order(test):
        gaps = (test.variant is None, test.symptom_onset_date is None, test.test_type != "pcr")
        return test.sample_date, gaps, md5(test.test_id.encode()).hexdigest()

    chosen = {}
    for test in sorted((test for test in tests if test.result == result), key=order):
        chosen.setdefault(test.sample_date, test)
    return chosen


def _first(rows, rules, kinds):
    rows = [
        row
        for row in rows
        if shared.is_in_population(row, rules)
        and any(shared.satisfies(row, kind.where) for kind in kinds)
    ]
    return rows if kinds[0].per_person == "all" else rows[: kinds[0].per_person]


def _described(person, test, rules):
    day, onset, prior = test.sample_date, test.symptom_onset_date, rules.tests.prior_infection
    infections = shared.positive_days(person, rules, prior.types)
    records = [other.sample_date for other in shared.tests_taken(person, rules)]
    stays = [stay.admission_date for stay in shared.stays(person)]
    records += [admitted for admitted in stays if admitted < (onset or day)]
    starts = rules.week_starts
    weekday = starts.weekday() if isinstance(starts, date) else {"monday": 0, "sunday": 6}[starts]
    return shared.described(person, day, rules) | {
        "test_id": test.test_id,
        "person_id": person.person_id,
        "index_date": day,
        "test_type": test.test_type,
        "reason": test.reason,
        "variant": test.variant,
        "week": next(day - days(n) for n in range(7) if (day - days(n)).weekday() == weekday),
        "symptomatic": bool(onset)
        and shared.within((day - onset).days, *rules.tests.symptom_window),
        "prior_infection": any((day - other).days >= prior.min_days_before for other in infections),
        "infection_before_start": any(other < rules.period.start for other in infections),
        "earlier_records": sum(other < day for other in records),
        "severity": _severity(person, day, rules) if test.result == "positive" else "none",
    }


def _severity(person, day, rules):
    episode = rules.episode
    end = shared.last_day(rules) if episode.until_study_end else date.max
    outcomes = []
    for stay in shared.stays(person, of_disease=True):
        is_critical = any(when and when <= end for when in (stay.icu_date, stay.ventilation_date))
        outcomes.append(
            (stay.admission_date, stay.severity or ("critical" if is_critical else "admitted"))
        )
    if person.died_of_disease:
        outcomes.append((person.death_date, "fatal"))
    positives = shared.positive_days(person, rules, shared.studied_types(rules))
    reinfections = [
        other
        for other in positives
        if (other - day).days >= episode.reinfection_days
        and not any(0 < (other - earlier).days < episode.reinfection_days for earlier in positives)
    ]
    grades = [
        grade
        for when, grade in outcomes
        if shared.in_episode(when, day, rules)
        and when <= end
        and not any(when >= other - days(episode.days_before) for other in reinfections)
    ]
    return max(grades, key=GRADES.index, default="none")


def progression(person, onset, outcome):
    """A case's days at risk from onset, and whether the outcome ended them."""
    if outcome.event == "death":
        events = [person.death_date] if person.died_of_disease or not outcome.of_disease else []
    else:
        stays = shared.stays(person, outcome.of_disease)
        events = [shared.hospital_day(stay, outcome.event) for stay in stays]
    for number in range(outcome.within_days_of_onset + 1):
        day = onset + days(number)
        if day in events or day in (person.death_date, person.enrol_end, LAST_SAMPLE):
            break
    return number + 1, day in events
