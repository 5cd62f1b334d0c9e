"""Flexible parametric (Royston-Parmar) survival models on the log cumulative hazard scale."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from vaxstudy.stats import columns
from vaxstudy.stats.design import INTERCEPT, Design
from vaxstudy.stats.effects import Effect
from vaxstudy.stats.follow_up import Columns, read_follow_up, tally_events
from vaxstudy.stats.likelihood import Likelihood, weighted_square
from vaxstudy.stats.newton import Derivatives
from vaxstudy.stats.optimum import Optimum, find_optimum
from vaxstudy.stats.result import Contrast, Fit
from vaxstudy.stats.splines import Spline

TimeVarying = str | Sequence[str] | Mapping[str, int] | None

# A cumulative hazard that grows as a higher power of time than this is a jump, not a curve.
_STEEPEST = 1e4


def fpm(
    formula: str,
    frame: pd.DataFrame,
    stop: str = "time",
    event: str = "event",
    start: str | None = None,
    cluster: Columns = None,
    df: int = 3,
    knots: Sequence[float] | None = None,
    time_varying: TimeVarying = None,
    weights: str | None = None,
) -> "FlexibleFit":
    """Fit a spline in log time with `df` - 1 interior knots, or with `knots` at the given times.

    `time_varying` names terms whose effect gets a spline too: the baseline's, or, in a mapping,
    one with that many degrees of freedom. `weights` counts identical rows.
    """
    data = read_follow_up(formula, frame, stop, event, start, weights, None, cluster, origin=0.0)
    if (data.start < 0).any():
        raise ValueError(f"'{start}' is negative in some rows, but time is counted from 0.")
    design = data.design
    ends = (columns.repeated_values(times) for times in (data.start, data.stop))
    rows = design.collapse(design.response, *ends)
    one, counts = rows.example, rows.total(data.weights)
    spells = Spells(design.matrix(one), data.start[one], data.stop[one], design.response[one])
    log_times = np.log(spells.stop[spells.event]).repeat(counts[spells.event].astype(np.int64))
    baseline = (
        Spline.at_centiles(log_times, df) if knots is None else Spline.at_times(log_times, knots)
    )
    curve = Curve(design.names, baseline, _varying(design, time_varying, baseline, log_times))
    model = FlexibleLikelihood(curve, spells, counts)
    optimum = find_optimum(model, counts[None], False, _weibull_start(curve, spells, counts))
    tally = tally_events(model.z[: len(counts)], spells.event, counts)
    return FlexibleFit(optimum, design, tally, data.clusters(rows), _failure(optimum, spells))


@dataclass(frozen=True)
class Spells:
    x: np.ndarray
    start: np.ndarray
    stop: np.ndarray
    event: np.ndarray


@dataclass(frozen=True)
class Curve:
    """The log cumulative hazard: covariates, intercept, baseline, then time-varying effects."""

    covariates: list[str]
    baseline: Spline
    varying: dict[int, Spline]

    @property
    def names(self) -> list[str]:
        names = [*self.covariates, INTERCEPT, *self.baseline.names]
        for j, spline in self.varying.items():
            names += [f"{self.covariates[j]}:{name}" for name in spline.names]
        return names

    def matrix(self, x: np.ndarray, time: np.ndarray, slope: bool = False) -> np.ndarray:
        """Its design matrix, or that of its derivative with respect to log time."""
        log_time = np.log(time)
        parts = [*x.T, np.ones(len(x))]
        parts = [np.zeros(len(x))] * len(parts) if slope else parts
        parts += self.baseline.basis(log_time, slope)
        for j, spline in self.varying.items():
            parts += [x[:, j] * part for part in spline.basis(log_time, slope)]
        return np.array(parts).T


def _varying(
    design: Design, terms: TimeVarying, baseline: Spline, log_times: np.ndarray
) -> dict[int, Spline]:
    choices = {name: [name] for name in design.names} | design.terms
    varying: dict[int, Spline] = {}
    for term in [terms] if isinstance(terms, str) else terms or []:
        if term not in choices:
            raise columns.unknown("term", term, choices)
        own = Spline.at_centiles(log_times, terms[term]) if isinstance(terms, Mapping) else baseline
        varying |= {design.names.index(name): own for name in choices[term]}
    return varying


class FlexibleLikelihood(Likelihood):
    title = "Royston-Parmar model"

    def __init__(self, curve: Curve, spells: Spells, weights: np.ndarray) -> None:
        super().__init__(curve.names, weights, len(weights))
        if len(set(self.names)) < len(self.names):
            raise ValueError("The names Intercept, log_time and spline1, 2... are the model's own.")
        self.curve, x = curve, spells.x
        # A spell of no length adds nothing, but has no log time if it lies at 0.
        is_empty = spells.stop == spells.start
        self.lasts = ~is_empty
        self.late = np.flatnonzero((spells.start > 0) & self.lasts)
        self.events = np.flatnonzero(spells.event)
        self.z = curve.matrix(x, np.where(is_empty, 1.0, spells.stop))
        self.z_entry = curve.matrix(x[self.late], spells.start[self.late])
        self.z_event = self.z[self.events]
        self.z_slope = curve.matrix(x[self.events], spells.stop[self.events], slope=True)
        self.log_times = np.log(spells.stop[self.events])
        rate = max(weights[self.events].sum(), 1) / (weights @ (spells.stop - spells.start) or 1)
        self.start[x.shape[1] : x.shape[1] + 2] = np.log(rate), 1

    def hazards(self, params: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The cumulative hazard at each exit, and at each late entry."""
        return np.exp(self.z @ params) * self.lasts, np.exp(self.z_entry @ params)

    def derivatives(self, params: np.ndarray, weights: np.ndarray) -> Derivatives:
        at_exit, at_entry = self.hazards(params)
        at_exit *= weights
        at_entry *= weights[self.late]
        deaths, slope = weights[self.events], self.z_slope @ params
        slope[deaths == 0] = 1  # Left out of a resample, so under no constraint.
        log_hazard = self.z_event @ params + np.log(slope) - self.log_times
        llf = deaths @ log_hazard - at_exit.sum() + at_entry.sum()
        score = deaths @ self.z_event + (deaths / slope) @ self.z_slope
        score += at_entry @ self.z_entry - at_exit @ self.z
        information = weighted_square(self.z, at_exit) - weighted_square(self.z_entry, at_entry)
        return Derivatives(
            llf, score, information + weighted_square(self.z_slope, deaths / slope**2)
        )

    def yardstick(
        self, weights: np.ndarray, at_start: Derivatives
    ) -> tuple[np.ndarray, np.ndarray]:
        # Late entry can make the information indefinite away from the maximum: leave it out.
        at_entry = np.exp(self.z_entry @ self.start) * weights[:, self.late]
        exits = at_start.information + [weighted_square(self.z_entry, row) for row in at_entry]
        return super().yardstick(weights, at_start._replace(information=exits))

    def unit_scores(self, params: np.ndarray) -> np.ndarray:
        at_exit, at_entry = self.hazards(params)
        scores = self.z * -at_exit[:, None]
        scores[self.late] += self.z_entry * at_entry[:, None]
        scores[self.events] += self.z_event + self.z_slope / (self.z_slope @ params)[:, None]
        return scores


def _weibull_start(curve: Curve, spells: Spells, counts: np.ndarray) -> np.ndarray | None:
    """The Weibull fit, if it is finite. It is only a start, so censored rows can be thinned."""
    step = len(counts) // 10_000 + 1
    rows = np.flatnonzero(spells.event | (np.arange(len(counts)) % step == 0))
    few = Spells(spells.x[rows], spells.start[rows], spells.stop[rows], spells.event[rows])
    weights = counts[rows] * np.where(few.event, 1, step)
    model = FlexibleLikelihood(Curve(curve.covariates, Spline(np.zeros(0)), {}), few, weights)
    weibull = find_optimum(model, weights[None], firth=False)
    if not weibull.solution.converged[0] or weibull.runs_off(np.eye(len(model.names))).any():
        return None
    return np.pad(weibull.solution.params[0], (0, len(curve.names) - len(model.names)))


def _failure(optimum: Optimum, spells: Spells) -> str | None:
    model, params = optimum.problem.model, optimum.solution.params[0]
    if not spells.event.any():
        return "not_estimable"
    with np.errstate(all="ignore"):
        # Rows whose hazard has gone to zero say nothing of its shape.
        if _falls(model.curve, params, spells, model.hazards(params)[0] > 1e-10):
            return "non_monotone"
    return "not_converged" if (model.z_slope @ params).max() > _STEEPEST else None


def _falls(curve: Curve, params: np.ndarray, spells: Spells, rows: np.ndarray) -> bool:
    """Whether anyone's cumulative hazard falls at some time in their own follow-up."""
    knots = np.concatenate([spline.knots for spline in (curve.baseline, *curve.varying.values())])
    # Outside the boundary knots the slope is constant, so the grid's ends stand for the rest.
    times = np.exp(np.linspace(knots.min(), knots.max(), 200) if len(knots) else np.zeros(1))
    blank = np.zeros((len(times), spells.x.shape[1]))
    units = [blank + np.eye(blank.shape[1])[j] for j in curve.varying]
    base, *each = (curve.matrix(x, times, slope=True) @ params for x in (blank, *units))
    x = spells.x[:, list(curve.varying)][rows]
    effects = np.reshape(each, (-1, len(times))) - base
    low, high = x.min(axis=0, initial=0)[:, None], x.max(axis=0, initial=0)[:, None]
    suspects = np.flatnonzero(base + np.minimum(low * effects, high * effects).sum(axis=0) < 0)
    start, stop = (np.clip(end[rows], times[0], times[-1]) for end in (spells.start, spells.stop))
    return any(
        ((base[k] + x @ effects[:, k] < 0) & (start <= times[k]) & (times[k] <= stop)).any()
        for k in suspects
    )


class FlexibleFit(Fit):
    @property
    def knots(self) -> np.ndarray:
        """The baseline's interior knots, as times."""
        return np.exp(self.model.curve.baseline.knots[1:-1])

    @property
    def df(self) -> int:
        """The degrees of freedom used: fewer than asked for if tied times merged knots."""
        return len(self.knots) + 1

    def _has_no_ratio(self, contrast: np.ndarray) -> str | None:
        varies = contrast[list(self.model.curve.varying)].any()
        return "time_varying" if varies else super()._has_no_ratio(contrast)

    def hazard_ratio(
        self, term: Contrast, times: Sequence[float], alpha: float = 0.05
    ) -> pd.DataFrame:
        """The ratio of hazards at each time, with a pointwise delta-method band.

        Any other time-varying term is held at 0, which is a factor's reference level.
        """
        days, contrast = np.asarray(times, dtype=float), self._contrast(term)
        if days.ndim != 1 or not (days > 0).all():
            raise ValueError("Give the times as a list of numbers above 0.")
        self._doubt_reference(contrast)
        if self._has_no_ratio(contrast) == "time_varying" and self.converged:
            effects = self._ratios_at(contrast[: len(self.model.curve.covariates)], days, alpha)
        else:
            effects = [self._ve(contrast, "wald", alpha=alpha)] * len(days)
        table = pd.DataFrame([effect.row() for effect in effects], columns=Effect.COLUMNS)
        table.insert(0, "time", days)
        return table

    def _ratios_at(self, exposed: np.ndarray, days: np.ndarray, alpha: float) -> list[Effect]:
        curve, params = self.model.curve, self._optimum.solution.params[0]
        value, gradient = np.zeros(len(days)), np.zeros((len(days), len(params)))
        for sign, x in ((1, exposed), (-1, 0 * exposed)):
            rows = np.tile(x, (len(days), 1))
            level, rise = curve.matrix(rows, days), curve.matrix(rows, days, slope=True)
            slope = rise @ params
            slope[slope <= 0] = np.nan
            value += sign * (level @ params + np.log(slope))
            gradient += sign * (level + rise / slope[:, None])
        se = np.sqrt(np.vecdot(gradient @ self._covariance, gradient))
        statuses = np.where(np.isnan(value), "non_monotone", "ok").astype(object)
        gradient = np.nan_to_num(gradient)
        statuses[self._optimum.runs_off(gradient)[0]] = "separated"
        if self._tally.no_cases[: len(exposed)][exposed > 0].any():
            statuses[:] = "no_exposed_cases"
        statuses[self._optimum.is_collinear(gradient)[0]] = "not_estimable"
        value[statuses != "ok"] = np.nan
        z, method = -special.ndtri(alpha / 2), self._method("wald")
        p_values = 2 * special.ndtr(-np.abs(value) / se)
        return [
            Effect.from_logs(v, (v - z * s, v + z * s), p_value, status, method, s)
            for v, s, p_value, status in zip(value, se, p_values, statuses, strict=True)
        ]
