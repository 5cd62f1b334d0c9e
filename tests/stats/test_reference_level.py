"""Which level is the reference, and which column a name means, in every model."""

import numpy as np
import pandas as pd
import pytest

from vaxstudy.stats import clogit, compare_risks, cox, fpm, kaplan_meier, logit
from vaxstudy.stats.imputation import impute
from vaxstudy.stats.power import simulate_power

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
FULL = "Fully vaccinated"
MODELS = {
    "clogit": lambda terms, frame: clogit(f"case ~ {terms}", frame, "set_id"),
    "logit": lambda terms, frame: logit(f"case ~ {terms}", frame),
    "cox": lambda terms, frame: cox(terms, frame, event="case"),
    "fpm": lambda terms, frame: fpm(terms, frame, event="case", df=1),
}


def pairs(reference="Unvaccinated"):
    """Their VE is 75."""
    exposure = [FULL, reference] * 10 + [reference, FULL] * 40
    numbers = np.arange(100)
    return pd.DataFrame(
        {"set_id": numbers // 2, "case": 1 - numbers % 2, "e": exposure, "time": 1 + numbers % 7}
    )


@pytest.mark.parametrize(
    "word",
    ["UNVACCINATED", "Not_vaccinated", "No vacunado", "não vacinado", "none", "Ungeimpft (ref)"],
)
def test_the_unvaccinated_are_the_reference_in_any_spelling(word):
    assert MODELS["clogit"]("e", pairs(word)).ve("e").ve == pytest.approx(75)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("terms", ["e", "C(e)"])
@pytest.mark.parametrize("kind", [object, "category"])
def test_every_model_chooses_alike(model, terms, kind):
    fit = MODELS[model](terms, pairs().astype({"e": kind}))
    assert fit.terms[terms] == [f"{terms}[T.{FULL}]"]
    assert fit.ve(FULL).ve > 50


@pytest.mark.parametrize(
    ("terms", "kind"),
    [
        (f"C(e, contr.treatment('{FULL}'))", object),
        (f"C(e, levels=['{FULL}', 'Unvaccinated'])", "category"),
        ("e", pd.CategoricalDtype([FULL, "Unvaccinated"], ordered=True)),
        ("e", pd.CategoricalDtype([FULL, "Unvaccinated", "Boosted"])),
    ],
)
def test_the_users_own_choice_stands(terms, kind):
    fit = MODELS["clogit"](terms, pairs().astype({"e": kind}))
    assert fit.ve("Unvaccinated").ve == pytest.approx(-300)


@pytest.mark.parametrize("terms", ["e", "C(e)"])
def test_a_ve_against_an_alphabetical_reference_is_warned_of(terms):
    fit = MODELS["fpm"](terms, pairs("Group B"))
    fit.tidy()
    for ask in (lambda: fit.ve("Group B"), lambda: fit.hazard_ratio("Group B", [3])):
        with pytest.warns(UserWarning, match=f"compares with '{FULL}'") as caught:
            ask()
        assert [warning.filename for warning in caught] == [__file__]


def test_a_reference_that_was_named_or_does_not_matter_is_not_warned_of():
    frame = pairs("Group B").assign(site=list("abc" * 34)[:100])
    fit = MODELS["logit"]("C(e, contr.treatment('Group B')) + site", frame)
    assert fit.ve(FULL).status == fit.ve({"b": 1, "c": -1}).status == "ok"


@pytest.mark.parametrize("stray", ["unvaccinated", "Unvaccinated.", "Unvacinated", "no dose"])
def test_a_stray_spelling_is_warned_of_and_is_not_the_reference(stray):
    frame = pairs()
    frame.loc[1, "e"] = stray
    with pytest.warns(UserWarning, match=rf"'Unvaccinated' \(49\) and '{stray}' \(1\)"):
        assert f"e[T.{stray}]" in MODELS["clogit"]("e", frame).terms["e"]


def test_levels_that_only_look_alike_are_not_strays():
    levels = ["unvaccinated", "vaccinated", "1-2", "12", "-1", "1", "<5", ">5", "3", "3+"]
    assert len(MODELS["logit"]("e", pairs().assign(e=levels * 10)).terms["e"]) == 9


@pytest.mark.parametrize("model", MODELS)
def test_columns_are_found_in_any_case_and_punctuation(model):
    frame, terms = pairs().assign(dose_age=np.arange(100) % 9 + 1, NP=0), "C(e) + np.log(dose_age)"
    shouted = frame.rename(columns=lambda name: name.upper().replace("_", " "))
    pd.testing.assert_series_equal(*(MODELS[model](terms, f).params for f in (frame, shouted)))


def test_an_exact_name_wins_and_two_candidates_are_refused():
    frame = pairs().assign(Case=lambda frame: 1 - frame.case)
    assert MODELS["clogit"]("e", frame).ve("e").ve == pytest.approx(75)
    with pytest.raises(ValueError, match="'case' and 'Case' could each be 'CASE'"):
        clogit("CASE ~ e", frame, "set_id")


def test_the_other_functions_find_columns_and_the_reference_too():
    frame = pairs().rename(columns={"e": "exposure"}).assign(arm=lambda f: f.exposure == FULL)
    frame["site"] = ["a", "b", None, "a"] * 25
    shouted = frame.rename(columns=str.upper)
    for call in (
        lambda f: kaplan_meier(f, event="case", by="exposure"),
        lambda f: compare_risks(f, "arm", [3], event="case"),
        lambda f: impute(f, "site", outcome="case", terms=["arm"], matched_on=[])[0],
    ):
        assert call(shouted).equals(call(frame))
    powers = [simulate_power(f, FULL, {FULL: 0.5}) for f in (shouted, pairs_in_our_words())]
    assert powers[0] == powers[1]


def pairs_in_our_words():
    return pairs("unvaccinated").rename(columns={"e": "exposure"})
