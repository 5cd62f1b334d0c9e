"""Poisson regression of events on person-time."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse, special

from vaxstudy.stats import columns
from vaxstudy.stats.count_fit import CountFit
from vaxstudy.stats.design import Design, build_design
from vaxstudy.stats.dispersion import Dispersion, dispersion
from vaxstudy.stats.effects import Effect, Tally
from vaxstudy.stats.factors import warn
from vaxstudy.stats.follow_up import Columns
from vaxstudy.stats.likelihood import Likelihood, Rows
from vaxstudy.stats.newton import Derivatives
from vaxstudy.stats.optimum import find_optimum
from vaxstudy.stats.recurrence import in_slices

# The sandwich is too narrow with fewer clusters than this, and means nothing below the second.
FEW_CLUSTERS, _FEWEST_CLUSTERS = 30, 3


def poisson(
    formula: str,
    frame: pd.DataFrame,
    time: str = "person_days",
    cluster: Columns = None,
    quasi: bool = False,
) -> "PoissonFit":
    """Fit rate ratios to counts of events, or to a flag on one row a person.

    `cluster` gives the sandwich variance. `quasi` multiplies the variance by the dispersion.
    """
    if cluster and quasi:
        raise ValueError("Give cluster or quasi, not both: each allows for overdispersion.")
    spans = columns.numbers(columns.column(frame, time))
    if (spans < 0).any():
        raise ValueError(
            f"Person-time cannot be negative, but '{time}' holds {np.nanmin(spans):g}."
        )
    owner = columns.groups(frame, cluster) if cluster else None
    missing = np.isnan(spans) | (False if owner is None else owner < 0)
    ones = np.ones(len(frame))
    design = build_design(formula, frame, ones, missing=missing, intercept=True, counted=True)
    events, spans = design.response, spans[design.kept]
    if timeless := np.count_nonzero(events[spans == 0]):
        raise ValueError(
            f"In {timeless:,} rows there are events, but '{time}' is 0. "
            "If events on the first day count, count that day too."
        )
    alike = design.collapse()
    totals = alike.total(events), alike.total(spans)
    model = PoissonLikelihood(design.names, design.model_matrix(alike.example), *totals)
    if owner is not None:
        owner = pd.factorize(owner[design.kept])[0]
    fit = PoissonFit(model, design, Cells(alike.index, events, spans, owner), quasi)
    if fit.n_clusters == 1:
        raise ValueError(f"Clustered variance needs several clusters, but '{cluster}' has one.")
    if fit.n_clusters and fit.n_clusters < FEW_CLUSTERS:
        warn(
            f"There are only {fit.n_clusters} clusters. With fewer than {FEW_CLUSTERS}, clustered "
            "intervals are too narrow."
        )
    return fit


class PoissonLikelihood(Likelihood):
    """Less a constant, chosen so that its size tells the solver its rounding error."""

    title = "Poisson regression"

    def __init__(self, names: list[str], x: Any, events: np.ndarray, time: np.ndarray) -> None:
        super().__init__(names, np.ones(len(time)), len(time))
        self.rows, self.events, self.time = Rows(x), events, time
        self.own_log_rate = np.log(np.maximum(events, 1) / np.where(time > 0, time, 1))
        self.start[0] = np.log(max(events.sum(), 0.5) / (time.sum() or 1))

    def log_rates(self, params: np.ndarray) -> np.ndarray:
        # Nothing holds back the rate of a row without time, and it could overflow.
        return np.where(self.time > 0, self.rows.x @ params, 0)

    def derivatives(self, params: np.ndarray, weights: np.ndarray) -> Derivatives:
        log_rates = self.log_rates(params)
        expected = self.time * np.exp(log_rates)
        llf = weights @ (self.events * (log_rates - self.own_log_rate) - expected)
        score = self.rows.transposed @ (weights * (self.events - expected))
        return Derivatives(llf, score, self.rows.square(weights * expected))

    def yardstick(
        self, weights: np.ndarray, at_start: Derivatives
    ) -> tuple[np.ndarray, np.ndarray]:
        # At the common rate, a row with many events in little time would seem to count for nothing.
        information = at_start.information + self.rows.square(self.events)
        return information, np.diagonal(information, axis1=1, axis2=2)


@dataclass(frozen=True)
class Cells:
    """The frame's complete rows, before those with the same covariates are added up."""

    pattern: np.ndarray
    events: np.ndarray
    time: np.ndarray
    cluster: np.ndarray | None


class PoissonFit(CountFit):
    def __init__(self, model: PoissonLikelihood, design: Design, cells: Cells, quasi: bool) -> None:
        optimum = find_optimum(model, model.weights[None], firth=False)
        self._model, self._cells = model, cells
        exposed, total = (model.rows.x != 0).T, int(model.events.sum())
        cases = exposed @ model.events
        by_term = {"exposed_cases": cases, "exposed_time": exposed @ model.time}
        tally = Tally(len(cells.time), total, by_term, cases == 0, cases == total)
        failure = None if total else "not_estimable"
        super().__init__(optimum, design, tally, self._pearson, quasi, failure)
        self.person_time, self.n_clusters = float(model.time.sum()), None
        if cells.cluster is not None:
            self.cov_type = "cluster"
            self.n_clusters = int(np.count_nonzero(np.bincount(cells.cluster, cells.time)))

    @cached_property
    def _expected(self) -> np.ndarray:
        rates = np.exp(self._model.log_rates(self._optimum.solution.params[0]))
        return self._cells.time * rates[self._cells.pattern]

    def _pearson(self, params: np.ndarray, free: int) -> Dispersion:
        # A cell whose rate is fitted as 0 cannot scatter, and would only add degrees of freedom.
        live = (self._expected > 1e-12) | (self._cells.events > 0)
        return dispersion(self._cells.events[live], self._expected[live], free)

    @property
    def llf(self) -> float:
        """Of the frame's own rows, as R's `logLik`."""
        if not self.converged:
            return np.nan
        events, expected = self._cells.events, self._expected
        return float(
            (special.xlogy(events, expected) - expected - special.gammaln(events + 1)).sum()
        )

    @cached_property
    def counts(self) -> pd.DataFrame:
        """The events and person-time behind each term."""
        table = pd.DataFrame(self._tally.by_term, self.params.index)
        return table.astype({"exposed_cases": np.int64})

    @cached_property
    def _score_variance(self) -> np.ndarray:
        cells, x = self._cells, self._model.rows.x
        assert cells.cluster is not None
        shape = (cells.cluster.max() + 1, x.shape[0])
        residuals = (cells.events - self._expected, (cells.cluster, cells.pattern))
        total = np.zeros((x.shape[1], x.shape[1]))
        for part in in_slices(sparse.csr_array(residuals, shape)):
            scores = part @ x
            total += scores.T @ scores
        return total

    def _variance(self) -> np.ndarray:
        if self._cells.cluster is None:
            return super()._variance()
        return self._optimum.covariance[0] @ self._score_variance @ self._optimum.covariance[0]

    def _widening(self) -> float:
        if self._cells.cluster is None:
            return super()._widening()
        # An empty cell has no residuals, so it borrows the mean design effect of the other terms.
        axes = self._optimum.axes[0][:, self._optimum.axes[0].any(axis=0)]
        return max(float(np.trace(axes.T @ self._score_variance @ axes)) / axes.shape[1], 1)

    def _effective_clusters(self, contrast: np.ndarray) -> float:
        """How many equal clusters would share the contrast's variance as evenly as these do."""
        cells = self._cells
        assert cells.cluster is not None
        influence = self._model.rows.x @ (self._optimum.covariance[0] @ contrast)
        parts = np.bincount(cells.cluster, self._expected * influence[cells.pattern] ** 2)
        return float(parts.sum() ** 2 / (parts @ parts))

    def _effect(
        self, contrast: np.ndarray, ci: str, alpha: float, resamples: int = 1000, seed: int = 0
    ) -> Effect:
        effect = super()._effect(contrast, ci, alpha, resamples, seed)
        if self._cells.cluster is None or not np.isfinite(effect.log_ratio):
            return effect
        # A level that is one cluster is fitted exactly, and the sandwich sees none of its variance.
        is_exact = not self._inflation(contrast, effect.se) > 1e-8
        if is_exact or self._effective_clusters(contrast) < _FEWEST_CLUSTERS:
            unknown = (np.nan, np.nan), np.nan, "too_few_clusters", effect.ci_method
            return Effect.from_logs(effect.log_ratio, *unknown)
        return effect
