"""Departures from the plain schedule: doses put off, further boosters, and another vaccine."""

import numpy as np
import pandas as pd
from numpy.random import Generator

from vaxstudy.simulate.draws import NEVER, day, wait
from vaxstudy.simulate.population import Doses

_SPRING_BOOSTERS = day("2022-02-01")
_INFLUENZA_SEASONS = (day("2020-10-01"), day("2021-10-01"))
_INFLUENZA_VACCINE = "QIV"
_CAMPAIGN_DAYS = 120


def postponed(doses: Doses, holds: pd.DataFrame) -> Doses:
    """A dose due from a hold's `first` day to its `last` is given the day after.

    Later doses move with it, so intervals never shrink, and no earlier dose moves.
    """
    dates = doses.date.copy()
    holds = holds.sort_values(["person", "first"])
    for _, turn in holds.groupby(holds.groupby("person").cumcount()):
        person = turn["person"].to_numpy()
        first, last = turn[["first"]].to_numpy(), turn[["last"]].to_numpy()
        due = dates[person]
        delay = np.where((first <= due) & (due <= last), last + 1 - due, 0)
        dates[person] = due + np.maximum.accumulate(delay, axis=1)
    return Doses(dates, doses.product)


def with_spring_boosters(rng: Generator, doses: Doses) -> Doses:
    """Most of those who took the autumn's booster take the same again."""
    size = len(doses.date)
    date = np.maximum(doses.date[:, -1] + 120, _SPRING_BOOSTERS) + wait(rng, 25, size)
    date[rng.random(size) > 0.7] = NEVER
    return Doses(
        np.column_stack([doses.date, date]), np.column_stack([doses.product, doses.product[:, -1]])
    )


def influenza_doses(rng: Generator, doses: Doses, share: float) -> pd.DataFrame:
    """One a season, on the day of a dose against the disease if one falls in the campaign."""
    person = np.flatnonzero(rng.random(len(doses.date)) < share)
    seasons, own = [], doses.date[person]
    for start in _INFLUENZA_SEASONS:
        together = np.where((start <= own) & (own < start + _CAMPAIGN_DAYS), own, NEVER).min(axis=1)
        alone = start + rng.integers(0, _CAMPAIGN_DAYS, len(person))
        date = np.where(together < NEVER, together, alone)
        seasons.append(pd.DataFrame({"person": person, "dose_date": date}))
    return pd.concat(seasons).assign(product=_INFLUENZA_VACCINE, dose_number=1)
