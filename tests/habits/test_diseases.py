"""Several vaccines and pathogens in one file."""

import pandas as pd
import pytest

from habits.conftest import COHORT
from habits.registry import clean
from habits.replay import Replay
from vaxstudy.analyses.review.unnamed_codes import of_study
from vaxstudy.study import load_study
from vaxstudy.study.disease import Contents, Target
from vaxstudy.study.plan import Plan
from vaxstudy.study.schema import Study

CLEAN = clean()
EVERYONE = {row["person_id"] for row in CLEAN.persons}


def with_flu():
    """Those with one COVID-19 dose had a flu shot, and every swab is positive for influenza."""
    registry = clean()
    registry.copy("vaccinations", set(CLEAN.with_doses(1)), product="Fluarix")
    registry.change("tests", EVERYONE, pathogen="SARS-CoV-2")
    registry.copy("tests", EVERYONE, pathogen="Influenza A", result="positive")
    return registry


def test_each_disease_has_its_own_doses_and_tests(replay):
    built = replay(with_flu(), disease="influenza")
    cells = built.query("select exposure, is_case, count(*) from marts.eligible_tests group by all")
    assert sorted(cells.to_numpy().tolist()) == [["one", True, 133], ["unvaccinated", True, 267]]


def test_without_a_disease_format_1_warns_and_format_2_stops(replay):
    built = replay(with_flu())
    assert built.counts() == CLEAN.counts() and built.codes("warn") == {"which_disease"}
    built.checked.stop_if_grave()
    with pytest.raises(ValueError, match=r"which_disease.*covid19, influenza"):
        replay(with_flu(), format=2).checked.stop_if_grave()


def test_a_null_for_an_influenza_code_no_longer_excludes_its_recipients(replay):
    registry = clean()
    registry.change("vaccinations", EVERYONE, product="208")
    registry.copy("vaccinations", set(CLEAN.with_doses(1)), product="140", dose_date="2020-10-15")
    built = replay(registry, input={"codes": {"product": {140: None}}})
    assert built.counts() == CLEAN.counts()


def test_a_registrys_own_numbers_never_pass_for_cvx(replay):
    registry = clean()
    registry.change("vaccinations", EVERYONE, product="3")
    with pytest.raises(ValueError, match=r"unknown code.*'3'"):
        replay(registry)


def test_an_unknown_pathogen_is_set_aside_and_named(replay):
    registry = clean()
    registry.change("tests", EVERYONE, pathogen="COVID-19")
    registry.copy("tests", set(CLEAN.with_doses(2)), pathogen="Panel 7", result="positive")
    built = replay(registry)
    assert built.counts() == CLEAN.counts()
    assert "set aside: 'Panel 7' (133)" in built.found("unknown_pathogen").message


def test_a_formulation_is_its_original_until_the_study_names_it(replay):
    registry = clean()
    registry.change("vaccinations", set(CLEAN.with_doses(1)), product="300", dose_date="2022-10-01")
    products = "select distinct product from marts_work.int_dose_histories order by 1"
    assert list(replay(registry).query(products)["product"]) == ["BNT162b2"]
    named = replay(registry, vaccines={"products": ["BNT162b2-bivalent"]})
    assert list(named.query(products)["product"]) == ["BNT162b2", "BNT162b2-bivalent"]


def test_a_flu_shot_is_a_vaccine_event_with_no_events_table(replay):
    registry = clean()
    had = set(CLEAN.with_doses(1))
    registry.copy("vaccinations", had, product="140", dose_date="2020-10-15")
    covariates = {"flu": {"codes": "flu"}, "any": {"kind": "vaccine"}}
    main = COHORT["analyses"]["main"] | {"adjust_for": ["flu", "any"]}
    study = COHORT | {"disease": "covid19", "covariates": covariates, "analyses": {"main": main}}
    lists = {"flu": {"kind": "vaccine", "prefixes": {"atc": ["J07BB"]}}}
    built = replay(registry, **study, code_lists=lists)
    members = built.query("select person_id from marts.cohort_members")["person_id"]
    counted = built.query("select covariate from marts.cohort_covariates")["covariate"]
    assert counted.value_counts().to_dict() == dict.fromkeys(covariates, members.isin(had).sum())


@pytest.mark.parametrize(
    ("rules", "products", "pathogens", "disease", "is_sure"),
    [
        ({}, ["BNT162b2"], ["Flu A", "SARS-CoV-2"], "covid19", True),
        ({}, ["BNT162b2", "QIV"], ["Flu A", "Flu B"], "influenza", True),
        ({}, ["BNT162b2", "QIV", "QIV"], [], "covid19", False),
        ({"vaccines": {"products": "QIV"}}, ["BNT162b2", "QIV"], [], "influenza", True),
        ({"population": {"where": {"pathogen": "RSV"}}}, ["QIV"], [], "rsv", True),
        ({"products": ["Local"]}, ["Local", "BNT162b2"], [], "covid19", True),
        ({"products": ["Local"]}, ["Local", "Local", "QIV"], [], "its_own", False),
        ({"products": ["Local", "QIV"]}, ["Local", "QIV"], [], "influenza", True),
        ({"products": [{"name": "Local", "disease": "zika"}]}, ["Local"], [], "zika", True),
    ],
)
def test_the_disease_that_a_study_or_its_data_implies(rules, products, pathogens, disease, is_sure):
    study = Study.model_validate(COHORT | rules)
    doses = [(name, None, 1) for name in products]
    target = Target(study, Contents(doses, dict.fromkeys(pathogens, 1)))
    assert (target.disease, not list(target.findings())) == (disease, is_sure)


def test_a_layouts_covid_deaths_are_no_influenza_deaths():
    contents = Contents(assumed={"persons.died_of_disease": "covid19"})
    target = Target(Study.model_validate(COHORT | {"disease": "influenza"}), contents)
    assert not list(target.findings(["persons.death_date"]))
    [finding] = target.findings(["persons.died_of_disease"])
    assert finding.code == "layout_of_another_disease" and finding.is_grave


def test_a_column_of_what_was_found_keeps_its_negatives_and_warns_of_the_rest(replay):
    registry = clean()
    for row in registry.tests:
        row["organism"] = "SARS-CoV-2" if row["result"] == "positive" else "Not detected"
    assert replay(registry).counts() == CLEAN.counts()
    registry.tests[0] |= {"organism": "Rhinovirus", "result": "positive"}
    assert replay(registry).codes("warn") == {"pathogen_only_if_found"}


@pytest.mark.parametrize(
    ("given", "ours"), [("covid", "covid19"), ("covid_19", "covid19"), ("flu", "influenza")]
)
def test_another_name_for_a_known_disease_is_refused(tmp_path, given, ours):
    with pytest.raises(ValueError, match=f"write '{given}' as '{ours}'"):
        load_study(CLEAN.write(tmp_path, disease=given)[0])


@pytest.mark.parametrize(("theirs", "is_a_dose"), [({}, True), ({"disease": "rsv"}, False)])
def test_a_product_that_only_another_study_of_the_run_declares(
    compiled, tmp_path, theirs, is_a_dose
):
    registry, ids = clean(), set(CLEAN.with_doses(1))
    registry.change("vaccinations", ids, product="Local")
    study, data = registry.write(tmp_path, disease="covid19")
    other, _ = CLEAN.write(tmp_path / "other", name="other", products=["Local"], **theirs)
    built = Replay(compiled, [study, other], data, tmp_path / "scratch")
    exposures = built.query("from marts.eligible_tests where study = 'tn'")["exposure"]
    assert (exposures == "one").sum() == len(ids) * is_a_dose


def test_a_later_dose_of_another_product_warns_until_the_study_chooses_a_rule(replay):
    registry, ids = clean(), set(CLEAN.with_doses(2)[:20])
    registry.copy("vaccinations", ids, dose_date="2024-04-01", product="312", dose_number=3)
    only = {"products": ["BNT162b2"]}
    assert replay(registry, vaccines=only).codes("warn") == {"other_product_at_any_time"}
    for rule, lost in (("not_before_test", ()), ("never", ids)):
        built = replay(registry, vaccines=only | {"other_products": rule})
        assert built.counts() == CLEAN.counts(lost) and not built.codes("warn")


def test_another_pathogens_variants_need_no_name():
    counts = pd.DataFrame(
        {"result": "positive", "variant": ["delta", "a"], "pathogen": ["SARS-CoV-2", "RSV"]}
    ).assign(records=5, with_code=0, kind=None, code_system=None)
    contents = Contents(pathogens={"SARS-CoV-2": 5, "RSV": 5})
    plan = Plan(load_study("portugal"), ["main"], contents=contents)
    assert not list(of_study(plan, counts))
    assert [one.code for one in of_study(plan, counts.assign(pathogen="SARS-CoV-2"))] == [
        "unnamed_variant"
    ]
