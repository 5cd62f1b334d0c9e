"""Follow-up times as the survival models take them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import sparse

from vaxstudy.stats import columns
from vaxstudy.stats.columns import Distinct
from vaxstudy.stats.design import Design, build_design
from vaxstudy.stats.effects import Tally

Columns = str | Sequence[str] | None


@dataclass(frozen=True)
class FollowUp:
    """The complete rows. Each is at risk after `start`, up to and including `stop`."""

    design: Design
    start: np.ndarray
    stop: np.ndarray
    weights: np.ndarray
    stratum: np.ndarray | None
    cluster: np.ndarray | None

    def clusters(self, rows: Distinct) -> sparse.sparray | None:
        """How many copies of each distinct row each cluster holds."""
        if self.cluster is None:
            return None
        shape = (self.cluster.max(initial=0) + 1, len(rows.example))
        return sparse.coo_array((self.weights, (self.cluster, rows.index)), shape)


def read_follow_up(
    formula: str,
    frame: pd.DataFrame,
    stop: str,
    event: str,
    start: str | None,
    weights: str | None,
    strata: Columns = None,
    cluster: Columns = None,
    origin: float = -np.inf,
    missing: np.ndarray | bool = False,
) -> FollowUp:
    """`origin` is the start of every row, if there is no column for it.

    `missing` marks rows that lack something else.
    """
    exits = columns.numbers(columns.column(frame, stop))
    entries = np.full(len(frame), origin)
    if start is not None:
        entries = columns.numbers(columns.column(frame, start))
    counts = columns.frequencies(frame, weights)
    labels = [columns.groups(frame, names) if names else None for names in (strata, cluster)]
    missing = np.isnan(exits) | np.isnan(entries) | missing
    for label in labels:
        missing |= False if label is None else label < 0
    design = build_design(formula, frame, counts, event=event, missing=missing)
    kept = slice(None) if design.kept.all() else design.kept
    entries, exits = entries[kept], exits[kept]
    backward = np.count_nonzero((exits < entries) | ((exits == entries) & design.response))
    if backward:
        raise ValueError(
            f"In {backward:,} rows '{stop}' is before {f'{start!r}' if start else origin}, or "
            "equals it in a row with an event. Risk begins just after the start: if events on "
            f"the first day count, add 1 to '{stop}'."
        )
    stratum, owner = (None if label is None else label[kept] for label in labels)
    if owner is not None and len(owner) and (owner == owner[0]).all():
        raise ValueError(f"Clustered variance needs several clusters, but '{cluster}' has one.")
    return FollowUp(design, entries, exits, counts[kept], stratum, owner)


def tally_events(x: np.ndarray, event: np.ndarray, weights: np.ndarray) -> Tally:
    """In a cohort, the mirror of having no exposed cases is having no others."""
    tally = Tally.of_rows(x, event, weights)
    return replace(tally, no_controls=tally.by_term["exposed_cases"] == tally.cases)


def event_times(stop: np.ndarray, event: np.ndarray) -> tuple[np.ndarray, float]:
    """The distinct event times, and the rounding error within which two times are one."""
    times = np.unique(stop[event])
    slack = 1e-12 * float(np.abs(times).max(initial=0))
    return times[np.diff(times, prepend=-np.inf) > slack], slack


def count_up_to(times: np.ndarray, values: np.ndarray) -> np.ndarray:
    """How many of the sorted `times` are at or before each value."""
    if len(times) < 2:
        return np.searchsorted(times, values, side="right")
    # Most values fall in a bin that holds no time, or are whole days: no search is needed.
    bins = max(8 * len(times), 4096)
    width = 2.0 ** np.ceil(np.log2((times[-1] - times[0]) / bins))
    low = np.floor(times[0] / width) - 1
    edges = (low + np.arange(bins + 5)) * width
    before = np.searchsorted(times, edges, side="right")
    unsure = np.append(np.searchsorted(times, edges[1:], side="left") > before[:-1], False)
    place = np.clip(np.floor(values / width) - low, 0, bins + 4).astype(np.int64)
    counts, again = before[place], np.flatnonzero(unsure[place])
    counts[again] = np.searchsorted(times, values[again], side="right")
    return counts
