"""The simulator's calendar and random draws. A date is a count of days since 1970."""

import zlib
from collections.abc import Iterable

import numpy as np
import pandas as pd
from numpy.random import Generator


def day(date: str) -> int:
    return int(np.datetime64(date, "D").astype(int))


FIRST_DAY = day("2020-01-01")
LAST_DAY = day("2022-05-31")
DAYS = np.arange(FIRST_DAY, LAST_DAY + 1)
YEAR = 365.25
# The date of what does not happen: later than any other, and written as a missing value.
NEVER = 10**6


class Streams:
    """A block's random numbers. A habit has its own, so that adding one changes no other record."""

    def __init__(self, seed: int, block: int) -> None:
        self._key = [seed, block]
        self.main = np.random.default_rng(self._key)

    def own(self, habit: str) -> Generator:
        return np.random.default_rng([*self._key, zlib.crc32(habit.encode())])


def choose(rng: Generator, weights: Iterable[float], size: int) -> np.ndarray:
    """Positions drawn in proportion to `weights`."""
    shares = np.fromiter(weights, float)
    return rng.choice(len(shares), size, p=shares / shares.sum())


def wait(rng: Generator, mean: float | np.ndarray, size: int) -> np.ndarray:
    """Whole days until something that has a constant hazard."""
    return (rng.exponential(size=size) * mean).astype(int)


def arrivals(rng: Generator, expected: np.ndarray) -> np.ndarray:
    """Each person's position, repeated a Poisson number of times."""
    return np.repeat(np.arange(len(expected)), rng.poisson(expected))


def labelled(codes: np.ndarray, labels: Iterable[str | None]) -> pd.Categorical:
    """The label at each position. Position -1 and the label None are missing values."""
    values = pd.Categorical(list(labels))
    return values.take(codes, allow_fill=True)
