"""Aalen-Johansen risks."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from vaxstudy.stats import compare_risks, kaplan_meier, recurrence

DAYS = [12, 20.5, 40]
RIVAL = {"competing": "died"}


def members(late):
    """Times tie, and persons have several records, in either arm."""
    random = np.random.default_rng(1)
    person = random.integers(0, 200, 500)
    onset = np.ceil(40 * random.exponential(size=200)[person] + random.uniform(0, 5, 500))
    end, start = random.integers(5, 60, 500), random.integers(0, 3, 500) * 4 * late
    dies = (random.random(200) < 0.4)[person]
    columns = {"start": start, "time": start + np.minimum(onset, end), "person": person}
    ends = {"event": (onset <= end) * ~dies * 1, "died": (onset <= end) * dies * 1}
    others = {"vac": random.integers(0, 2, 500), "n": random.integers(1, 3, 500)}
    return pd.DataFrame(columns | ends | others)


@pytest.mark.parametrize("late", [False, True])
def test_risks_their_errors_and_their_comparison_match_survfit(run_r, monkeypatch, late):
    monkeypatch.setattr(recurrence, "_SLICE", 64)
    frame = members(late)
    r = run_r(
        """library(survival)
        d <- d[rep(seq_len(nrow(d)), d$n), ]
        days <- c(12, 20.5, 40)
        arms <- lapply(1:0, function(arm) {
            own <- d[d$vac == arm, ]
            own$row <- seq_len(nrow(own))
            fit <- survfit(Surv(start, time, factor(event + 2 * died)) ~ 1, own, id = row,
                influence = TRUE)
            at <- findInterval(days, fit$time)
            # The influence has a first column for the start.
            sums <- rowsum(fit$influence.pstate[, at + 1, 2], own$person)
            moves <- matrix(0, 200, 3)
            moves[as.integer(rownames(sums)) + 1, ] <- sums
            list(risk = fit$pstate[at, 2], se = fit$std.err[at, 2], moves = moves)
        })
        relative <- lapply(arms, function(arm) t(t(arm$moves) / arm$risk))
        both <- function(f) c(f(arms[[2]]), f(arms[[1]]))
        list(risk = both(function(arm) arm$risk), se = both(function(arm) arm$se),
            clustered = both(function(arm) sqrt(colSums(arm$moves^2))),
            difference = sqrt(colSums((arms[[1]]$moves - arms[[2]]$moves)^2)),
            ratio = sqrt(colSums((relative[[1]] - relative[[2]])^2)))""",
        d=frame,
    )
    options = RIVAL | {"start": "start", "weights": "n"}
    plain = kaplan_meier(frame, by="vac", times=DAYS, **options)
    assert_allclose([1 - plain.survival, plain.se], [r["risk"], r["se"]], rtol=1e-8)
    options["cluster"] = "person"
    clustered = kaplan_meier(frame, by="vac", times=DAYS, **options)
    assert_allclose(clustered.se, r["clustered"], rtol=1e-8)
    ours, z = compare_risks(frame, "vac", DAYS, **options), stats.norm.ppf(0.975)
    assert_allclose((ours.difference_upper - ours.difference) / z, r["difference"], rtol=1e-8)
    assert_allclose(np.log(ours.ratio / ours.ratio_lower) / z, r["ratio"], rtol=1e-8)


@pytest.mark.parametrize("cluster", [None, "person"])
@pytest.mark.parametrize("last_is_event", [0, 1])
def test_with_nothing_competing_it_is_kaplan_meier(cluster, last_is_event):
    frame = members(False).assign(died=0)
    frame.loc[frame.time >= 55, ["time", "event"]] = 55, last_is_event
    options, days = {"weights": "n", "cluster": cluster}, [0.5, 1, 2, 3.5, 20, 55, 70]
    for table in (
        lambda **more: kaplan_meier(frame, by="vac", times=days, **options, **more),
        lambda **more: compare_risks(frame, "vac", days, **options, **more),
    ):
        wanted = table()
        pd.testing.assert_frame_equal(table(**RIVAL)[list(wanted)], wanted, rtol=1e-8, atol=1e-12)


@pytest.mark.parametrize("events", [0, 1, 4])
@pytest.mark.parametrize("deaths", [15, 36])
@pytest.mark.parametrize("copies", [1, 3])
def test_without_censoring_few_events_get_the_exact_binomial_limits(events, deaths, copies):
    person = np.arange(40).repeat(copies)
    frame = pd.DataFrame({"person": person, "event": person < events})
    frame["died"] = person >= 40 - deaths
    frame["time"] = np.select([frame.event, frame.died], [5, 2 + 2 * (person % 3)], 9)
    row = kaplan_meier(frame, times=[7], cluster="person", **RIVAL).iloc[0]
    assert_allclose([1 - row.upper, 1 - row.lower], stats.binomtest(events, 40).proportion_ci())
    assert (row.events, row.competing, row.censored) == (events * copies, deaths * copies, 0)


def test_a_last_competing_event_does_not_carry_the_risk_beyond_follow_up():
    frame = pd.DataFrame({"time": [1, 2, 3], "event": [1, 0, 0], "died": [0, 0, 1]})
    assert_allclose(kaplan_meier(frame, times=[3, 4], **RIVAL).survival, [2 / 3, np.nan])


def test_an_empty_arm_is_not_estimable():
    row = compare_risks(members(False).assign(vac=1), "vac", [20], **RIVAL).iloc[0]
    assert row.status == "not_estimable" and np.isnan(row.risk_unexposed)


def test_rows_that_lack_the_competing_flag_are_counted_as_missing():
    frame = members(False)
    gappy = kaplan_meier(frame.assign(died=frame.died.where(frame.index >= 7)), **RIVAL)
    assert gappy.attrs["rows_missing"] == 7
    assert_allclose(gappy.survival, kaplan_meier(frame[7:], **RIVAL).survival)


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"died": 1}, "both 'event' and 'died'"),
        ({"died": 2}, "must be 0 or 1"),
        ({"event": 0, "start": 5, "time": 5}, "'time' equals 'start'"),
    ],
)
def test_competing_events_that_cannot_be_are_refused(change, said):
    with pytest.raises(ValueError, match=said):
        kaplan_meier(members(True).assign(**change), start="start", **RIVAL)
