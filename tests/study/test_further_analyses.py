"""Analyses with rules of their own, and what a preset's additions mean for files that extend it."""

import pytest

from vaxstudy.errors import InputError
from vaxstudy.study import load_study
from vaxstudy.study.plan import Plan, choose
from vaxstudy.study.rows import compile_rows
from vaxstudy.study.schema import Study


@pytest.fixture
def load(tmp_path):
    def load(text):
        (tmp_path / "mine.yml").write_text(text)
        return load_study(tmp_path / "mine.yml")

    return load


def test_an_analysis_rules_lie_on_top_of_its_sample_and_survive_a_stored_run(load):
    study = load("extends: sao_paulo\nsamples: {chadox1: {vaccines: {products: [BNT162b2]}}}")
    stored = Study.model_validate(study.model_dump(mode="json", exclude_unset=True, by_alias=True))
    for one in (study, stored):
        rules = one.sample(one.base("chadox1_earlier_infection").sample)
        assert rules.vaccines.products == ["BNT162b2"]
        assert rules.tests.prior_infection.types == ["pcr", "serology"]
        assert rules.tests.prior_infection.min_days_before == 30
        assert one.sample("chadox1").tests.prior_infection.types is None


def test_persons_in_dispute_are_left_out_only_where_there_are_sources_to_differ():
    study = load_study("manaus")
    columns = {
        "persons": {"sex", "neighbourhood", "healthcare_worker"},
        "tests": {"test_type", "symptom_onset_date"},
    }
    chosen = choose(study, ["sources_agree"])
    assert list(Plan(study, chosen, columns).skipped) == ["sources_agree"]
    columns["persons"].add("sources_disagree")
    filters = compile_rows([Plan(study, chosen, columns)])["study_filters"]
    own = {
        (r["sample_id"], r["variable"], r["value"]) for r in filters if r["section"] == "population"
    }
    assert own == {
        (1, "healthcare_worker", "true"),
        (2, "healthcare_worker", "true"),
        (2, "sources_disagree", "false"),
    }


def test_a_population_defined_by_its_tests_is_not_counted(load):
    study = load("extends: qatar\npopulation: {where: {prior_infection: false}}")
    assert "only tests have" in Plan(study, choose(study)).skipped["population_figures"]


def test_a_file_that_replaces_the_presets_parts_still_loads(load):
    others = "cox crude risks waning for_disease by_test_date negative_control missed_cases"
    study = load(f"""
        extends: spain
        subgroups: null
        nested_periods: null
        exposure: {{full: null, later: {{dose: 2, days: [14, null]}}}}
        outcomes: {{death: null, hospitalisation: null}}
        covariates: {{other_vaccines: {{count: true}}}}
        analyses:
          main: {{outcomes: infection, subgroups: all, select_confounders: null}}
          predictive_values: null
          {(chr(10) + " " * 10).join(f"{name}: null" for name in others.split())}""")
    assert study.base("pairs_described").outcomes == ["infection"]
    assert "sound_rules" not in load("extends: portugal\nanalyses: {by_variant: null}").analyses


def test_reviews_of_ones_own_are_not_credited_to_the_report(load):
    own = "{vaccinated: {predictive_value: {confirmed: 9, reviewed: 10}}}"
    analysis = load(f"extends: spain\nanalyses: {{predictive_values: {own}}}").analyses[
        "predictive_values"
    ]
    assert analysis.vaccinated.predictive_value.source is None
    assert "BIFAP" in analysis.unvaccinated.predictive_value.source


@pytest.mark.parametrize(
    ("analysis", "problem"),
    [
        ("{model: other_rules, rules: {matchin: {}}}", r"x\.rules.*Did you mean 'matching'"),
        ("{model: other_rules, of: x, rules: {age_groups: [5]}}", "unknown analysis of odds"),
        ("{model: other_rules, rules: {matching: {exact: [variant]}}}", r"x\.rules\.matching"),
        ("{model: characteristics, levels: full}", "one model of main has all levels"),
        ("{model: characteristics, outcomes: death}", "unknown outcome of main"),
        ("{model: population_counts, by: test_type}", "not a category of persons"),
    ],
)
def test_a_mistake_is_located(load, analysis, problem):
    with pytest.raises(InputError, match=f"line 2.*{problem}"):
        load(f"extends: argentina\nanalyses: {{x: {analysis}}}")
