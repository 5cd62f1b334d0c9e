"""Kaplan-Meier risks when persons recur or events are few."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from vaxstudy.stats import compare_risks, kaplan_meier, recurrence


def members(late):
    """Persons have several records, in either arm, and some are far frailer than others."""
    random = np.random.default_rng(1)
    person = random.integers(0, 200, 500)
    onset = np.ceil(40 * random.exponential(size=200)[person] + random.uniform(0, 5, 500))
    end, start = random.integers(5, 60, 500), random.integers(0, 3, 500) * 4 * late
    columns = {"start": start, "time": start + np.minimum(onset, end), "event": (onset <= end) * 1}
    others = {"vac": random.integers(0, 2, 500), "n": random.integers(1, 3, 500)}
    return pd.DataFrame(columns | others | {"person": person})


@pytest.mark.parametrize("late", [False, True])
def test_clustered_curves_and_their_comparison_match_survfit(run_r, monkeypatch, late):
    monkeypatch.setattr(recurrence, "_SLICE", 64)
    frame, days = members(late), [12, 20.5, 40]
    r = run_r(
        """library(survival)
        d <- d[rep(seq_len(nrow(d)), d$n), ]
        d$row <- seq_len(nrow(d))
        days <- c(12, 20.5, 40)
        arms <- lapply(1:0, function(arm) {
            fit <- survfit(Surv(start, time, event) ~ 1, d[d$vac == arm, ], id = row,
                cluster = person, robust = TRUE, influence = TRUE)
            at <- findInterval(days, fit$time)
            moves <- matrix(0, 200, 3)
            moves[as.integer(rownames(fit$influence.surv)) + 1, ] <- fit$influence.surv[, at]
            list(risk = 1 - fit$surv[at], moves = moves, se = summary(fit, times = days)$std.err)
        })
        relative <- lapply(arms, function(arm) t(t(arm$moves) / arm$risk))
        list(se = c(arms[[2]]$se, arms[[1]]$se),
            difference = sqrt(colSums((arms[[1]]$moves - arms[[2]]$moves)^2)),
            ratio = sqrt(colSums((relative[[1]] - relative[[2]])^2)))""",
        d=frame,
    )
    options = {"start": "start", "weights": "n", "cluster": "person"}
    assert_allclose(kaplan_meier(frame, by="vac", times=days, **options).se, r["se"], rtol=1e-8)
    ours, z = compare_risks(frame, "vac", days, **options), stats.norm.ppf(0.975)
    assert_allclose((ours.difference_upper - ours.difference) / z, r["difference"], rtol=1e-8)
    assert_allclose(np.log(ours.ratio / ours.ratio_lower) / z, r["ratio"], rtol=1e-8)


def test_persons_who_never_recur_change_nothing():
    frame = members(True).assign(person=range(500))
    ours = [
        compare_risks(frame, "vac", [9, 30], start="start", cluster=c) for c in (None, "person")
    ]
    pd.testing.assert_frame_equal(*ours, check_exact=True)


def followed(events, size):
    return pd.DataFrame({"time": [5, 9], "event": [1, 0], "n": [events, size - events]})


@pytest.mark.parametrize("events", [0, 1, 4, 38, 40])
@pytest.mark.parametrize("copies", [1, 3])
def test_few_events_get_the_exact_binomial_limits_of_the_persons(events, copies):
    person = np.arange(40).repeat(copies)
    frame = pd.DataFrame({"person": person, "event": person < events})
    frame["time"] = np.where(frame.event, 5, 9)
    row = kaplan_meier(frame, times=[7], cluster="person").iloc[0]
    assert_allclose([1 - row.upper, 1 - row.lower], stats.binomtest(events, 40).proportion_ci())


def test_log_limits_can_still_be_had():
    row = kaplan_meier(followed(1, 40), weights="n", times=[7], exact_below=0).iloc[0]
    assert row.lower == pytest.approx(39 / 40 * np.exp(-stats.norm.ppf(0.975) / np.sqrt(40 * 39)))


@pytest.mark.parametrize("expected", [1, 3])
@pytest.mark.parametrize("uses", [1, 6])
def test_bands_cover_with_censoring_and_few_events(expected, uses):
    random, runs, size = np.random.default_rng(2), 300, 80
    # Follow-up ends evenly over two units of time, so it lasts 0.75 of the first.
    hazard = expected / size / 0.75
    person = np.arange(runs * size).repeat(random.integers(1, uses + 1, runs * size))
    onset = random.exponential(1 / hazard, runs * size)[person]
    end = random.uniform(0, 2, len(person))
    columns = {"time": np.minimum(onset, end), "event": onset < end, "person": person}
    frame = pd.DataFrame(columns | {"run": person // size})
    bands = kaplan_meier(frame, by="run", times=[1], cluster="person")
    assert ((bands.lower <= np.exp(-hazard)) & (np.exp(-hazard) <= bands.upper)).mean() >= 0.95


def test_a_difference_without_events_has_an_interval():
    frame = pd.concat([followed(0, 40).assign(vac=1), followed(0, 90).assign(vac=0)])
    row = compare_risks(frame, "vac", [7], weights="n").iloc[0]
    upper = [stats.binomtest(0, size).proportion_ci().high for size in (90, 40)]
    assert_allclose([-row.difference_lower, row.difference_upper], upper)
