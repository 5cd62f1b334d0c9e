"""People who leave the registry and return, and what it then does not see."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.random import Generator

from vaxstudy.simulate.draws import LAST_DAY, NEVER, day

_FIRST_DEPARTURE = day("2021-01-02")  # Everyone is enrolled by then.
_DAYS_AWAY = (30, 181)


@dataclass(frozen=True)
class Absences:
    first: np.ndarray
    """Each person's first day away."""
    last: np.ndarray

    def covers(self, person: pd.Series, date: pd.Series) -> np.ndarray:
        dates = date.to_numpy()
        return (self.first[person] <= dates) & (dates <= self.last[person])

    def holds(self) -> pd.DataFrame:
        """The days on which no dose is given."""
        who = np.flatnonzero(self.first < NEVER)
        return pd.DataFrame({"person": who, "first": self.first[who], "last": self.last[who]})

    def left_for_good(self, last_day: np.ndarray) -> np.ndarray:
        """The last day enrolled of those who are still away on their `last_day`."""
        is_away = (self.first <= last_day) & (last_day <= self.last)
        return np.where(is_away, self.first - 1, NEVER)

    def spells(self, persons: pd.DataFrame, last_seen: np.ndarray) -> pd.DataFrame:
        """From a row for each person, a row for each spell."""
        returns = self.last < last_seen
        before = persons.assign(enrol_end=np.where(returns, self.first - 1, persons["enrol_end"]))
        after = persons[returns].assign(enrol_start=self.last[returns] + 1)
        return pd.concat([before, after]).sort_values("person", kind="stable")


def draw_absences(rng: Generator, size: int, share: float) -> Absences:
    leaves = rng.random(size) < share
    first = np.where(leaves, rng.integers(_FIRST_DEPARTURE, LAST_DAY, size), NEVER)
    return Absences(first, first + rng.integers(*_DAYS_AWAY, size) - 1)
