"""The cohort marts against the plain-Python reference."""

import pytest

from models import reference_cohort, reference_persons
from models.marts import COHORT_STUDIES, LONG_COHORT_STUDIES, built_samples, in_order, samples_of
from models.patients import days
from models.reference_variables import band, in_marts
from vaxstudy.study.rows import covariates_of

LONG = samples_of(LONG_COHORT_STUDIES)


@pytest.fixture(
    scope="module", params=built_samples(edges=COHORT_STUDIES, tidy=LONG_COHORT_STUDIES)
)
def built(request):
    return request.getfixturevalue(request.param[0]), request.param[1]


@pytest.fixture(scope="module")
def marts(built):
    return built[0]


@pytest.fixture(scope="module")
def key(built):
    return built[1]


@pytest.fixture(scope="module")
def members(marts, key):
    return reference_cohort.members_of(marts, key)


@pytest.fixture(scope="module")
def pairs(marts, key, members):
    return {
        pair["pair_id"]: (members[pair["vaccinated_id"]], members[pair["control_id"]])
        for pair in marts.rows("cohort_pairs", key)
    }


def test_vaccinees_agree_with_the_reference(marts, key, members):
    expected = [
        (name, member.first_dose, member.studied[0].product)
        for name, member in members.items()
        if member.starts_a_pair()
    ]
    rows = [row for row in marts.rows("eligible_persons", key) if row["is_vaccinated"]]
    assert expected
    built = [(row["person_id"], row["first_dose_date"], row["product"]) for row in rows]
    assert in_order(built) == in_order(expected)


def test_the_population_is_of_age_and_holds_all_who_could_enter(marts, key, members):
    rules = marts.rules(key)
    span = reference_persons.study_days(rules)
    listed = {row["person_id"] for row in marts.rows("eligible_persons", key)}
    of_age = {
        name
        for name, member in members.items()
        if member.is_accepted
        and any(reference_persons.is_of_age(member.person, day, rules) for day in span)
    }
    assert listed <= of_age
    left_out = [members[name] for name in of_age - listed]
    assert not [
        member.person
        for member in left_out
        if any(member.can_enter(day) for day in span if day <= member.first_dose)
    ]


def test_spells_hold_who_can_be_a_control_on_each_day_and_in_which_stratum(marts, key, members):
    rules = marts.rules(key)
    span = reference_persons.study_days(rules)
    # Every day of the long histories; of the larger cohorts, the first and each 20th after it.
    numbers = range(0, len(span), 1 if key in LONG else 20)
    expected = {
        (name, number): member.strata(span[number])[0]
        for name, member in members.items()
        if member.is_accepted
        for number in numbers
        if member.can_be_control(span[number])
    }
    built = [
        ((spell["person_id"], number), spell["stratum"])
        for spell in marts.model("int_cohort_spells", key)
        for number in numbers
        if spell["first_day"] <= number <= spell["last_day"]
    ]
    assert sorted(day for day, _ in built) == sorted(expected) != []
    named = {(stratum, expected[day]) for day, stratum in built}
    assert len(named) == len({ours for ours, _ in named}) == len({theirs for _, theirs in named})


def test_controls_are_eligible_that_day_and_drawn_while_any_is_free(marts, key, members):
    matching, pairs = marts.rules(key).matching, marts.rows("cohort_pairs", key)
    pools = {1} if matching.second_pool is None else {1, 2}
    assert {pair["pool"] for pair in pairs} == pools
    for pool in pools:
        for day, seekers, free, made in reference_cohort.risk_sets(members, pairs, pool):
            drawn = {pair["vaccinated_id"]: pair["control_id"] for pair in made}
            assert len(drawn) == len(made)
            assert drawn.keys() <= seekers
            assert set(drawn.values()) <= free
            if not matching.replacement:
                assert len(set(drawn.values())) == len(made)
                free = free - set(drawn.values())
            for seeker in seekers:
                others = [drawn[seeker]] if seeker in drawn else free
                reached = (pool == 2 or members[seeker].reaches(members[n], day) for n in others)
                assert any(reached) == (seeker in drawn), (day, seeker)


def test_members_are_described_at_time_zero(marts, key, pairs):
    rows, variables = marts.rows("cohort_members", key), in_marts(marts, key)
    assert len(rows) == 2 * len(pairs)
    for row in rows:
        vaccinated, control = pairs[row["pair_id"]]
        member = vaccinated if row["is_vaccinated"] else control
        expected = member.on(vaccinated.first_dose).as_in_a_mart(variables) | {
            "person_id": member.person.person_id,
            "product": vaccinated.studied[0].product,
            "time_zero": vaccinated.first_dose,
        }
        assert {name: row[name] for name in expected} == expected


@pytest.mark.parametrize("name", LONG_COHORT_STUDIES)
def test_an_eligible_vaccinee_is_described_as_their_stay_begins(tidy, name):
    key = (name, "main")
    members, variables = reference_cohort.members_of(tidy, key), in_marts(tidy, key)
    for row in (row for row in tidy.rows("eligible_persons", key) if row["is_vaccinated"]):
        member = members[row["person_id"]]
        day = member.first_dose
        while member.can_enter(day - days(1)) and member.strata(day - days(1)) == member.strata(
            day
        ):
            day -= days(1)
        expected = member.matched_on(day).as_in_a_mart(variables)
        assert {name: row[name] for name in expected} == expected


@pytest.mark.parametrize("mart", ["cohort_followup", "cohort_redated"])
def test_follow_up_agrees_with_the_reference(marts, key, pairs, mart):
    plan = marts.plans[key[0]]
    study, expected = plan.study, []
    followed = {name for analysis in plan.readers[key[1]] for name in analysis.followed}
    is_other_dating, outcomes = mart == "cohort_redated", {}
    for name in followed:
        outcome = study.outcomes[name]
        is_open = outcome.is_severe and not outcome.dated_by_test
        by_test = outcome.dated_by_test or (is_open and (study.format == 2) != is_other_dating)
        if is_open or not is_other_dating:
            outcomes[name] = outcome.model_copy(update={"dated_by_test": by_test})
    for pair_id, (vaccinated, control) in pairs.items() if outcomes else ():
        periods = reference_cohort.periods(vaccinated, control, study.levels())
        for name, outcome in outcomes.items():
            for row in reference_cohort.follow_up(vaccinated, control, periods, outcome):
                person = (vaccinated if row[0] else control).person
                expected.append((pair_id, person.person_id, name, *row))
    if outcomes and (key not in LONG or key[1] == "main"):
        assert {row[4] for row in expected} == set(study.levels())
        assert {row[3] for row in expected if row[-1]} == {True, False}
    columns = "pair_id person_id outcome is_vaccinated exposure start_day stop_day event"
    found = marts.values(mart, key, columns)
    if is_other_dating:
        replaced = {(row[0], row[2]) for row in found}
        own = marts.values("cohort_followup", key, columns)
        kept = [row for row in own if row[2] in outcomes and (row[0], row[2]) not in replaced]
        found = in_order([*kept, *(row for row in found if row[6] > row[5])])
    assert found == in_order(expected)


def test_covariates_agree_with_the_reference(marts, key, pairs):
    plan, expected = marts.plans[key[0]], []
    names = covariates_of(plan, plan.readers[key[1]])
    for name in names:
        covariate = plan.study.covariates[name]
        cuts = None if covariate.count else covariate.bands or [1]
        for pair_id, pair in pairs.items():
            dose = 2 if covariate.at == "dose2" else 1
            if len(pair[0].studied) < dose:
                continue
            for member in pair:
                if count := len(member.on(pair[0].studied[dose - 1].dose_date).days_ago(covariate)):
                    expected.append((pair_id, member is pair[0], name, count, band(count, cuts)))
    assert expected or not names
    columns = "pair_id is_vaccinated covariate days_with_record band"
    assert marts.values("cohort_covariates", key, columns) == in_order(expected)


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
