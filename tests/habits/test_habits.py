"""Each habit alone, and in random mixes: the right result, or a warning that names the habit."""

from random import Random

import pytest

from habits.registry import HABITS, clean

CLEAN = clean()


def spoilt(names, rng):
    """The registry with these habits, each on persons of its own, and those who are lost."""
    registry, lost = clean(), set()
    free = {doses: rng.sample(CLEAN.with_doses(doses), 130) for doses in range(3)}
    for name in names:
        habit = HABITS[name]
        ids = {free[habit.doses].pop() for _ in range(rng.randint(8, 16))}
        habit.spoil(registry, ids)
        lost |= ids if habit.outcome == "lost" else set()
    return registry, lost


def verify(replay, names, rng):
    registry, lost = spoilt(names, rng)
    built = replay(registry, format=2, disease="covid19")
    habits = [HABITS[name] for name in names]
    assert {habit.code for habit in habits} - {None} <= built.codes(), names
    doubtful = {h.code for h in habits if h.outcome != "clean"} - {"column_read"}
    assert doubtful <= built.codes("warn"), names
    if all(habit.outcome != "warned" for habit in habits):
        assert built.counts() == CLEAN.counts(lost), names


def test_the_clean_registry_has_no_finding(replay):
    built = replay(CLEAN, format=2)
    assert built.codes() == set() and built.counts() == CLEAN.counts()
    assert 0 < built.estimates()["one"] < built.estimates()["two"]


@pytest.mark.parametrize("name", HABITS)
def test_a_habit_alone(replay, name):
    verify(replay, [name], Random(name))


@pytest.mark.parametrize("seed", range(16))
def test_a_random_mix_of_habits(replay, seed):
    rng = Random(seed)
    mendable = [
        name for name, habit in HABITS.items() if seed % 4 == 0 or habit.outcome != "warned"
    ]
    verify(replay, rng.sample(mendable, rng.randint(3, 8)), rng)
