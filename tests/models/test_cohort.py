"""The cohort marts against the plain-Python reference."""

import pytest

from models import reference_cohort, reference_persons
from models.marts import COHORT_STUDIES, in_order, samples_of
from models.patients import days
from vaxstudy.study.rows import covariates_of


@pytest.fixture(scope="module", params=samples_of(COHORT_STUDIES), ids="-".join)
def key(request):
    return request.param


@pytest.fixture(scope="module")
def members(edges, key):
    return reference_cohort.members_of(edges, key)


@pytest.fixture(scope="module")
def pairs(edges, key, members):
    return {
        pair["pair_id"]: (members[pair["vaccinated_id"]], members[pair["control_id"]])
        for pair in edges.rows("cohort_pairs", key)
    }


def test_vaccinees_agree_with_the_reference(edges, key, members):
    expected = [
        (name, member.first_dose, member.doses[0].product)
        for name, member in members.items()
        if member.starts_a_pair()
    ]
    rows = [row for row in edges.rows("eligible_persons", key) if row["is_vaccinated"]]
    assert expected
    built = [(row["person_id"], row["first_dose_date"], row["product"]) for row in rows]
    assert in_order(built) == in_order(expected)


def test_the_population_is_of_age_and_holds_all_who_could_enter(edges, key, members):
    rules = edges.rules(key)
    start = rules.period.start
    span = [start + days(n) for n in range((reference_persons.last_day(rules) - start).days + 1)]
    listed = {row["person_id"] for row in edges.rows("eligible_persons", key)}
    of_age = {
        name
        for name, member in members.items()
        if member.is_accepted
        and any(reference_persons.is_of_age(member.person, day, rules) for day in span)
    }
    assert listed <= of_age
    assert not [n for n in of_age - listed if any(map(members[n].can_enter, span))]


def test_controls_are_eligible_that_day_and_drawn_while_any_is_free(edges, key, members):
    matching, pairs = edges.rules(key).matching, edges.rows("cohort_pairs", key)
    pools = {1} if matching.second_pool is None else {1, 2}
    assert {pair["pool"] for pair in pairs} == pools
    for pool in pools:
        for _, seekers, free, made in reference_cohort.risk_sets(members, pairs, pool):
            vaccinated = {pair["vaccinated_id"] for pair in made}
            controls = {pair["control_id"] for pair in made}
            assert vaccinated <= seekers
            assert controls <= free
            if matching.replacement:
                assert len(made) == len(vaccinated) == (len(seekers) if free else 0)
            else:
                assert len(made) == len(vaccinated) == len(controls) == min(len(seekers), len(free))


def test_members_are_described_at_time_zero(edges, key, pairs):
    rows = edges.rows("cohort_members", key)
    assert len(rows) == 2 * len(pairs)
    for row in rows:
        vaccinated, control = pairs[row["pair_id"]]
        person = (vaccinated if row["is_vaccinated"] else control).person
        expected = reference_persons.described(person, vaccinated.first_dose, vaccinated.rules)
        expected |= {"person_id": person.person_id, "product": vaccinated.doses[0].product}
        assert {name: row[name] for name in expected} == expected


@pytest.mark.parametrize("mart", ["cohort_followup", "cohort_redated"])
def test_follow_up_agrees_with_the_reference(edges, key, pairs, mart):
    plan = edges.plans[key[0]]
    study, expected = plan.study, []
    followed = {name for analysis in plan.readers[key[1]] for name in analysis.followed}
    outcomes = {name: study.outcomes[name] for name in followed}
    if mart == "cohort_redated":
        by_test = {"dated_by_test": True}
        late = {name: o for name, o in outcomes.items() if o.is_severe and not o.dated_by_test}
        outcomes = {name: outcome.model_copy(update=by_test) for name, outcome in late.items()}
    for pair_id, (vaccinated, control) in pairs.items():
        periods = reference_cohort.periods(vaccinated, study.levels())
        for name, outcome in outcomes.items():
            for row in reference_cohort.follow_up(vaccinated, control, periods, outcome, study):
                person = (vaccinated if row[0] else control).person
                expected.append((pair_id, person.person_id, name, *row))
    assert {row[4] for row in expected} == set(study.levels())
    assert {row[3] for row in expected if row[-1]} == {True, False}
    columns = "pair_id person_id outcome is_vaccinated exposure start_day stop_day event"
    assert edges.values(mart, key, columns) == in_order(expected)


def test_covariates_agree_with_the_reference(edges, key, pairs):
    plan, expected = edges.plans[key[0]], []
    for name in covariates_of(plan, plan.readers[key[1]]):
        covariate = plan.study.covariates[name]
        cuts = None if covariate.count else covariate.bands or [1]
        for pair_id, pair in pairs.items():
            dose = 2 if covariate.at == "dose2" else 1
            if len(pair[0].doses) < dose:
                continue
            for member in pair:
                index_day = pair[0].doses[dose - 1].dose_date
                if count := member.days_with_record(covariate, index_day, plan.study):
                    band = reference_persons.band(count, cuts)
                    expected.append((pair_id, member is pair[0], name, count, band))
    assert expected
    columns = "pair_id is_vaccinated covariate days_with_record band"
    assert edges.values("cohort_covariates", key, columns) == in_order(expected)


def spain_period_starts(doses):
    """From the protocol, because the reference would not notice a wrong number in the file."""
    product, starts = doses[0].product, {"dose1_0_13": 0}
    if product == "Ad26.COV2.S":
        last, induction = 0, 14
    else:
        starts["dose1_14_to_dose2"] = 14
        if len(doses) < 2 or doses[1].product != product:
            return starts
        last = starts["dose2_induction"] = (doses[1].dose_date - doses[0].dose_date).days
        induction = 7 if product == "BNT162b2" else 14
    return starts | {"full": last + induction} | {f"full_{n}_plus": last + n for n in (60, 90, 120)}


def test_spains_periods_are_its_protocols(edges):
    key = ("spain", "main")
    rows = [row for row in edges.rows("cohort_followup", key) if row["is_vaccinated"]]
    assert rows
    for row in rows:
        doses = reference_persons.history(edges.persons[row["person_id"]], edges.rules(key))
        assert row["start_day"] == spain_period_starts(doses)[row["exposure"]]
