"""The rolling cohort, one person and one day at a time, as the study file describes it."""

from collections import defaultdict
from datetime import date

from models import reference_persons as shared
from models.patients import days
from models.reference_variables import FIXED, Variables, coded_days, is_in_reach, starter_lists


class Member:
    """A person under the rules of one sample."""

    def __init__(self, person, rules, study):
        self.person, self.rules, self.study = person, rules, study
        self.doses = shared.history(person, rules)
        self.studied = shared.under_study(self.doses or [], rules)
        self.first_dose, self.next_dose, *_ = [d.dose_date for d in self.studied] + [date.max] * 2
        self.first_positive = min(shared.positive_days(person, rules, None), default=date.max)
        self.last_day = shared.last_day(rules)
        population, self._strata = rules.population, {}
        self._needed = [*rules.factors, *rules.matching.within.widths]
        # Only a short cut: what cannot change is judged once.
        fixed = {*FIXED, *["region"] * (not person.later_spells)}
        fixed |= {"age", "age_group"} if rules.matching.age_at == "start" else set()
        self._varies = not fixed >= {*population.where, *population.complete, *self._needed}
        values, enrolled_by = self.on(rules.period.start), population.enrolled_by
        self.is_accepted = (
            self.doses is not None
            and not shared.has_short_interval(person, rules)
            and (not enrolled_by or (person.enrol_start or date.max) <= enrolled_by)
            and shared.satisfies(values, {n: t for n, t in population.where.items() if n in fixed})
            and (self._varies or self.strata(rules.period.start) is not None)
        )

    def on(self, day):
        return Variables(self.person, day, self.rules, self.study)

    def matched_on(self, day):
        """The variables as `matching` and `population.where` read them."""
        values = self.on(day)
        if self.rules.matching.age_at == "start":
            values["age"] = shared.age_on(self.person, self.rules.period.start)
        return values

    def strata(self, day):
        """That of each pool; None if the variables keep the person out that day."""
        day, matching = day if self._varies else self.rules.period.start, self.rules.matching
        if day not in self._strata:
            values, self._strata[day] = self.matched_on(day), None
            if shared.is_in_population(values, self.rules) and shared.are_known(
                values, self._needed
            ):
                pools = matching.exact, matching.second_pool or []
                self._strata[day] = tuple(tuple(self._shared(values, names)) for names in pools)
        return self._strata[day]

    def _shared(self, values, names):
        """What moves on for everyone at once takes nobody out of their stratum."""
        for name in names:
            if self.study.variable(name).is_days_since:
                yield values.day - days(values[name])
            elif name not in ("date", "week", "month"):
                yield values[name]

    def ever_in(self, pool, span):
        """Every stratum that the person can be in on one of these days."""
        span = span if self._varies else [self.rules.period.start]
        return {strata[pool - 1] for strata in map(self.strata, span) if strata}

    def can_enter(self, day):
        population = self.rules.population
        calls = population.call_calendar
        return bool(
            self.is_accepted
            and self.rules.period.start <= day <= self.last_day
            and not (population.without_earlier_positive and self.first_positive < day)
            and shared.spell_on(self.person, day)
            and shared.is_alive(self.person, day)
            and shared.is_of_age(self.person, day, self.rules)
            and shared.has_enough_doses(self.doses, day, self.rules)
            and (not calls or any(c.called <= day and self._is_born_in(c.born) for c in calls))
            and self.strata(day)
        )

    def _is_born_in(self, years):
        return shared.within(self.on(self.rules.period.start)["birth_year"], *years)

    def can_be_control(self, day):
        if comparator := self.rules.comparator:
            is_due = day == self.first_dose and self.studied[0].product in comparator.product
            return is_due and self.can_enter(day)
        return day < self.first_dose and self.can_enter(day)

    def starts_a_pair(self):
        return (
            bool(self.studied)
            and shared.is_studied(self.studied[0], self.rules)
            and self.can_enter(self.first_dose)
        )

    def is_one_stay(self, first, last):
        """Whether the person can be a control, in the same strata, on every day between."""
        if not (self._varies or self.person.later_spells):
            return True
        between = (first + days(n) for n in range((last - first).days + 1))
        return all(self.can_be_control(d) and self.strata(d) == self.strata(last) for d in between)

    def reaches(self, other, day):
        widths = self.rules.matching.within.widths
        return not widths or is_in_reach(self.matched_on(day), other.matched_on(day), widths)

    def followed_until(self, time_zero):
        cap = self.rules.follow_up_days
        return min(
            self.last_day,
            shared.enrolled_until(self.person, time_zero),
            self.person.death_date or date.max,
            time_zero + days(cap - 1) if cap else date.max,
        )

    def ending(self, outcome, time_zero):
        """The first day that ends follow-up to the outcome, and whether it is the outcome."""
        relevant = [
            (day, not hit) for day, known, hit in self._signs(outcome) if known >= time_zero
        ]
        day, is_censored = min(relevant, default=(date.max, True))
        return day, not is_censored

    def _signs(self, outcome):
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
            yield from ((day, day, True) for day in coded_days(person, outcome.codes, self.study))
        elif outcome.event == "positive_test" and (outcome.cases or outcome.tests):
            for test in shared.tests_taken(person, rules):
                if test.result == "positive" and test.test_type in shared.studied_types(rules):
                    day = began[test.sample_date]
                    own = shared.of_test(test, rules)
                    yield day, day, shared.satisfies(own, outcome.cases | outcome.tests)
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
        prefixes = tuple(starter_lists()[self.rules.episode.diagnoses]["diagnosis", "icd10"])
        return any(c.replace(".", "").startswith(prefixes) for c in stay.diagnosis_codes.split(";"))


def members_of(marts, key):
    rules, study = marts.rules(key), marts.plans[key[0]].study
    return {person.person_id: Member(person, rules, study) for person in marts.meant_for(key)}


def periods(vaccinated, control, levels):
    """Each stretch of each period, with the days since time zero on which the pair is in it."""
    time_zero, found = vaccinated.first_dose, defaultdict(list)
    doses, rules = vaccinated.doses, vaccinated.rules
    windows = [
        (name, window)
        for name, windows in levels.items()
        for window in windows
        if all(shared.satisfies(one.on(time_zero), window.where) for one in (vaccinated, control))
    ]
    for number in range((vaccinated.last_day - time_zero).days + 1):
        day = time_zero + days(number)
        for name, window in windows:
            if shared.fits(window, doses, day, rules):
                dose = window.dose == "latest" and sum(one.dose_date <= day for one in doses)
                found[name, dose].append(number)
    return [(name, numbers) for (name, _), numbers in found.items()]


def follow_up(vaccinated, control, stretches, outcome):
    """Rows of (is_vaccinated, period, start_day, stop_day, event) for one pair and outcome."""
    time_zero, ends, censoring = vaccinated.first_dose, {}, control.first_dose
    if vaccinated.rules.comparator:
        censoring = min(vaccinated.next_dose, control.next_dose)
    for member in (vaccinated, control):
        day, is_event = member.ending(outcome, time_zero)
        last = min(day, member.followed_until(time_zero), censoring - days(1))
        ends[member is vaccinated] = (last - time_zero).days, is_event and last == day
    for period, numbers in stretches:
        if all(numbers[0] <= last for last, _ in ends.values()):
            for arm, (last, is_event) in ends.items():
                stop = min(last, numbers[-1]) + 1
                yield arm, period, numbers[0], stop, is_event and last in numbers


def risk_sets(members, pairs, pool):
    """Each day and stratum's vaccinees in search of a control, free controls, and pairs made."""
    strata, seekers, made = defaultdict(list), defaultdict(set), defaultdict(list)
    served = {pair["vaccinated_id"] for pair in pairs if pair["pool"] < pool}
    for name, member in members.items():
        if member.starts_a_pair() and name not in served:
            seekers[member.first_dose, member.strata(member.first_dose)[pool - 1]].add(name)
    for pair in pairs:
        if pair["pool"] == pool:
            day, vaccinated = pair["time_zero"], members[pair["vaccinated_id"]]
            assert vaccinated.can_enter(day), pair
            made[day, vaccinated.strata(day)[pool - 1]].append(pair)
    span, last_drawn = {day for day, _ in seekers.keys() | made.keys()}, {}
    for name, member in members.items():
        for stratum in member.ever_in(pool, span) if member.is_accepted else ():
            strata[stratum].append(name)
    for day, stratum in sorted(seekers.keys() | made.keys()):
        free = {
            name
            for name in strata[stratum]
            if members[name].can_be_control(day)
            and members[name].strata(day)[pool - 1] == stratum
            and not (name in last_drawn and members[name].is_one_stay(last_drawn[name], day))
        }
        yield day, seekers[day, stratum], free, made[day, stratum]
        for pair in made[day, stratum]:
            if not members[pair["control_id"]].rules.matching.replacement:
                last_drawn[pair["control_id"]] = day
