"""Cox's proportional hazards model, and the test of its proportionality."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import special

from vaxstudy.stats import columns
from vaxstudy.stats.columns import Distinct
from vaxstudy.stats.effects import Tally
from vaxstudy.stats.follow_up import (
    Columns,
    FollowUp,
    count_up_to,
    event_times,
    read_follow_up,
    tally_events,
)
from vaxstudy.stats.likelihood import Likelihood, weighted_square
from vaxstudy.stats.newton import Derivatives
from vaxstudy.stats.optimum import find_optimum
from vaxstudy.stats.result import Fit
from vaxstudy.stats.risk_sets import RiskSets

_CELLS_AT_ONCE = 50_000


def cox(
    formula: str,
    frame: pd.DataFrame,
    stop: str = "time",
    event: str = "event",
    start: str | None = None,
    strata: Columns = None,
    cluster: Columns = None,
    ties: str = "efron",
    weights: str | None = None,
    firth: bool = False,
) -> "CoxFit":
    """Fit a Cox model to rows at risk over (start, stop]. `weights` counts identical rows."""
    if ties not in ("efron", "breslow"):
        raise columns.unknown("method for ties", ties, ["efron", "breslow"])
    data = read_follow_up(formula, frame, stop, event, start, weights, strata, cluster)
    model, rows, tally = _likelihood(data, ties)
    optimum = find_optimum(model, model.weights[None], firth)
    fit = CoxFit(optimum, data.design, tally, data.clusters(rows))
    fit.follow_up = data
    return fit


def first_coefficient(formula: str, frame: pd.DataFrame, stop: str, weights: str) -> float:
    """That of `cox` if it is finite, or else NaN. It spares judging each term that runs off."""
    model, *_ = _likelihood(read_follow_up(formula, frame, stop, "event", None, weights), "efron")
    optimum = find_optimum(model, model.weights[None], firth=False)
    first = np.eye(len(model.names))[:1]
    is_lost = optimum.is_collinear(first) | optimum.runs_off(first) | ~optimum.solution.converged
    return np.nan if is_lost.any() else float(optimum.solution.params[0, 0])


def _likelihood(data: FollowUp, ties: str) -> tuple["CoxLikelihood", Distinct, Tally]:
    design = data.design
    first, last, moment = _number_event_times(data)
    rows = design.collapse(first, last + 1, design.response)
    one = rows.example
    x, is_event, counts = design.matrix(one), design.response[one], rows.total(data.weights)
    tally = tally_events(x, is_event, counts)
    sets = RiskSets(first[one], last[one], len(moment))
    model = CoxLikelihood(design.names, x, is_event, counts, sets, last[one], moment, ties)
    return model, rows, tally


def _number_event_times(data: FollowUp) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Number each stratum's event times in turn.

    Returns each row's first and last, and where each numbered time comes among all strata's.
    """
    times, slack = event_times(data.stop, data.design.response)
    first, after = (count_up_to(times, ends + slack) for ends in (data.start, data.stop))
    if data.stratum is None:
        return first, after - 1, np.arange(len(times))
    base = data.stratum * len(times)
    keys = np.unique((base + after - 1)[data.design.response])
    first, after = (count_up_to(keys, base + ends - 1) for ends in (first, after))
    return first, after - 1, keys % max(len(times), 1)


@dataclass(frozen=True)
class Sums:
    """What the likelihood needs at each event time. With Efron's rule, the k-th of d tied events
    sees the risk set less the share f = k / d of each of them."""

    llf: float
    risk: np.ndarray
    """Of one copy of each row."""
    deaths: np.ndarray
    at_risk: np.ndarray
    """The risk-weighted sum of x, by term and time."""
    dying: np.ndarray
    """The same for the events alone."""
    hazard: list[np.ndarray]
    """The sums over k of 1 and f, over the total risk."""
    square: list[np.ndarray]
    """The sums over k of 1, f and f squared, over the total risk squared."""


class CoxLikelihood(Likelihood):
    title = "Cox regression"

    def __init__(
        self,
        names: list[str],
        x: np.ndarray,
        is_event: np.ndarray,
        weights: np.ndarray,
        risk_sets: RiskSets,
        last: np.ndarray,
        moment: np.ndarray,
        ties: str,
    ) -> None:
        super().__init__(names, weights, len(weights))
        x -= weights @ x / max(weights.sum(), 1)
        self.x, self.moment, self.is_efron = x, moment, ties == "efron"
        self.events = np.flatnonzero(is_event)
        self.event_x, self.event_time = np.asfortranarray(x[self.events]), last[self.events]
        self.risk_sets = risk_sets

    def _by_time(self, values: np.ndarray) -> np.ndarray:
        return np.bincount(self.event_time, values, len(self.moment))

    def sums(self, params: np.ndarray, weights: np.ndarray) -> Sums:
        eta = self.x @ params
        eta -= (eta.max(initial=0) + eta.min(initial=0)) / 2
        risk, size = np.exp(eta), len(self.moment)
        load = weights * risk
        event_load, deaths = load[self.events], self._by_time(weights[self.events])
        at_risk, dying = np.empty((2, len(params), size))
        # Few rows go faster with all their terms at once, and many with one term at a time.
        step = max(_CELLS_AT_ONCE // (len(load) + 1), 1)
        for j in range(0, len(params), step):
            terms = load[:, None] * self.x[:, j : j + step]
            at_risk[j : j + step] = self.risk_sets.at_each_time(terms).T
        for j in range(len(params)):
            dying[j] = self._by_time(event_load * self.event_x[:, j])
        time = np.repeat(np.arange(size), deaths.astype(np.int64))
        k = np.arange(len(time)) - (np.cumsum(deaths) - deaths)[time]
        f = k / deaths[time] * self.is_efron
        total = self.risk_sets.at_each_time(load)[time] - f * self._by_time(event_load)[time]
        llf = weights[self.events] @ eta[self.events] - np.log(total).sum()
        inverse = 1 / total
        hazard = [np.bincount(time, part, size) for part in (inverse, f * inverse)]
        square = [np.bincount(time, part * inverse**2, size) for part in (1, f, f * f)]
        return Sums(llf, risk, deaths, at_risk, dying, hazard, square)

    def _exposure(self, risk: np.ndarray, step: np.ndarray, relief: np.ndarray) -> np.ndarray:
        """Each row's risk times the steps it lives through, less the relief at its own event."""
        total = self.risk_sets.over_each_row(step)
        total[self.events] -= relief[self.event_time]
        total *= risk
        return total

    def expected(self, params: np.ndarray) -> np.ndarray:
        """Each row's expected events."""
        sums = self.sums(params, self.weights)
        return self.weights * self._exposure(sums.risk, *sums.hazard)

    def moments(
        self, sums: Sums, weights: np.ndarray, g: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The score and the information, with each event time's part multiplied by `g`."""
        expected = weights * self._exposure(sums.risk, g * sums.hazard[0], g * sums.hazard[1])
        score = (weights[self.events] * g[self.event_time]) @ self.event_x - expected @ self.x
        s, e, (b0, b1, b2) = sums.at_risk, sums.dying, (g * part for part in sums.square)
        means = (s * b0 - e * b1) @ s.T - (s * b1 - e * b2) @ e.T
        return score, weighted_square(self.x, expected) - means

    def derivatives(self, params: np.ndarray, weights: np.ndarray) -> Derivatives:
        sums = self.sums(params, weights)
        score, information = self.moments(sums, weights, np.ones(len(self.moment)))
        return Derivatives(np.asarray(sums.llf), score, information)

    def yardstick(
        self, weights: np.ndarray, at_start: Derivatives
    ) -> tuple[np.ndarray, np.ndarray]:
        # The information is a difference of sums, so a term fixed within strata leaves only noise.
        information, size = super().yardstick(weights, at_start)
        return information, np.abs(size) + weights[:, self.events] @ self.event_x**2

    def unit_scores(self, params: np.ndarray) -> np.ndarray:
        sums = self.sums(params, self.weights)
        (a0, a1), (b0, b1, b2) = sums.hazard, sums.square
        residual = -self._exposure(sums.risk, a0, a1)
        residual[self.events] += 1
        scores = self.x * residual[:, None]
        for j, (s, e) in enumerate(zip(sums.at_risk, sums.dying, strict=True)):
            scores[:, j] += self._exposure(sums.risk, s * b0 - e * b1, s * b1 - e * b2)
            scores[self.events, j] -= ((s * a0 - e * a1) / sums.deaths)[self.event_time]
        return scores


class CoxFit(Fit):
    follow_up: FollowUp

    def proportionality(self) -> pd.DataFrame:
        """Score tests that each term's effect, and all at once (`GLOBAL`), is constant over time.

        The alternative is linear in the Kaplan-Meier risk (Grambsch and Therneau, Biometrika 1994).
        """
        usable = np.isfinite(self.params.to_numpy())
        terms = {**self.terms, "GLOBAL": self._names}
        tests = dict.fromkeys(terms, (np.nan, 0))
        if usable.any():
            score, variance, size = self._trend()
            for term, names in terms.items():
                chosen = np.flatnonzero(np.isin(self._names, names) & usable & (size > 0))
                scale = np.sqrt(size[chosen])
                values, axes = np.linalg.eigh(variance[chosen][:, chosen] / np.outer(scale, scale))
                parts = (score[chosen] / scale @ axes)[values > 1e-9] ** 2 / values[values > 1e-9]
                tests[term] = (parts.sum() if len(parts) else np.nan, len(parts))
        table = pd.DataFrame([(k, *v) for k, v in tests.items()], columns=["term", "chisq", "df"])
        table["p_value"] = special.chdtrc(table["df"], table["chisq"])
        return table.assign(status=np.where(table["df"] > 0, "ok", "not_estimable"))

    def _trend(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The score for trends, its variance given the coefficients, and its scale."""
        model, data = self.model, self.follow_up
        first, last, times = _number_event_times(replace(data, stratum=None))
        event = data.design.response
        deaths = np.bincount(last[event], data.weights[event], len(times))
        at_risk = RiskSets(first, last, len(times)).at_each_time(data.weights)
        g = 1 - np.append(1, np.cumprod(1 - deaths / at_risk))[:-1]
        g = (g - g @ deaths / deaths.sum())[model.moment]
        sums = model.sums(self._optimum.solution.params[0], model.weights)
        score, cross = model.moments(sums, model.weights, g)
        own = model.moments(sums, model.weights, g * g)[1]
        inverse = self._optimum.covariance[0]
        # The coefficients' own score is zero, except under Firth's penalty.
        score -= cross @ inverse @ model.moments(sums, model.weights, np.ones_like(g))[0]
        size = self._optimum.problem.scale[0] ** 2 * (g @ g / len(g))
        return score, own - cross @ inverse @ cross, size
