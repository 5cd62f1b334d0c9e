"""The tests that a model reads, with identical records or sets counted rather than repeated.

Every frame has `is_case`, `exposure`, `n` and the columns asked for. Its order follows from its
content alone, so that a seeded bootstrap or imputation is the same on every engine.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from vaxstudy.analyses.marts import Marts
from vaxstudy.stats.recurrence import Owners
from vaxstudy.study.analysis import MAIN

_PERSON = "recurring_person"


class Tests(NamedTuple):
    frame: pd.DataFrame
    owners: Owners
    """Kept beside the frame, since a column of persons would leave no two sets alike."""


def exposed(marts: Marts, mart: str, grouping: str) -> tuple[str, str]:
    """A `from` clause that calls the mart `records`, and their exposure in a grouping."""
    source, exposure = f"{marts[mart]} as records", "records.exposure"
    if marts.sample.is_person_time:  # Its days stand for tests, and a grouping has its own sample.
        return marts.records, exposure
    if grouping != MAIN:
        source += f"""
            left join {marts["test_exposures"]} as grouped
                on records.test_id = grouped.test_id
                and grouped.grouping_name = {marts.literal(grouping)}"""
        exposure = f"coalesce(grouped.exposure, {marts.literal(marts.plan.study.undosed)})"
    return source, marts.regrouped.format(exposure)


def with_owners(
    marts: Marts, mart: str, source: str, columns: Mapping[str, str], counted: bool
) -> Tests:
    """One of the frames below, with a number for each person who recurs in the mart."""
    source += f"""
        left join (
            select person_id, row_number() over (order by md5(person_id)) as person_number
            from {marts[mart]} as tests group by person_id having count(*) > 1
        ) as recurring on records.person_id = recurring.person_id"""
    columns = {**columns, _PERSON: "cast(coalesce(recurring.person_number, 0) as integer)"}
    if not counted:
        frame = one_by_one(marts, source, columns, sets=mart == "matched_sets")
        person = _persons(frame)
        return Tests(frame, Owners.listed(np.flatnonzero(person), person[person > 0]))
    return (_distinct_sets if mart == "matched_sets" else _distinct_tests)(marts, source, columns)


def _distinct_tests(marts: Marts, source: str, columns: Mapping[str, str]) -> Tests:
    names = ", ".join(columns)
    frame = marts.query(f"""
        select {names}, count(*) as n from (select {_listed(columns)} from {source}) as chosen
        group by {names}""")
    person, n = _persons(frame), frame.pop("n").to_numpy(np.int64)
    frame = _categorised(frame)
    kind, example = _kinds(frame)
    frame = frame.iloc[example].assign(n=np.bincount(kind, n).astype(np.int64))
    owners = Owners(kind[person > 0], person[person > 0], n[person > 0] * 1.0)
    return Tests(frame.reset_index(drop=True), owners)


def one_by_one(marts: Marts, source: str, columns: Mapping[str, str], sets: bool) -> pd.DataFrame:
    """A row for each test. Digests stand in for identifiers, which stay in the engine."""
    keys = {"set_key": "md5(records.set_id)"} if sets else {}
    keys["test_key"] = "md5(records.test_id)"
    frame = marts.query(f"select {_listed(keys | dict(columns))} from {source}")
    frame = frame.sort_values(list(keys), ignore_index=True)
    numbers = {"set_number": pd.factorize(frame["set_key"])[0]} if sets else {}
    return _categorised(frame.drop(columns=list(keys))).assign(n=1, **numbers)


def _distinct_sets(marts: Marts, source: str, columns: Mapping[str, str]) -> Tests:
    """A row for each member of each distinct set, for sets of a few members."""
    frame = marts.query(f"select md5(records.set_id) as set_key, {_listed(columns)} from {source}")
    owner = pd.factorize(frame.pop("set_key"))[0]
    person = _persons(frame)
    frame = _categorised(frame)
    if frame.empty:
        return Tests(frame.assign(set_number=0, n=1), Owners.listed(person, person))
    kind, example = _kinds(frame)
    key = owner * len(example) + kind
    recurring = key[person > 0]
    key.sort()
    recurring = np.searchsorted(key, recurring)
    owner, kind = np.divmod(key, len(example))
    place = np.arange(len(owner)) - np.searchsorted(owner, owner)
    members = np.full((owner[-1] + 1, place.max() + 1), -1)
    members[owner, place] = kind
    alike = pd.DataFrame(members).groupby(list(range(members.shape[1])))
    counts, home, seat = alike.size(), alike.ngroup().to_numpy()[owner[recurring]], place[recurring]
    kinds = counts.index.to_frame().to_numpy()
    number, place = np.nonzero(kinds >= 0)
    distinct = frame.iloc[example[kinds[number, place]]].reset_index(drop=True)
    owners = Owners.listed(np.flatnonzero(place == 0)[home] + seat, person[person > 0])
    return Tests(distinct.assign(set_number=number, n=counts.to_numpy()[number]), owners)


def _persons(frame: pd.DataFrame) -> np.ndarray:
    """Takes their column out of the frame. 0 is anyone with one test."""
    return frame.pop(_PERSON).to_numpy(np.int64)


def _kinds(frame: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """Each row's place among the sorted distinct rows, and an example of each of those."""
    kind = frame.groupby(list(frame), dropna=False, observed=True).ngroup().to_numpy(np.int64)
    example = np.empty(kind.max(initial=-1) + 1, dtype=np.int64)
    example[kind] = np.arange(len(kind))
    return kind, example


def _listed(columns: Mapping[str, str]) -> str:
    return ", ".join(f"{expression} as {name}" for name, expression in columns.items())


def _categorised(frame: pd.DataFrame) -> pd.DataFrame:
    text = [name for name, kind in frame.dtypes.items() if kind.kind not in "biuf"]
    # The copy joins the columns into few blocks, which pandas wants of a wide frame.
    return frame.astype(dict.fromkeys(text, "category") | {"is_case": bool}).copy()
