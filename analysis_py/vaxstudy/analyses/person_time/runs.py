"""The mart `person_time` as arrays. Only whole numbers are pulled for each row: a variable is
looked up by the row's profile, or by its first day if it is of the calendar."""

from collections.abc import Iterator
from dataclasses import dataclass, fields
from datetime import date, timedelta
from typing import Any

import numpy as np
import pandas as pd

from vaxstudy.analyses.marts import Marts
from vaxstudy.study import profiles
from vaxstudy.study.conditions import Where
from vaxstudy.study.variables import Kind
from vaxstudy.study.windows import OTHER

PROFILE, DAY = "profile_id", "first_day"


@dataclass(frozen=True)
class Runs:
    profile_id: np.ndarray
    first_day: np.ndarray
    last_day: np.ndarray
    level: np.ndarray
    """A place in `PersonTime.levels`."""
    persons: np.ndarray
    events: np.ndarray

    def __getitem__(self, rows: np.ndarray) -> "Runs":
        return Runs(*(getattr(self, field.name)[rows] for field in fields(self)))

    def __len__(self) -> int:
        return len(self.events)

    @property
    def person_days(self) -> np.ndarray:
        return self.persons * (self.last_day - self.first_day + 1.0)


@dataclass(frozen=True)
class Column:
    """A Categorical or an array, with a place for each profile or each day."""

    key: str
    values: Any


class PersonTime:
    def __init__(self, marts: Marts) -> None:
        self.marts, study = marts, marts.plan.study
        [grouping] = marts.plan.groupings(marts.plan.readers[marts.plan.built(marts.name)])
        self.levels = [study.undosed, *study.levels(grouping), OTHER]
        self._columns: dict[str, Column] = {}
        self._runs: dict[str, Runs] = {}

    def runs(self, outcome: str, where: Where) -> Runs:
        """Only one outcome is held at a time."""
        if outcome not in self._runs:
            self._runs.clear()
            self._runs[outcome] = self._read(outcome)
        runs = self._runs[outcome]
        for name, test in where.items():
            meets = self.column(name, self.marts.meets({name: test}), "number")
            runs = runs[meets.values[getattr(runs, meets.key)] == 1]
        return runs

    def _read(self, outcome: str) -> Runs:
        marts = self.marts
        frame = marts.query(f"""
            select
                profile_id, first_day,
                cast(first_day + person_days / persons - 1 as integer) as last_day,
                {marts.position(marts.regrouped.format("records.exposure"), self.levels)} as level,
                cast(persons as integer) as persons, cast(events as integer) as events
            from {marts["person_time"]} as records where outcome = {marts.literal(outcome)}""")
        return Runs(*(frame[field.name].to_numpy(np.int32) for field in fields(Runs)))

    def column(self, name: str, sql: str, kind: Kind) -> Column:
        """`sql` reads the one variable `name` of the row `records`."""
        if sql not in self._columns:
            key = DAY if profiles.is_of_calendar(self.marts.plan, name) else PROFILE
            found = self.marts.query(f"""
                select distinct {key} as place, {sql} as given
                from {self.marts["person_time"]} as records""")
            place = found["place"].to_numpy(np.int64)
            given = self.marts.days(found["given"]) if kind == "date" else found["given"]
            is_category = kind == "category"
            values = np.full(place.max(initial=0) + 1, None, object if is_category else float)
            values[place] = given
            self._columns[sql] = Column(key, pd.Categorical(values) if is_category else values)
        return self._columns[sql]

    def windows(self, every: str | int) -> Iterator[tuple[date, date]]:
        """Successive ones, cut to the sample's dates."""
        sample = self.marts.sample
        [end] = self.marts.query(f"select * from {self.marts['samples']} as samples")["last_date"]
        if pd.isna(end):
            return
        days = pd.date_range(sample.period.start, end)
        rule = profiles.windows(sample, every)
        since = (days - pd.Timestamp(rule["starts_on"])).days
        is_first = days.day == 1 if every == "month" else since % rule["every_days"] == 0
        firsts = list(days[is_first | (days == days.min())].date)
        for first, after in zip(firsts, [*firsts[1:], None], strict=False):
            yield first, after - timedelta(days=1) if after else pd.Timestamp(end).date()
