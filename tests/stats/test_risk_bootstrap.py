"""Limits for risks compared, from resamples of pairs."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from vaxstudy.stats import compare_risks
from vaxstudy.stats.risk_bootstrap import Stretches, resample_pairs

DAY = 20
# Two equal strata, which pairs are matched on. The vaccine cuts the hazard of the event by 30%.
HAZARDS, EFFECT, DEATH = np.array([0.002, 0.12]), 0.7, 0.01


def matched(random, pairs, controls=None):
    """With `controls`, so many persons serve all the pairs. A pair is censored together."""
    control = np.arange(pairs) if controls is None else random.integers(0, controls, pairs)
    person = np.concatenate([control, pairs + np.arange(pairs)])
    hazard = HAZARDS[np.concatenate([np.arange(pairs), control]) % 2] * np.repeat(
        [1, EFFECT], pairs
    )
    wait = np.ceil(random.exponential(1 / (hazard + DEATH)))[person]
    is_event = (random.random(2 * pairs) < hazard / (hazard + DEATH))[person]
    end, pair = np.tile(random.integers(10, 60, pairs), 2), np.tile(np.arange(pairs), 2)
    ends = (wait <= end) & is_event, (wait <= end) & ~is_event
    return Stretches(np.minimum(wait, end).astype(int), *ends, person >= pairs, pair, person)


def coverage(runs, pairs, controls, knows_persons=True, resamples=200):
    """Of the difference and the ratio."""
    hazards = np.outer([EFFECT, 1], HAZARDS)
    one, zero = (hazards / (hazards + DEATH) * -np.expm1(-DAY * (hazards + DEATH))).mean(axis=1)
    random, found = np.random.default_rng(1), []
    for run in range(runs):
        own = matched(random, pairs, controls)
        own = own if knows_persons else own._replace(person=np.arange(2 * pairs))
        found.append(resample_pairs(own, [DAY], resamples, run).loc[DAY])
    limits = pd.DataFrame(found)
    return [
        ((limits[f"{name}_lower"] <= truth) & (truth <= limits[f"{name}_upper"])).mean()
        for name, truth in (("difference", one - zero), ("ratio", one / zero))
    ]


@pytest.mark.parametrize("controls", [None, 200])
def test_limits_cover_with_alike_members_and_reused_controls(controls):
    # Within three standard errors of the simulation.
    assert_allclose(coverage(250, 1600, controls), 0.95, atol=0.042)


def test_limits_that_ignore_reused_controls_do_not_cover():
    assert max(coverage(100, 1600, 200, knows_persons=False)) < 0.85


def test_limits_are_those_of_drawing_whole_pairs_one_by_one():
    """Every third pair has two stretches, which must be drawn together."""
    random = np.random.default_rng(2)
    own = matched(random, 300)
    rows = np.concatenate([np.arange(600), np.flatnonzero(own.pair % 3 == 0)])
    own = Stretches(*(column[rows] for column in own))
    draws = []
    for _ in range(4000):
        weights = np.bincount(random.integers(0, 300, 300), minlength=300)[own.pair]
        risks = []
        for arm in (own.exposed, ~own.exposed):
            ill, dead, all_ = (
                np.bincount(own.days, weights * arm * kind) for kind in (*own[1:3], True)
            )
            at_risk = (all_.sum() - np.cumsum(all_) + all_)[: DAY + 1]
            free = np.cumprod(1 - (ill + dead)[:DAY] / at_risk[:DAY])
            risks.append(free @ (ill[1 : DAY + 1] / at_risk[1:]))
        draws.append([risks[0] - risks[1], risks[0] / risks[1]])
    wanted = np.quantile(draws, [0.025, 0.975], axis=0).T
    ours = resample_pairs(own, [5, DAY], 20_000, 1).loc[DAY].to_numpy()[:4].reshape(2, 2)
    # A centile of 4,000 draws has a standard error of 0.04 of their spread.
    assert (np.abs(ours - wanted) < 0.15 * np.std(draws, axis=0)[:, None]).all()


def test_pairs_that_fare_alike_give_narrower_limits_than_walds():
    own = matched(np.random.default_rng(3), 2000)
    frame = pd.DataFrame(own._asdict())
    wald = compare_risks(frame, "exposed", [DAY], "days", competing="competing").iloc[0]
    ours = resample_pairs(own, [DAY], 1000, 1).loc[DAY]
    assert wald.ve_lower < ours.ve_lower < wald.ve < ours.ve_upper < wald.ve_upper


def test_limits_depend_on_the_seed_and_not_on_how_pairs_are_numbered():
    random = np.random.default_rng(4)
    own = matched(random, 400, 100)
    other = own._replace(pair=random.permutation(400)[own.pair], person=800 - own.person)
    rows = random.permutation(800)
    other = Stretches(*(column[rows] for column in other))
    first = resample_pairs(own, [DAY], 200, 1)
    assert_allclose(resample_pairs(other, [DAY], 200, 1), first, rtol=1e-10)
    assert not np.allclose(resample_pairs(own, [DAY], 200, 2), first)


def staggered(pairs=40):
    """A member of each arm has the event each day up to the 15th. The rest leave from day 31."""
    pair, exposed = np.tile(np.arange(pairs), 2), np.repeat([False, True], pairs)
    turn = (pair + 7 * exposed) % pairs
    days, none = turn + np.where(turn < 15, 1, 16), np.zeros(2 * pairs, bool)
    return Stretches(days, turn < 15, none, exposed, pair, np.arange(2 * pairs))


def test_a_day_needs_ten_persons_with_the_event_and_ten_left_in_each_arm():
    own = staggered()
    assert list(resample_pairs(own, [9, 10, 46, 47, 99], 200, 1).index) == [10, 46]
    twice = own._replace(person=own.person.clip(min=1))
    assert list(resample_pairs(twice, [10, 11], 200, 1).index) == [11]
    assert resample_pairs(Stretches(*(column[:0] for column in own)), [10], 200, 1).empty


def test_resamples_that_are_all_alike_give_no_limits():
    own = staggered()
    twins = own._replace(days=np.tile(own.days[:40], 2), event=np.tile(own.event[:40], 2))
    assert resample_pairs(twins, [20], 200, 1).empty
