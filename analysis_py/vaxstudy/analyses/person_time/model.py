"""One model of person-time: its distinct patterns of exposure and covariates, and their fit."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from vaxstudy.analyses.covariates import Covariates
from vaxstudy.analyses.person_time.runs import DAY, PROFILE, Column, Runs
from vaxstudy.stats import PoissonFit, columns, poisson
from vaxstudy.stats.cox_counts import AtRisk, CountsFit, cox_counts
from vaxstudy.study.survival import HazardRatios

EXPOSURE = "exposure"


@dataclass(frozen=True)
class Patterns:
    level: np.ndarray
    values: dict[str, Any]
    """Of each covariate and each variable of the strata."""
    runs: AtRisk
    days_missing: int
    """Those that were left out for want of a number."""

    @classmethod
    def of(cls, runs: Runs, variables: Mapping[str, Column]) -> "Patterns":
        codes = [runs.level]
        for key in (PROFILE, DAY):
            own = [
                pd.factorize(v.values, sort=True)[0] + 1 for v in variables.values() if v.key == key
            ]
            codes += [columns.distinct(own, len(own[0])).index[getattr(runs, key)]] if own else []
        patterns = columns.distinct(codes, len(runs))
        one = runs[patterns.example]
        values = {name: v.values[getattr(one, v.key)] for name, v in variables.items()}
        at_risk = AtRisk(patterns.index, runs.first_day, runs.last_day, runs.persons, runs.events)
        numbers = [np.isnan(v) for v in values.values() if isinstance(v, np.ndarray)]
        kept = ~np.any([np.zeros(len(one), bool), *numbers], axis=0)
        lost = 0 if kept.all() else int(runs.person_days[~kept[patterns.index]].sum())
        values = {name: v[kept] for name, v in values.items()}
        return cls(one.level[kept], values, at_risk.among(kept), lost)

    @cached_property
    def events(self) -> np.ndarray:
        return np.bincount(self.runs.pattern, self.runs.events, len(self.level))

    @cached_property
    def person_days(self) -> np.ndarray:
        days = self.runs.persons * (self.runs.last - self.runs.first + 1.0)
        return np.bincount(self.runs.pattern, days, len(self.level))

    def most_at_risk(self, levels: int) -> np.ndarray:
        """For each level, on any one day."""
        runs = self.runs
        days = int(runs.last.max(initial=0)) + 2
        base = self.level[runs.pattern] * days
        steps = np.bincount(base + runs.first, runs.persons, levels * days)
        steps -= np.bincount(base + runs.last + 1, runs.persons, levels * days)
        return steps.reshape(levels, days).cumsum(axis=1).max(axis=1)

    def stratum(self, names: list[str]) -> np.ndarray:
        codes = [pd.factorize(self.values[name], sort=True)[0] + 1 for name in names]
        return columns.distinct(codes, len(self.level)).index


def fitted(
    analysis: HazardRatios,
    patterns: Patterns,
    covariates: Covariates,
    stratum: np.ndarray,
    reference: int,
) -> PoissonFit | CountsFit:
    """Each level's term is named by its number."""
    levels = pd.Index([reference, *np.setdiff1d(patterns.level, reference)])
    terms = {EXPOSURE: pd.Categorical(patterns.level, levels)} | covariates.columns
    factors = [np.asarray(v.codes) for v in covariates.columns.values() if hasattr(v, "codes")]
    # A category with no event tells nothing of the others, and would take many steps to show it.
    kept = np.all([np.bincount(c, patterns.events)[c] > 0 for c in (stratum, *factors)], axis=0)
    if analysis.model == "poisson" and stratum.any():
        terms["stratum"] = pd.Categorical(stratum)
    frame = pd.DataFrame(terms)[kept]
    for name in frame.select_dtypes("category").columns.drop(EXPOSURE):
        if len((used := frame[name].cat.remove_unused_categories()).cat.categories) > 1:
            frame[name] = used
        else:
            frame[name] = 0.0
    formula = " + ".join(terms)
    if analysis.model == "cox":
        return cox_counts(formula, frame, patterns.runs.among(kept), stratum[kept])
    frame = frame.assign(events=patterns.events[kept], person_days=patterns.person_days[kept])
    return poisson(f"events ~ {formula}", frame, quasi=analysis.quasi)
