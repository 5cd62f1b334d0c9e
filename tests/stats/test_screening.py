import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from needs import run_r
from vaxstudy import screening


@pytest.fixture
def strata():
    return pd.DataFrame(
        {
            "age": ["young", "old"] * 3,
            "cases": [120, 90, 200, 75, 160, 110],
            "vaccinated_cases": [20, 55, 90, 30, 25, 80],
            "coverage": [0.5, 0.85, 0.7, 0.9, 0.6, 0.93],
        }
    )


def one(cases, vaccinated, coverage):
    return pd.DataFrame({"cases": [cases], "vaccinated_cases": vaccinated, "coverage": coverage})


GLM = """
lapply(c("1", "0 + age"), function(terms) {
    model <- paste("cbind(vaccinated_cases, cases - vaccinated_cases) ~", terms)
    fit <- glm(model, quasibinomial, d, offset = qlogis(coverage), control = list(epsilon = 1e-13))
    s <- summary(fit)
    I(unname(c(coef(fit), sqrt(diag(s$cov.unscaled)), s$coefficients[, 2], s$dispersion)))
})
"""


def test_agrees_with_r(tmp_path, strata):
    for by, r in zip([None, "age"], run_r(GLM, tmp_path, d=strata), strict=True):
        fit, quasi = (screening(strata, by=by, quasi=q) for q in (False, True))
        assert_allclose([*fit.params, *fit.bse, *quasi.bse, fit.dispersion.value], r, 0, 1e-6)


@pytest.mark.parametrize("coverage", [0.001, 0.8, 0.9999])
def test_one_stratum_gives_the_closed_form(coverage):
    effect = screening(one(100, 30, coverage)).ve("vaccinated")
    assert effect.ratio == pytest.approx(30 / 70 * (1 - coverage) / coverage)
    assert effect.se == pytest.approx(np.sqrt(1 / 30 + 1 / 70))


def test_each_group_gets_its_own_ve(strata):
    alone = screening(strata[strata.age == "young"]).ve("vaccinated")
    assert screening(strata, by="age").ve("young").ve == pytest.approx(alone.ve)


def test_no_vaccinated_case_gives_a_bound():
    effect = screening(one(20, 0, 0.75)).ve("vaccinated")
    assert (effect.status, effect.ve) == ("no_exposed_cases", 100)
    assert 2 * 20 * np.log(1 + 3 * effect.ratio_upper) == pytest.approx(3.841459)


def test_strata_that_disagree_are_said_to(strata):
    assert "overdispersed" in repr(screening(strata))
    assert "overdispersed" not in repr(screening(strata, quasi=True))


def test_incomplete_strata_are_counted_and_empty_ones_ignored(strata):
    fit = screening(pd.concat([strata, one(0, 0, 0.0), one(9, 2, np.nan)]))
    assert fit.rows_missing == 1
    assert_allclose(fit.params, screening(strata).params)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ((10, 2, 85), "divide it by 100"),
        ((10, 2, 1), "is 0 or 1"),
        ((10, 2, 0), "is 0 or 1"),
        ((10, 12, 0.5), "is more than 'cases'"),
        ((10, 0.2, 0.5), "whole numbers"),
        ((0, 0, 0.5), "No row has any"),
    ],
)
def test_ordinary_mistakes_are_refused(row, message):
    with pytest.raises(ValueError, match=message):
        screening(one(*row))
