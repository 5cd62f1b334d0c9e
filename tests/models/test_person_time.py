"""Person-time against a count that takes one person and one day at a time."""

from collections import Counter
from datetime import date
from functools import cache

import pytest

from models import histories, patients
from models import reference_persons as shared
from models.marts import Marts, samples_of
from models.patients import days
from models.reference_cohort import Member
from models.reference_variables import as_text, band
from vaxstudy.study import profiles

STUDIES = ["booster_days", "other_days"]


@pytest.fixture(scope="module")
def marts(tmp_path_factory):
    persons = [*patients.edge_cases(150, seed=4), *histories.long_histories(250, seed=5)]
    return Marts(tmp_path_factory.mktemp("days"), persons, STUDIES)


class Followed(Member):
    def __init__(self, person, rules, study):
        is_naive = rules.population.without_earlier_positive
        population = rules.population.model_copy(update={"without_earlier_positive": False})
        matching = rules.matching.model_copy(update={"age_at": "index"})
        changes = {"population": population, "matching": matching}
        super().__init__(person, rules.model_copy(update=changes), study)
        self.is_accepted &= not (is_naive and self.first_positive < rules.period.start)

    def is_present(self, day):
        return shared.is_alive(self.person, day) and bool(shared.spell_on(self.person, day))

    def left_out_by(self, day):
        had = [dose for dose in self.doses if dose.dose_date <= day]
        if not all(shared.is_studied(d, self.rules) for d in shared.under_study(had, self.rules)):
            return "other_product"
        return "too_many_doses" if len(had) > (self.rules.vaccines.max_doses or 99) else None

    def first_negative(self, start):
        tests = shared.tests_taken(self.person, self.rules)
        return min(
            (t.sample_date for t in tests if t.result == "negative" and t.sample_date >= start),
            default=date.max,
        )


def _endings(member, plan, name):
    """By mart and outcome: the last day of follow-up, and whether it has the event."""
    study, start = plan.study, member.rules.period.start
    for outcome in dict.fromkeys(o for one in plan.readers[name] for o in one.outcomes):
        rules, is_by_test = study.outcomes[outcome], study.is_dated_by_test(outcome)
        for mart in ["person_time", *["person_time_checks"] * study.can_be_redated(outcome)]:
            dating = {"dated_by_test": is_by_test == (mart == "person_time")}
            own = rules.model_copy(update=dating) if rules.is_severe else rules
            yield (mart, outcome), member.ending(own, start)
    if profiles.checks_testing(plan, name):
        infected, _ = member.ending(type(rules)(event="positive_test"), start)
        tested = member.first_negative(start)
        yield ("person_time_checks", profiles.NEGATIVE), (min(tested, infected), tested <= infected)


def _shown(value, steps):
    if steps and value is not None:
        return band(value, steps).rstrip("+").partition("-")[0]
    return as_text(value)


@cache
def counted(marts, key):
    plan, name = marts.plans[key[0]], key[1]
    rules, names = plan.sample(name), profiles.variables(plan, name)
    levels = plan.study.levels(plan.readers[name][0].grouping)
    steps = {variable: profiles.steps(plan, name, variable) for variable in names}
    at_risk, events, fates, entries = Counter(), Counter(), Counter(), {}
    for person in marts.persons.values():
        member = Followed(person, rules, plan.study)
        endings = dict(_endings(member, plan, name))
        first = next(iter(endings.values()))[0]
        for day in filter(member.is_present, shared.study_days(rules)):
            fates["all"] += 1
            if not member.can_enter(day):
                continue
            entries.setdefault(person.person_id, day)
            values = member.on(day)
            why = member.left_out_by(day)
            level = None if why else shared.level(levels, values, plan.study.undosed)
            fates[
                "after_outcome" if day > first else why or ("kept" if level else "no_window")
            ] += 1
            profile = [_shown(values[n], steps[n]) for n in names] if level else []
            profile.append(None if values["age"] is None else str(values["age"] // 5 * 5))
            for place, (last, is_event) in endings.items() if level else ():
                at_risk[*place, day, level, *profile] += day <= last
                events[*place, day, level, *profile] += is_event and day == last
    return +at_risk, +events, fates, entries


@pytest.fixture(params=samples_of(STUDIES), ids="-".join)
def key(request):
    return request.param


def test_each_days_persons_and_events_are_those_counted_one_by_one(marts, key):
    names = [*profiles.variables(marts.plans[key[0]], key[1]), profiles.AGE]
    at_risk, events = Counter(), Counter()
    for mart in ("person_time", "person_time_checks"):
        for row in marts.rows(mart, key):
            place, profile = (mart, row["outcome"]), [as_text(row[name]) for name in names]
            span = range((row["last_date"] - row["date"]).days + 1)
            assert row["person_days"] == row["persons"] * len(span) > 0
            for n in span:
                at_risk[*place, row["date"] + days(n), row["exposure"], *profile] += row["persons"]
            events[*place, row["last_date"], row["exposure"], *profile] += row["events"]
    expected, expected_events, *_ = counted(marts, key)
    assert len({cell[3] for cell in expected}) > 1 and expected_events
    assert not list((at_risk - expected).items())[:3] + list((expected - at_risk).items())[:3]
    assert +events == expected_events


def test_attrition_counts_every_person_and_day(marts, key):
    *_, fates, entries = counted(marts, key)
    steps = {(row["unit"], row["code"]): row for row in marts.rows("attrition", key)}
    assert steps["persons", "earlier_positive"]["remaining"] == len(entries)
    assert {r["person_id"]: r["entered_on"] for r in marts.rows("followed_persons", key)} == entries
    assert steps["person_days", "all"]["remaining"] == fates["all"]
    for code in ("after_outcome", "other_product", "too_many_doses", "no_window"):
        assert steps["person_days", code]["removed"] == fates[code], code
    assert steps["person_days", "no_window"]["remaining"] == fates["kept"]


def test_rows_are_cut_where_an_analysis_reads_the_calendar_and_not_at_each_day(marts):
    weekly = marts.rows("person_time", ("booster_days", "main#for_latest"))
    assert all(r["week"] <= r["date"] <= r["last_date"] < r["week"] + days(7) for r in weekly)
    assert {row["week"].weekday() for row in weekly} == {6}
    daily = marts.rows("person_time", ("booster_days", "main#for_open"))
    assert all(r["date"] == r["last_date"] and r["month"] == f"{r['date']:%Y-%m}" for r in daily)
    for row in marts.rows("person_time", ("booster_days", "season")):
        assert row["first_day"] // 9 == (row["last_date"] - histories.START).days // 9
    edge, whole = date(2021, 6, 15), marts.rows("person_time", ("booster_days", "main"))
    assert not any(row["date"] < edge <= row["last_date"] for row in whole)
    assert 5 * len(whole) < sum(row["person_days"] for row in whole)
