"""Cox's model on numbers at risk: what `cox` gives on a row a person, from far fewer rows."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from vaxstudy.stats import columns
from vaxstudy.stats.cox_model import CoxLikelihood
from vaxstudy.stats.design import build_design
from vaxstudy.stats.dispersion import Dispersion, dispersion
from vaxstudy.stats.follow_up import tally_events
from vaxstudy.stats.optimum import find_optimum
from vaxstudy.stats.result import Fit
from vaxstudy.stats.risk_sets import RiskSets


class AtRisk(NamedTuple):
    """In each run, `persons` of one pattern are at risk from `first` to `last`, both included, and
    `events` of them have theirs on the last. Days are whole numbers from 0 up."""

    pattern: np.ndarray
    first: np.ndarray
    last: np.ndarray
    persons: np.ndarray
    events: np.ndarray

    def among(self, kept: np.ndarray) -> "AtRisk":
        """For the frame of the `kept` patterns."""
        if kept.all():
            return self
        rows = kept[self.pattern]
        return AtRisk((np.cumsum(kept) - 1)[self.pattern[rows]], *(v[rows] for v in self[1:]))


class CountsFit(Fit):
    dispersion: Dispersion
    """Of the patterns' events about those expected."""


def cox_counts(
    formula: str, patterns: pd.DataFrame, runs: AtRisk, stratum: np.ndarray
) -> CountsFit:
    """`patterns` has no missing value, and `stratum` numbers each one's. Ties are Efron's."""
    size = len(patterns)
    design = build_design(formula, patterns.assign(event=0), np.ones(size), event="event")
    days = int(runs.last.max()) + 1
    base, struck = stratum.astype(np.int64)[runs.pattern] * days, np.flatnonzero(runs.events)
    times = np.unique(base[struck] + runs.last[struck])
    first = _count_below(times, base + runs.first)
    last = _count_below(times, base + runs.last + 1) - 1
    # A pattern's events of one day are a further row, which is in no risk set itself.
    ties = columns.distinct([runs.pattern[struck], last[struck]], len(struck))
    owner = np.append(np.arange(size), runs.pattern[struck][ties.example])
    weights = np.append(np.ones(size), ties.total(runs.events[struck]))
    moment = np.append(np.zeros(size, np.int64), last[struck][ties.example])
    # Merged and in order, so that no digit depends on the order in which an engine gave them.
    spans = columns.distinct([runs.pattern, first, last + 1], len(first))
    first, last, pattern = (values[spans.example] for values in (first, last, runs.pattern))
    units = sparse.csc_array(
        (spans.total(runs.persons), (np.arange(len(first)), pattern)), (len(first), len(owner))
    )
    x, is_event = design.matrix(owner), np.arange(len(owner)) >= size
    tally, sets = tally_events(x, is_event, weights), RiskSets(first, last, len(times), units)
    model = CoxLikelihood(design.names, x, is_event, weights, sets, moment, times % days, "efron")
    optimum = find_optimum(model, weights[None], firth=False)
    fit = CountsFit(optimum, design, tally)
    with np.errstate(all="ignore"):
        expected = np.bincount(owner, model.expected(optimum.solution.params[0]))
    # Each stratum's baseline takes a degree of freedom.
    parameters = int((fit.term_status != "not_estimable").sum()) + len(np.unique(times // days))
    fit.dispersion = dispersion(np.bincount(owner, weights * is_event), expected, parameters)
    return fit


def _count_below(times: np.ndarray, values: np.ndarray) -> np.ndarray:
    span = int(values.max()) + 1
    if span > len(values):
        return np.searchsorted(times, values)
    return np.searchsorted(times, np.arange(span))[values]
