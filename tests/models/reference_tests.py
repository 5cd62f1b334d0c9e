"""Test-negative and case-case selection, one person at a time, as the study file describes it."""

from datetime import date
from hashlib import md5

from models import reference_persons as shared
from models.patients import LAST_SAMPLE, days
from models.reference_variables import Variables

GRADES = ["none", "admitted", "severe", "critical", "fatal"]


def eligible_tests(person, rules, study):
    """The person's eligible tests, each with its variables."""
    doses = shared.history(person, rules)
    if doses is None or shared.has_short_interval(person, rules):
        return
    studied = shared.under_study(doses, rules)
    others = [dose.dose_date for dose in studied if not shared.is_studied(dose, rules)]
    if others and rules.vaccines.other_products == "never":
        return
    for row in _selected(person, rules, study):
        day = row["index_date"]
        had = [dose for dose in doses if dose.dose_date <= day]
        since = [(day - dose.dose_date).days for dose in shared.under_study(had, rules)]
        exposure = shared.level(study.exposure, row, undosed(study))
        if (
            exposure
            and day < min(others, default=date.max)
            and shared.within(len(had), 0, rules.vaccines.max_doses)
            and shared.are_known(row, [*rules.matching.exact, *rules.matching.within.widths])
        ):
            yield _with(
                row,
                exposure=exposure,
                doses_received=len(had),
                days_since_dose=min(since, default=None),
                days_since_first_dose=max(since, default=None),
            )


def undosed(study):
    return "unvaccinated" if study.reference in study.exposure else study.reference


def index_date(test, rules):
    onset = test.symptom_onset_date if rules.tests.index_date == "onset" else None
    return min(test.sample_date, onset or date.max)


def _with(row, **values):
    row.update(values)
    return row


def _selected(person, rules, study):
    tests = [
        test
        for test in shared.tests_taken(person, rules)
        for day in [index_date(test, rules)]
        if rules.period.start <= day <= shared.last_day(rules)
        and test.test_type in shared.studied_types(rules)
        and shared.spell_on(person, day)
        and shared.is_of_age(person, day, rules)
    ]
    positives, negatives = (_one_a_day(tests, one, rules) for one in ("positive", "negative"))
    conflicts = positives.keys() & negatives.keys()
    seen = [
        (index_date(test, rules), test.sample_date)
        for test in shared.tests_taken(person, rules)
        if test.result == "positive" and test.test_type in shared.studied_types(rules)
    ]
    cases = [
        _described(person, test, rules, study)
        for day, test in positives.items()
        if not (day in conflicts and rules.tests.same_day_conflict == "drop_both")
        and not _follows_a_positive(day, seen, rules)
    ]
    if rules.design == "case_case":
        for row in _first(cases, rules, [rules.cases, rules.controls]):
            yield _with(row, is_case=shared.satisfies(row, rules.cases.where))
        return
    cases = _first(cases, rules, [rules.cases])
    yield from (_with(row, is_case=True) for row in cases)
    if positives and not rules.controls.may_be_cases:
        return
    after = rules.controls.no_positive_days_after
    controls = [
        _described(person, test, rules, study)
        for day, test in negatives.items()
        if day not in conflicts
        and not any(0 < (other - day).days <= after for other, _ in seen)
        and (not rules.controls.while_at_risk or _is_at_risk(day, cases, seen, rules))
    ]
    yield from (_with(row, is_case=False) for row in _first(controls, rules, [rules.controls]))


def _is_at_risk(day, cases, positives, rules):
    is_spent = sum(case["index_date"] < day for case in cases) == rules.cases.per_person
    return not is_spent and not _follows_a_positive(day, positives, rules)


def _follows_a_positive(day, positives, rules):
    washout = rules.cases.no_positive_days_before
    return any(dated < day and (day - sampled).days <= washout for dated, sampled in positives)


def _one_a_day(tests, result, rules):
    """No protocol says which of a day's like results stands: the models keep the fullest."""

    def order(test):
        gaps = (test.variant is None, test.symptom_onset_date is None, test.test_type != "pcr")
        return (
            index_date(test, rules),
            test.sample_date,
            gaps,
            md5(test.test_id.encode()).hexdigest(),
        )

    chosen = {}
    for test in sorted((test for test in tests if test.result == result), key=order):
        chosen.setdefault(index_date(test, rules), test)
    return chosen


def _first(rows, rules, kinds):
    rows = [
        row
        for row in rows
        if shared.is_in_population(row, rules)
        and shared.has_enough_doses(shared.history(row.person, rules), row.day, rules)
        and any(shared.satisfies(row, kind.where) for kind in kinds)
    ]
    return rows if kinds[0].per_person == "all" else rows[: kinds[0].per_person]


def _described(person, test, rules, study):
    day = index_date(test, rules)
    own = shared.of_test(test, rules) | {
        "test_id": test.test_id,
        "person_id": person.person_id,
        "index_date": day,
        "symptom_onset_date": test.symptom_onset_date,
        "severity": "none",
    }
    if test.result == "positive":
        own["severity"] = _severity(person, test.sample_date, rules)
    return Variables(person, day, rules, study, **own)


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
