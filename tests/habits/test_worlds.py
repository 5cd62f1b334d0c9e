"""Format 2 finds the truth in worlds that fool format 1, which is told what to change."""

from itertools import count
from math import log

import numpy as np
import pandas as pd
import pytest
import yaml

from habits import worlds
from habits.replay import Replay
from habits.worlds import COHORT, TESTS
from vaxstudy.analyses.runner import fit_all
from vaxstudy.study.schema import overlay

pytestmark = pytest.mark.slow


class Fitted:
    def __init__(self, replay):
        self.replay = replay
        self.results = fit_all(replay, replay.plans, lambda step: None, found=replay.checked.found)

    def row(self, exposure="full", analysis="main", **place):
        [row] = self.results.rows("estimates", exposure=exposure, analysis=analysis, **place)
        return row

    def error(self, ve, *where, **place):
        """How many standard errors the estimate is above the true VE."""
        row = self.row(*where, **place)
        assert row["status"] == "ok"
        return (log(1 - ve / 100) - log(row["ratio"])) / row["log_ratio_se"]

    def flags(self, *where, **place):
        return (self.row(*where, **place)["flags"] or "").split(", ")


@pytest.fixture
def fit(compiled, tmp_path):
    numbers = count()

    def fit(tables, study, **changes):
        file = tmp_path / str(next(numbers)) / "world.yml"
        file.parent.mkdir()
        file.write_text(yaml.safe_dump(overlay(study, changes)))
        return Fitted(Replay(compiled, file, tables, file.parent))

    return fit


def advice(fitted, code):
    """The line that a finding says to add."""
    return yaml.safe_load(fitted.replay.found(code).message.split("Add `")[1].partition("`")[0])


SOUND = {"sound": {"model": "sound_rules"}}
AT_RISK = {"per_person": "all", "may_be_cases": True, "while_at_risk": True}
PCR = {"tests": {"types": ["pcr"]}, "analyses": {"main": {"adjust_for": "prior_infection"}}}


@pytest.mark.parametrize(
    ("world", "rules", "code"),
    [
        (worlds.care_seekers, {}, "control_rule"),
        (worlds.high_attack_rate, {}, "control_rule"),
        (
            worlds.two_products,
            {"controls": AT_RISK, "vaccines": {"products": ["BNT162b2"]}},
            "other_product_at_any_time",
        ),
        (worlds.antigen_first, PCR | {"controls": AT_RISK}, "same_illness"),
    ],
    ids=lambda value: getattr(value, "__name__", ""),
)
def test_format_2_is_unbiased_and_format_1_is_told_the_line_that_makes_it_so(
    fit, world, rules, code
):
    tables, study = world(), overlay(TESTS, rules)
    old, new = fit(tables, study), fit(tables, study, format=2)
    assert abs(old.error(50)) > 4 and code in old.flags()
    assert abs(new.error(50)) < 3 and code not in new.replay.codes()
    mended = fit(tables, study, **advice(old, code))
    assert mended.row()["ratio"] == new.row()["ratio"] and code not in mended.replay.codes()


def test_a_written_rule_means_the_same_in_both_formats_and_is_shown_beside_the_sound_one(fit):
    published = {"per_person": 1, "may_be_cases": False, "while_at_risk": False}
    tables, study = worlds.care_seekers(), overlay(TESTS, {"controls": published})
    old, new = fit(tables, study), fit(tables, study, format=2, analyses=SOUND)
    assert old.row()["ratio"] == new.row()["ratio"]
    assert "chosen_control_rule" in old.replay.codes("note")
    assert "control_rule" not in old.replay.codes()
    assert abs(new.error(50, analysis="sound")) < 3
    assert "sound_rules" in new.flags() and "sound_rules" not in new.flags(analysis="sound")


def test_the_sound_rules_take_no_control_from_the_recently_infected(fit):
    rules = {"cases": {"no_positive_days_before": 0}, "episode": {"reinfection_days": 365}}
    fitted = fit(worlds.recent_wave(), TESTS, **rules, analyses=SOUND)
    assert fitted.error(50) < -3 and "sound_rules" in fitted.flags()
    assert abs(fitted.error(50, analysis="sound")) < 3


def test_an_interaction_by_variant_says_why_it_has_no_estimate(fit):
    tables = worlds.high_attack_rate()
    tests = tables["tests"]
    kinds = np.where(tests["person_id"] % 2, "alpha", "delta")
    tests["variant"] = np.where(tests["result"] == "positive", kinds, None)
    variants = {name: {"variant": name} for name in ("alpha", "delta")}
    main = {"main": {"interaction": list(variants)}}
    row = fit(tables, TESTS, format=2, subgroups=variants, analyses=main).row(subgroup="alpha")
    assert row["status"] == "not_estimable" and "use `compare`" in row["note"]


def test_an_inert_vaccine_does_not_prevent_death_when_infection_delays_it(fit):
    death = {"death": {"event": "death", "within_days_of_positive": 28}}
    study = overlay(COHORT, {"outcomes": death, "analyses": {"main": {"outcomes": "death"}}})
    tables = worlds.deferred_doses()
    old, new = fit(tables, study, analyses=SOUND), fit(tables, study, format=2)
    assert old.error(0) > 4 and "outcome_dating" in old.flags()
    assert abs(new.error(0)) < 3 and abs(new.error(0, "early")) < 3
    assert old.row(analysis="sound")["ratio"] == new.row()["ratio"]


def test_a_repeated_positive_is_no_new_infection(fit):
    tables, study = worlds.repeated_swabs(), overlay(COHORT, {"population": None})
    old, new = fit(tables, study), fit(tables, study, format=2)
    assert old.error(0, "early") > 4 and "any_positive" in old.flags("early")
    assert "any_positive" not in new.replay.codes() and "earlier_infection" in new.flags()
    mended = fit(tables, study, format=2, **advice(new, "earlier_infection"))
    assert abs(mended.error(0)) < 3 and abs(mended.error(0, "early")) < 3
    assert "earlier_infection" not in mended.replay.codes()


ADMISSION = overlay(
    COHORT,
    {
        "format": 2,
        "episode": {"days_after": 60},
        "outcomes": {"admission": {"event": "admission"}},
        "analyses": {"main": {"outcomes": "admission"}},
    },
)
DIAGNOSED = {
    "episode": {"diagnoses": "pneumonia"},
    "code_lists": {"pneumonia": {"kind": "diagnosis", "prefixes": {"icd10": "J12"}}},
}


def test_an_admission_needs_its_diagnosis_and_without_one_is_warned_of(fit):
    coded = fit(worlds.unrelated_admissions("diagnosis_codes"), ADMISSION, **DIAGNOSED)
    assert abs(coded.error(90)) < 3 and "other_diagnosis" in coded.replay.codes("note")
    uncoded = fit(worlds.unrelated_admissions("for_disease"), ADMISSION, **DIAGNOSED)
    assert uncoded.error(90) < -4 and "admission_without_diagnosis" in uncoded.flags()


def test_a_diagnosis_in_words_is_not_taken_for_another_disease(fit):
    tables = worlds.unrelated_admissions("diagnosis_codes")
    codes = tables["admissions"]["diagnosis_codes"].to_numpy()
    codes[:600] = "COVID-19 pneumonia"
    tables["admissions"]["diagnosis_codes"] = codes
    fitted = fit(tables, ADMISSION, **DIAGNOSED)
    assert abs(fitted.error(90)) < 3 and "admission_without_diagnosis" in fitted.flags()


def test_admissions_for_other_reasons_are_warned_of(fit):
    tables = worlds.unrelated_admissions("for_disease")
    every = fit(tables, ADMISSION, episode=None)
    assert "admission_for_other_reason" in every.flags()
    unmarked = tables | {"admissions": tables["admissions"].drop(columns="for_disease")}
    flags = fit(unmarked, ADMISSION, episode=None).flags()
    assert {"admission_of_any_cause", "late_admission"} <= set(flags)
    ours = fit(tables, ADMISSION, outcomes={"admission": {"of_disease": True}})
    assert abs(ours.error(90)) < 3 and "admission_for_other_reason" not in ours.replay.codes()


def test_the_time_before_dose_2_chooses_its_own_confounders(fit):
    visits = {"kind": "visit", "days_before": 365}
    windows = {"one": {"dose": 1, "days": [14, None]}, "full": {"dose": 2}}
    # The later count is the longer, and so the better measure.
    covariates = {"visits": visits | {"days_before": 200}, "later": visits | {"at": "dose2"}}
    main = {"adjust_for": list(covariates), "select_confounders": {"in_period": "full"}}
    changes = {"exposure": {"full": None}, "covariates": covariates, "analyses": {"main": main}}
    fitted = fit(worlds.frequent_attenders(), overlay(COHORT, changes), exposure=windows)
    assert fitted.row()["adjusted_for"] == "later"
    assert fitted.row("early")["adjusted_for"] == fitted.row("one")["adjusted_for"] == "visits"
    assert abs(fitted.error(0, "early")) < 3 and abs(fitted.error(50)) < 3
    kept = fitted.results.rows("confounders", decision="kept")
    assert {row["exposure"]: row["covariate"] for row in kept} == {
        "full": "later",
        "early": "visits",
    }


def _adjusted(name):
    return {"analyses": {"main": {"adjust_for": name}}}


UNINFECTED = {"population": {"without_earlier_positive": True}}
SYMPTOMS = {"where": {"symptomatic": True}}
ADMITTED = {"outcomes": {"infection": {"cases": {"severity": "admitted"}}}}
RECENT = {"cases": {"no_positive_days_before": 89}} | _adjusted("prior_infection")
EARLY = {"episode": {"days_before": 3}}
# The world, its VE, a plain study, the flag that it must get, and the change that mends it.
FOOLED = [
    (worlds.recent_wave, 50, TESTS, "balance", RECENT),
    (worlds.recent_wave, 50, TESTS, "immune_control", RECENT),
    (worlds.old_infections, 50, TESTS, "balance", _adjusted("prior_infection")),
    (worlds.old_infections, 50, COHORT | {"population": {}}, "earlier_infection", UNINFECTED),
    (worlds.falling_wave, 50, TESTS | {"matching": {}}, "balance", _adjusted("week")),
    (worlds.screened_carers, 50, TESTS, "balance", {"population": SYMPTOMS}),
    (
        worlds.screened_carers,
        50,
        TESTS | {"cases": SYMPTOMS},
        "only_cases_chosen",
        {"controls": SYMPTOMS},
    ),
    (
        worlds.negative_first,
        70,
        TESTS,
        "false_negative",
        {"controls": {"no_positive_days_after": 7}},
    ),
    (worlds.swabbed_on_the_ward, 50, TESTS | ADMITTED, "admission_before_test", EARLY),
    (worlds.swabbed_on_the_ward, 50, ADMISSION, "admission_before_test", EARLY),
]


@pytest.mark.parametrize(
    ("world", "ve", "study", "flag", "mend"),
    FOOLED,
    ids=[f"{world.__name__}-{flag}" for world, _, _, flag, _ in FOOLED],
)
def test_what_fools_a_plain_study_is_flagged_until_it_is_mended(fit, world, ve, study, flag, mend):
    tables = world()
    plain, mended = fit(tables, study, format=2), fit(tables, study, format=2, **mend)
    assert abs(plain.error(ve)) > 3 and flag in plain.flags()
    assert abs(mended.error(ve)) < 3 and flag not in mended.flags()


def test_what_dating_by_the_test_cannot_mend_is_warned_of(fit):
    death = {"death": {"event": "death", "of_disease": True}}
    risks = {"model": "kaplan_meier", "outcomes": "death", "days": [90]}
    analyses = {"main": {"outcomes": "death"}, "risks": risks}
    fitted = fit(worlds.deferred_doses(0.5), COHORT, format=2, outcomes=death, analyses=analyses)
    assert fitted.replay.found("untested_death").share == pytest.approx(0.5, abs=0.1)
    assert "untested_death" in fitted.flags() and "competing_infection" not in fitted.flags()
    [risk] = fitted.results.rows("risks", exposure="full")
    assert {"competing_infection", "untested_death"} <= set(risk["flags"].split(", "))


def test_a_failed_check_reaches_risks_and_curves_of_waning(fit):
    analyses = {
        "risks": {"model": "kaplan_meier", "outcomes": "infection", "days": [60]},
        "curve": {"model": "waning_curve", "outcomes": "infection", "levels": "full"},
    }
    fitted = fit(worlds.frequent_attenders(), COHORT, format=2, analyses=analyses)
    for table in ("risks", "waning"):
        [flags] = {row["flags"] for row in fitted.results.rows(table, exposure="full")}
        assert "first_13_days" in flags


@pytest.mark.parametrize(
    ("world", "flag", "direction"),
    [
        (worlds.care_seekers, "vaccinated_test_more", -1),
        (worlds.entry_passes, "controls_test_more", 1),
    ],
)
def test_a_cohort_whose_arms_test_unequally_is_flagged(fit, world, flag, direction):
    cohort, advised = (fit(world(), study, format=2) for study in (COHORT, TESTS))
    assert direction * cohort.error(50) > 4 and flag in cohort.flags()
    assert abs(advised.error(50)) < 3


def test_more_infections_among_controls_are_not_taken_for_more_testing(fit):
    tables = worlds.high_attack_rate()
    positives = tables["tests"].query("result == 'positive'")
    cleared = positives.assign(
        result="negative", sample_date=positives["sample_date"] + pd.Timedelta(days=7)
    )
    tables["tests"] = pd.concat([tables["tests"], cleared])
    fitted = fit(tables, COHORT, format=2)
    assert abs(fitted.error(50)) < 3
    assert not {"vaccinated_test_more", "controls_test_more"} & fitted.replay.codes()
