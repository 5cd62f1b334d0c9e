"""Odds ratios when a person has several records: against R's arithmetic, and by coverage."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from vaxstudy.stats import clogit, cox, logit

WIDEN = """
widen <- function(v, residuals, person) {
    products <- crossprod(rowsum(residuals, person)) - crossprod(residuals)
    root <- chol(v)
    e <- eigen(root %*% products %*% t(root), symmetric = TRUE)
    v + t(root) %*% e$vectors %*% diag(pmax(e$values, 0)) %*% t(e$vectors) %*% root
}
"""


def screened(random, cases, controls, sets, pool):
    """Every control is one of `pool` persons. Half are vaccinated, and the odds ratio is 0.5."""
    case = np.tile(np.arange(cases + controls) < cases, sets)
    person = np.where(case, pool + np.arange(len(case)), random.integers(0, pool, len(case)))
    vac = random.random(pool + len(case)) < np.where(np.arange(pool + len(case)) < pool, 0.5, 1 / 3)
    columns = {"case": case * 1, "vac": vac[person] * 1, "person": person}
    return pd.DataFrame(columns | {"set_id": np.arange(len(case)) // (cases + controls)})


def mixed(continuous):
    random = np.random.default_rng(1)
    shapes = [(1, 1, 40), (1, 3, 20), (3, 4, 8)]
    parts = [screened(random, *shape, pool=25) for shape in shapes]
    frame = pd.concat([p.assign(set_id=p.set_id + 100 * k) for k, p in enumerate(parts)])
    other = random.normal(size=len(frame)).round(3) if continuous else frame.person % 3 // 2
    return frame.assign(other=other).sample(frac=1, random_state=1)


@pytest.mark.parametrize("continuous", [False, True])
def test_matched_sets_against_leaving_each_record_out(run_r, continuous):
    script = """
        library(survival)
        fit <- clogit(case ~ vac + other + strata(set_id), d, eps = 1e-12, toler.chol = 1e-13)
        x <- cbind(d$vac, d$other)
        score <- function(rows) {
            cases <- rows[d$case[rows] == 1]
            if (length(cases) %in% c(0, length(rows))) return(c(0, 0))
            sums <- combn(rows, length(cases), function(r) colSums(x[r, , drop = FALSE]))
            odds <- exp(drop(coef(fit) %*% sums))
            colSums(x[cases, , drop = FALSE]) - drop(sums %*% odds) / sum(odds)
        }
        lost <- t(sapply(seq_len(nrow(d)), function(i) {
            rows <- which(d$set_id == d$set_id[i])
            score(rows) - score(setdiff(rows, i))
        }))
        widen(vcov(fit), lost, d$person)"""
    frame = mixed(continuous)
    fit = clogit("case ~ vac + other", frame, "set_id", cluster="person")
    assert_allclose(fit.cov_params(), run_r(WIDEN + script, d=frame), rtol=1e-6)


@pytest.mark.parametrize("levels", [2, 32])
def test_unmatched_records_against_glm(run_r, levels):
    random = np.random.default_rng(2)
    frame = screened(random, 1, 2, 400, 60).assign(n=random.integers(1, 3, 1200))
    frame["site"] = [f"s{k:02}" for k in random.integers(0, levels, 1200)]
    script = """
        d <- d[rep(seq_len(nrow(d)), d$n), ]
        fit <- glm(case ~ vac + site, binomial, d, control = list(epsilon = 1e-14))
        widen(vcov(fit), model.matrix(fit) * residuals(fit, "response"), d$person)"""
    fit = logit("case ~ vac + site", frame, "n", cluster="person")
    assert_allclose(fit.cov_params(), run_r(WIDEN + script, d=frame), rtol=1e-5, atol=1e-8)


def test_large_strata_come_to_the_unmatched_answer():
    frame = screened(np.random.default_rng(3), 3000, 6000, 2, 900)
    frame["age"] = np.random.default_rng(4).normal(size=len(frame))
    within = clogit("case ~ vac + age", frame, "set_id", cluster="person")
    across = logit("case ~ vac + age + set_id", frame, cluster="person")
    assert within.bse["vac"] == pytest.approx(across.bse["vac"], rel=1e-3)


@pytest.mark.parametrize("model", [clogit, logit])
@pytest.mark.parametrize("firth", [False, True])
def test_every_interval_widens_and_no_estimate_moves(model, firth):
    frame = screened(np.random.default_rng(5), 1, 2, 150, 40).assign(test=range(450))
    frame["old"] = frame.person % 2
    sets = ["set_id"] * (model is clogit)
    plain, once, again = (
        model("case ~ vac + old", frame, *sets, firth=firth, cluster=cluster)
        for cluster in (None, "test", "person")
    )
    for term in ("vac", {"vac": 1, "old": -1}):
        for ci in ("wald", "profile", "bootstrap"):
            narrow, same, wide = (f.ve(term, ci, resamples=200) for f in (plain, once, again))
            assert same == narrow
            assert (wide.ve, wide.ci_method) == (narrow.ve, ci)
            widths = [np.ptp(effect.log_limits) for effect in (wide, narrow)]
            assert widths[0] / widths[1] == pytest.approx(wide.se / narrow.se, rel=0.05)
            assert wide.se > 1.3 * narrow.se
    assert again.joint_test(["vac", "old"]).p_value > plain.joint_test(["vac", "old"]).p_value


@pytest.mark.parametrize("shape", [(1, 1, 400), (1, 3, 200), (40, 60, 8)])
def test_coverage(shape):
    random, runs = np.random.default_rng(6), 300
    covered = np.zeros(2)
    for _ in range(runs):
        frame = screened(random, *shape, pool=80)
        fit = clogit("case ~ vac", frame, "set_id", cluster="person")
        independent = np.sqrt(-1 / fit.model.hessian(fit.params)[0, 0])
        covered += abs(fit.params["vac"] - np.log(0.5)) < 1.96 * np.r_[fit.bse, independent]
    # Three standard errors of the simulation.
    assert covered[0] / runs == pytest.approx(0.95, abs=3 * np.sqrt(0.95 * 0.05 / runs))
    assert covered[1] / runs < 0.85


def test_a_one_sided_bound_widens():
    frame = screened(np.random.default_rng(7), 1, 1, 60, 8)
    frame["vac"] *= 1 - frame.case
    narrow, wide = (
        clogit("case ~ vac", frame, "set_id", cluster=c).ve("vac") for c in (None, "person")
    )
    # The log-likelihood of k exposed controls is -k log(1 + r). Each residual is r / (1 + r).
    uses = frame.query("vac == 1").person.value_counts()
    inflation = 1 + narrow.ratio_upper * (uses * (uses - 1)).sum() / uses.sum()
    bound = np.expm1(inflation * 1.959964**2 / 2 / uses.sum())
    assert (wide.status, wide.ratio_upper) == ("no_exposed_cases", pytest.approx(bound, rel=1e-4))
    # Three unvaccinated persons fall ill, and each is the control of five pairs.
    members = pd.DataFrame({"vac": [0] * 100 + [1] * 100, "event": [1] * 15 + [0] * 185})
    members["time"] = 20 - 10 * members.event
    members["person"] = np.where(members.vac, members.index, members.index // 5)
    narrow, wide = (cox("vac", members, cluster=c).ve("vac") for c in (None, "person"))
    assert wide.status == "no_exposed_cases" and wide.ratio_upper > 1.5 * narrow.ratio_upper


def test_a_bootstrap_of_identical_sets_gives_no_interval():
    pair = pd.DataFrame({"set_id": 1, "case": [1, 0], "vac": [0, 1], "n": 30})
    effect = clogit("case ~ vac", pair, "set_id", "n", firth=True).ve("vac", "bootstrap")
    assert effect.status == "too_few_to_resample" and np.isnan(effect.lower)


def test_missing_and_single_clusters():
    frame = mixed(False)
    unknown = frame.assign(person=frame.person.mask(frame.person == 3))
    fit = logit("case ~ vac", unknown, cluster="person")
    assert fit.rows_missing == (frame.person == 3).sum() > 0
    assert fit.ve("vac") == logit("case ~ vac", unknown.dropna(), cluster="person").ve("vac")
    with pytest.raises(ValueError, match="several clusters"):
        clogit("case ~ vac", frame.assign(person=1), "set_id", cluster="person")
