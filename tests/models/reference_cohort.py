"""The rolling cohort, one person and one day at a time, as the study file describes it."""

import csv
from collections import defaultdict
from datetime import date
from functools import cache

from models import reference_persons as shared
from models.patients import days
from vaxstudy.study.shipped import ROOT


class Member:
    """A person under the rules of one sample."""

    def __init__(self, person, rules):
        self.person, self.rules = person, rules
        self.values = shared.described(person, rules.period.start, rules)
        self.doses = shared.history(person, rules)
        self.first_dose = self.doses[0].dose_date if self.doses else date.max
        self.first_positive = min(shared.positive_days(person, rules, None), default=date.max)
        self.last_day = min(
            filter(None, [shared.last_day(rules), person.enrol_end, person.death_date])
        )
        enrolled_by = rules.population.enrolled_by
        self.is_accepted = (
            self.doses is not None
            and not shared.has_short_interval(person, rules)
            and (not enrolled_by or (person.enrol_start or date.max) <= enrolled_by)
            and shared.is_in_population(self.values, rules)
            and shared.are_known(self.values, rules.factors)
        )

    def can_enter(self, day):
        population, year = self.rules.population, self.values["birth_year"]
        calls = population.call_calendar
        return (
            self.is_accepted
            and self.rules.period.start <= day <= self.last_day
            and (self.person.enrol_start or date.min) <= day
            and not (population.without_earlier_positive and self.first_positive < day)
            and shared.is_alive(self.person, day)
            and shared.is_of_age(self.person, day, self.rules)
            and (not calls or any(c.called <= day and shared.within(year, *c.born) for c in calls))
        )

    def can_be_control(self, day):
        return day < self.first_dose and self.can_enter(day)

    def starts_a_pair(self):
        return (
            bool(self.doses)
            and shared.is_studied(self.doses[0], self.rules)
            and self.can_enter(self.first_dose)
        )

    def stratum(self, pool):
        matching = self.rules.matching
        return tuple(self.values[name] for name in (matching.exact, matching.second_pool)[pool - 1])

    def ending(self, outcome, time_zero, study):
        """The first day that ends follow-up to the outcome, and whether it is the outcome."""
        relevant = [
            (day, not hit) for day, known, hit in self._signs(outcome, study) if known >= time_zero
        ]
        day, is_censored = min(relevant, default=(date.max, True))
        return day, not is_censored

    def _signs(self, outcome, study):
        """Each occurrence's date, the day it is known, and whether it counts or only censors."""
        person, rules = self.person, self.rules
        positives = shared.positive_days(person, rules, shared.studied_types(rules))
        is_new, lead = rules.episode.new_only, days(rules.episode.days_before)
        gap = rules.episode.reinfection_days
        starts = [p for p in positives if not any(0 < (p - q).days < gap for q in positives)]
        began = {p: max(s for s in starts if s <= p) if is_new else p for p in positives}
        ended = {p: min((s for s in starts if is_new and s > p), default=date.max) for p in began}
        episodes = [
            (positive, stay)
            for positive in positives
            for stay in shared.stays(person)
            if shared.in_episode(stay.admission_date, positive, rules)
            and stay.admission_date + lead < ended[positive]
            and self._is_diagnosed(stay)
        ]
        if outcome.dated_by_test:
            yield from ((day, day, False) for day in began.values())
        if outcome.event == "diagnosis":
            yield from ((day, day, True) for day in self._coded_days(outcome.codes, study))
        elif outcome.event == "positive_test":
            yield from ((day, day, True) for day in began.values())
            if outcome.or_earlier_admission:
                yield from ((stay.admission_date, began[day], True) for day, stay in episodes)
        elif outcome.event == "death":
            death, limit = person.death_date, outcome.within_days_of_positive
            if not death or (outcome.of_disease and not person.died_of_disease):
                return
            reach = min(gap, rules.episode.days_after or gap) if limit is None else limit
            signs = [(p, p) for p in positives] + [(p, s.admission_date) for p, s in episodes]
            causes = [p for p, d in signs if 0 <= (death - d).days <= reach and death < ended[p]]
            for infected in (min(began[p], death) for p in causes if outcome.is_severe):
                day = infected if outcome.dated_by_test else death
                yield day, infected if is_new else death, True
            if limit is None and not (causes and outcome.is_severe):
                yield death, death, True
        else:
            for positive, stay in episodes:
                day = shared.hospital_day(stay, outcome.event)
                if day and (stay.for_disease or not outcome.of_disease):
                    known = began[positive] if is_new else max(day, positive)
                    yield began[positive] if outcome.dated_by_test else day, known, True

    def _is_diagnosed(self, stay):
        if not (self.rules.episode.diagnoses and stay.diagnosis_codes):
            return True
        prefixes = tuple(_starter_lists()[self.rules.episode.diagnoses]["diagnosis", "icd10"])
        return any(c.replace(".", "").startswith(prefixes) for c in stay.diagnosis_codes.split(";"))

    def days_with_record(self, covariate, index_day, study):
        if covariate.codes:
            dates = self._coded_days(covariate.codes, study)
        elif covariate.kind == "negative_test":
            tests = shared.tests_taken(self.person, self.rules)
            dates = {test.sample_date for test in tests if test.result == "negative"}
        else:
            dates = {event.event_date for event in self._events() if event.kind == covariate.kind}
        nearest = 0 if covariate.include_index_day else 1
        return sum(
            shared.within((index_day - d).days, nearest, covariate.days_before) for d in dates
        )

    def _events(self):
        return [e for e in self.person.events if shared.is_alive(self.person, e.event_date)]

    def _coded_days(self, name, study):
        if own := study.code_lists.get(name):
            prefixes = {(own.kind, system): codes for system, codes in own.prefixes.items()}
        else:
            prefixes = _starter_lists()[name]
        return {
            event.event_date
            for event in self._events()
            for prefix in prefixes.get((event.kind, event.code_system), [])
            if event.code.replace(".", "").startswith(prefix)
        }


@cache
def _starter_lists():
    lists = defaultdict(lambda: defaultdict(list))
    with (ROOT / "seeds" / "code_lists.csv").open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            lists[row["code_list"]][row["kind"], row["code_system"]].append(row["prefix"])
    return lists


def members_of(marts, key):
    rules = marts.rules(key)
    return {name: Member(person, rules) for name, person in marts.persons.items()}


def periods(vaccinated, levels):
    """The days since time zero on which the vaccinated member is in each period."""
    time_zero, found = vaccinated.first_dose, defaultdict(list)
    for number in range((shared.last_day(vaccinated.rules) - time_zero).days + 1):
        day = time_zero + days(number)
        for name, windows in levels.items():
            if any(shared.fits(window, vaccinated.doses, day) for window in windows):
                found[name].append(number)
    return found


def follow_up(vaccinated, control, period_days, outcome, study):
    """Rows of (is_vaccinated, period, start_day, stop_day, event) for one pair and outcome."""
    time_zero, ends = vaccinated.first_dose, {}
    for member in (vaccinated, control):
        day, is_event = member.ending(outcome, time_zero, study)
        last = min(day, member.last_day, control.first_dose - days(1))
        ends[member is vaccinated] = (last - time_zero).days, is_event and last == day
    for period, numbers in period_days.items():
        if all(numbers[0] <= last for last, _ in ends.values()):
            for arm, (last, is_event) in ends.items():
                stop = min(last, numbers[-1]) + 1
                yield arm, period, numbers[0], stop, is_event and last in numbers


def risk_sets(members, pairs, pool):
    """Each day and stratum's vaccinees in search of a control, free controls, and pairs made."""
    strata, seekers, made = defaultdict(list), defaultdict(set), defaultdict(list)
    served = {pair["vaccinated_id"] for pair in pairs if pair["pool"] < pool}
    for name, member in members.items():
        if member.is_accepted:
            strata[member.stratum(pool)].append(name)
        if member.starts_a_pair() and name not in served:
            seekers[member.first_dose, member.stratum(pool)].add(name)
    for pair in pairs:
        if pair["pool"] == pool:
            made[pair["time_zero"], members[pair["vaccinated_id"]].stratum(pool)].append(pair)
    used = set()
    for day, stratum in sorted(seekers.keys() | made.keys()):
        free = {n for n in strata[stratum] if n not in used and members[n].can_be_control(day)}
        yield day, seekers[day, stratum], free, made[day, stratum]
        for pair in made[day, stratum]:
            if not members[pair["control_id"]].rules.matching.replacement:
                used.add(pair["control_id"])
