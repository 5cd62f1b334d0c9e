"""The one set of variables, for one person on one day."""

import csv
from collections import defaultdict
from datetime import date
from functools import cache, cached_property

from models import reference_persons as shared
from models.patients import days
from vaxstudy.study.shipped import ROOT

FURTHER = ["nationality", "neighbourhood", "race", "occupation", "healthcare_worker", "comorbidity"]
FIXED = ["birth_year", "birth_cohort", "sex", *FURTHER]
OF_PERSONS = [*FIXED, "region", "age", "age_group", "age_months", "week", "month"]
OF_HISTORY = [
    *("earlier_doses", "earlier_product", "earlier_dose_date", "days_since_earlier_dose"),
    *("prior_infection", "infection_before_start", "days_since_positive"),
]


class Variables(dict):
    """Each is worked out when it is first asked for, by the method of its name."""

    def __init__(self, person, day, rules, study, **given):
        super().__init__(given, date=day)
        self.person, self.day, self.rules, self.study = person, day, rules, study

    def __missing__(self, name):
        if name in self.study.covariates:
            self[name] = self._covariate(self.study.covariates[name])
        elif name in FURTHER or name == "sex":
            self[name] = as_text(getattr(self.person, name))
        else:
            self[name] = getattr(self, name)()
        return self[name]

    def as_in_a_mart(self, names):
        """Further columns and covariates are text there."""
        return {n: as_text(self[n]) if n in self.study.covariates else self[n] for n in names}

    def age(self):
        return shared.age_on(self.person, self.day)

    def age_group(self):
        groups = self.rules.age_groups
        cuts = groups if isinstance(groups, list) else range(groups.width, 111, groups.width)
        return band(self["age"], cuts)

    def age_months(self):
        if not (birth := self.person.birth_date):
            return None
        months = 12 * (self.day.year - birth.year) + self.day.month - birth.month
        return months - (self.day.day < birth.day)

    def birth_year(self):
        birth, age = shared.born(self.person), self.person.age
        return birth.year if birth else age and self.rules.period.start.year - age

    def birth_cohort(self):
        return band(self["birth_year"], self.rules.birth_cohorts)

    def region(self):
        return (shared.spell_on(self.person, self.day) or self.person).region

    def week(self):
        starts = self.rules.week_starts
        first = starts.weekday() if isinstance(starts, date) else {"monday": 0, "sunday": 6}[starts]
        return self.day - days((self.day.weekday() - first) % 7)

    def month(self):
        return f"{self.day:%Y-%m}"

    @cached_property
    def _earlier(self):
        doses = shared.all_doses(self.person, self.rules) or []
        studied = shared.under_study(shared.numbered(doses, self.rules), self.rules)
        return [dose for dose in doses if dose.dose_date < self.day and dose not in studied]

    def earlier_doses(self):
        return len(self._earlier)

    def earlier_product(self):
        return self._earlier[-1].product if self["earlier_doses"] else "none"

    def earlier_dose_date(self):
        return self._earlier[-1].dose_date if self["earlier_doses"] else None

    def days_since_earlier_dose(self):
        return (self.day - self["earlier_dose_date"]).days if self["earlier_doses"] else None

    def _infections(self):
        return shared.positive_days(self.person, self.rules, self.rules.tests.prior_infection.types)

    def prior_infection(self):
        least = self.rules.tests.prior_infection.min_days_before
        return any((self.day - day).days >= least for day in self._infections())

    def infection_before_start(self):
        return any(day < self.rules.period.start for day in self._infections())

    def days_since_positive(self):
        positives = shared.positive_days(self.person, self.rules, shared.studied_types(self.rules))
        return min(((self.day - day).days for day in positives if day < self.day), default=None)

    def earlier_records(self):
        tests = shared.tests_taken(self.person, self.rules)
        ill_since = min(self.day, self.get("symptom_onset_date") or date.max)
        return sum(test.sample_date < self.day for test in tests) + sum(
            stay.admission_date < ill_since for stay in shared.stays(self.person)
        )

    def _covariate(self, covariate):
        if covariate.of and self[covariate.of] is None:
            is_timed = covariate.of in self.study.covariates or "days_since" in covariate.of
            return "never" if is_timed else None
        if covariate.of:
            return band(self[covariate.of], covariate.bands)
        ago = self.days_ago(covariate)
        if covariate.days_since and not ago:
            return "never" if covariate.bands else None
        number = min(ago) if covariate.days_since else len(ago)
        if covariate.bands:
            return band(number, covariate.bands)
        return number if covariate.count or covariate.days_since else number > 0

    def days_ago(self, covariate):
        """How far back each day with a record in the covariate's look-back lies."""
        nearest = 0 if covariate.include_index_day else covariate.min_days_before
        return [
            (self.day - day).days
            for day in self._record_days(covariate)
            if shared.within((self.day - day).days, nearest, covariate.days_before)
            and shared.within(day, covariate.since, covariate.until)
        ]

    def _record_days(self, covariate):
        person, rules = self.person, self.rules
        match covariate.kind:
            case None:
                return coded_days(person, covariate.codes, self.study)
            case "positive_test":
                return set(self._infections())
            case "negative_test":
                tests = shared.tests_taken(person, rules)
                return {test.sample_date for test in tests if test.result == "negative"}
            case "admission":
                return {stay.admission_date for stay in shared.stays(person)}
            case "dose":
                return {dose.dose_date for dose in shared.all_doses(person, rules) or []}
        return {event.event_date for event in _events(person) if event.kind == covariate.kind}


def in_marts(marts, key):
    """The variables that a sample's marts must have, and any further columns of other studies."""
    plan = marts.plans[key[0]]
    named = {
        name
        for other in marts.plans.values()
        for sample in other.readers
        for name in other.named(sample)
    }
    own = [name for name in plan.covariates(key[1]) if name not in plan.tallied]
    return [*(n for n in OF_PERSONS if n in named or n not in FURTHER), *OF_HISTORY, *own]


def as_text(value):
    if isinstance(value, bool):
        return str(value).lower()
    return None if value is None else str(value)


def band(value, cuts):
    if value is None or not cuts:
        return None
    low = max([0, *(cut for cut in cuts if cut <= value)])
    high = min((cut - 1 for cut in cuts if cut > value), default=None)
    return f"{low}+" if high is None else str(low) if low == high else f"{low}-{high}"


def is_in_reach(one, other, widths):
    """Whether two records' variables are within every caliper."""

    def number(value):
        return value.toordinal() if isinstance(value, date) else float(value)

    return all(abs(number(one[n]) - number(other[n])) <= width for n, width in widths.items())


def _events(person):
    return [event for event in person.events if shared.is_alive(person, event.event_date)]


def coded_days(person, name, study):
    if own := study.code_lists.get(name):
        prefixes = {(own.kind, system): codes for system, codes in own.prefixes.items()}
    else:
        prefixes = starter_lists()[name]
    return {
        event.event_date
        for event in _events(person)
        for prefix in prefixes.get((event.kind, event.code_system), [])
        if event.code.replace(".", "").startswith(prefix)
    }


@cache
def starter_lists():
    lists = defaultdict(lambda: defaultdict(list))
    with (ROOT / "seeds" / "code_lists.csv").open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            lists[row["code_list"]][row["kind"], row["code_system"]].append(row["prefix"])
    return lists
