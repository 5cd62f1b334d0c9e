"""The result of any of the models."""

import html
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse, special
from statsmodels.base.model import LikelihoodModelResults

from vaxstudy.stats import bootstrap, intervals
from vaxstudy.stats.columns import unknown
from vaxstudy.stats.design import INTERCEPT, Design
from vaxstudy.stats.effects import Effect, JointTest, Tally
from vaxstudy.stats.factors import warn
from vaxstudy.stats.optimum import Optimum
from vaxstudy.stats.recurrence import widened

Contrast = str | Mapping[str, float]

_WORST_FIRST = ("separated", "no_exposed_cases", "no_exposed_controls", "not_estimable")


class Fit(LikelihoodModelResults):
    """A fitted model. A term without a finite estimate has a status that says why."""

    def __init__(
        self,
        optimum: Optimum,
        design: Design,
        tally: Tally,
        clusters: sparse.sparray | None = None,
        failure: str | None = None,
        recurring: sparse.csr_array | None = None,
    ) -> None:
        """`clusters` counts each unit in each cluster; `failure` withholds every number.

        `recurring` counts the records of persons who have several. It adds to the model's variance,
        where `clusters` replaces that with the sandwich.
        """
        model = optimum.problem.model
        self._optimum, self._clusters, self._tally = optimum, clusters, tally
        self._failure = failure or (None if optimum.solution.converged[0] else "not_converged")
        self._names, self._resamples = model.names, dict[tuple[int, int], bootstrap.Resamples]()
        self.terms, self.rows_missing = design.terms, design.rows_missing
        self._arbitrary = design.arbitrary
        self.nobs, self.n_cases = tally.rows, tally.cases
        self.n_sets, self.n_informative_sets = tally.sets, tally.informative_sets
        self.converged = self._failure is None
        self.cov_type = "nonrobust" if clusters is None and recurring is None else "cluster"
        self._recurring = recurring
        self.df_resid = np.inf
        self._covariance = self._variance() if self.converged else optimum.covariance[0]
        self._values, self._statuses = self._judge(np.eye(len(self._names)))
        finite = np.isfinite(self._values)
        covariance = np.where(np.outer(finite, finite), self._covariance, np.nan)
        index = pd.Index(self._names, name="term")
        super().__init__(
            model, pd.Series(self._values, index), pd.DataFrame(covariance, index, index)
        )

    def _variance(self) -> np.ndarray:
        optimum = self._optimum
        if self._clusters is not None:
            scores = self._clusters @ optimum.problem.model.unit_scores(optimum.solution.params[0])
            return optimum.covariance[0] @ (scores.T @ scores) @ optimum.covariance[0]
        if self._recurring is not None:
            return widened(optimum, self._recurring)
        return optimum.covariance[0]

    def _judge(self, contrasts: np.ndarray) -> tuple[np.ndarray, list[str]]:
        if self._failure:
            return np.full(len(contrasts), np.nan), [self._failure] * len(contrasts)
        values = self._optimum.values(contrasts)[0]
        collinear = self._optimum.is_collinear(contrasts)[0]
        statuses = [
            "ok" if np.isfinite(value) else "not_estimable" if lost else self._tally.why(row, value)
            for row, value, lost in zip(contrasts, values, collinear, strict=True)
        ]
        return values, statuses

    @property
    def status(self) -> str:
        """`ok` if every term is; otherwise the worst of the terms' statuses."""
        found = (status for status in _WORST_FIRST if status in self._statuses)
        return self._failure or next(found, "ok")

    @property
    def term_status(self) -> pd.Series:
        return pd.Series(self._statuses, self.params.index, name="status")

    @property
    def llf(self) -> float:
        """With Firth's penalty included, if it was asked for."""
        llf, problem = self._optimum.solution.at.llf[0], self._optimum.problem
        if problem.firth:
            # The solver measures the information in units of its value at the start.
            basis = problem.basis[0][:, problem.basis[0].any(axis=0)]
            llf -= np.log(np.linalg.svdvals(basis)).sum()
        return float(llf) if self.converged else np.nan

    @property
    def bse(self) -> pd.Series:
        return pd.Series(np.sqrt(np.diag(self.normalized_cov_params)), self.params.index)

    @property
    def pvalues(self) -> pd.Series:
        return 2 * special.ndtr(-(self.params / self.bse).abs())

    @cached_property
    def counts(self) -> pd.DataFrame:
        """The records behind each term."""
        return pd.DataFrame(self._tally.by_term, self.params.index).astype(np.int64)

    @cached_property
    def dropped(self) -> dict[str, str]:
        """Why each `not_estimable` term is so."""
        axes = self._optimum.problem.collinear[0]
        linked = np.abs(axes @ axes.T) > 1e-6
        reasons = {}
        for j, name in enumerate(self._names):
            if self._statuses[j] == "not_estimable":
                others = [self._names[k] for k in np.flatnonzero(linked[j]) if k != j]
                reasons[name] = (
                    f"collinear with {', '.join(others)}" if others else "carries no information"
                )
        return reasons

    def _columns(self, term: str) -> list[int]:
        """The columns meant by a column's name, a formula's term, or a factor's level."""
        if term in self._names:
            return [self._names.index(term)]
        levels = [name for name in self._names if name.partition("[T.")[2] == f"{term}]"]
        names = self.terms.get(term) or (levels if len(levels) == 1 else None)
        if not names:
            raise unknown("term", term, self._names)
        return [self._names.index(name) for name in names]

    def _contrast(self, term: Contrast) -> np.ndarray:
        contrast = np.zeros(len(self._names))
        for name, weight in ({term: 1.0} if isinstance(term, str) else term).items():
            places = self._columns(name)
            if len(places) > 1:
                listed = ", ".join(self._names[j] for j in places)
                raise ValueError(f"'{name}' has several columns. Choose from: {listed}.")
            contrast[places] += weight
        if not (contrast.any() and np.isfinite(contrast).all()):
            raise ValueError("A contrast needs finite weights, and one that is not zero.")
        return contrast

    def ve(
        self,
        term: Contrast,
        ci: str = "wald",
        *,
        alpha: float = 0.05,
        resamples: int = 1000,
        seed: int = 0,
    ) -> Effect:
        """Effectiveness for a term, or for a contrast given as a mapping of term to weight."""
        contrast = self._contrast(term)
        self._doubt_reference(contrast)
        return self._ve(contrast, ci, alpha=alpha, resamples=resamples, seed=seed)

    def _doubt_reference(self, contrast: np.ndarray) -> None:
        for term, level in self._arbitrary.items():
            # The reference cancels from a contrast of two other levels.
            if not np.isclose(sum(contrast[self._names.index(n)] for n in self.terms[term]), 0):
                warn(
                    f"This VE compares with {level!r}, the reference of '{term}' only because it "
                    "is first in the alphabet. Name the unvaccinated level with "
                    "C(column, contr.treatment(level)), or put it first in an ordered Categorical."
                )

    def _ve(
        self,
        contrast: np.ndarray,
        ci: str,
        *,
        alpha: float = 0.05,
        resamples: int = 1000,
        seed: int = 0,
    ) -> Effect:
        if reason := self._has_no_ratio(contrast):
            return Effect.withheld(self._failure or reason, self._method(ci))
        return self._effect(contrast, ci, alpha, resamples, seed)

    def _has_no_ratio(self, contrast: np.ndarray) -> str | None:
        """The status of a contrast whose exponential would not be a ratio of odds or hazards."""
        covariates = {name for names in self.terms.values() for name in names} - {INTERCEPT}
        used = {self._names[j] for j in np.flatnonzero(contrast)}
        return None if used <= covariates else "baseline"

    def _method(self, ci: str) -> str:
        if ci not in ("wald", "profile", "bootstrap"):
            raise unknown("interval method", ci, ["wald", "profile", "bootstrap"])
        return "robust" if ci == "wald" and self._clusters is not None else ci

    def _effect(
        self, contrast: np.ndarray, ci: str, alpha: float, resamples: int = 1000, seed: int = 0
    ) -> Effect:
        if not 0 < alpha < 1 or resamples < 2:
            raise ValueError("alpha must lie between 0 and 1, and resamples must be 2 or more.")
        method = self._method(ci)
        if contrast.max() == 1 and np.count_nonzero(contrast) == 1:
            value, status = self._values[contrast.argmax()], self._statuses[contrast.argmax()]
        else:
            (value,), (status,) = self._judge(contrast[None])
        if np.isnan(value):
            return Effect.withheld(status, method)
        z = -special.ndtri(alpha / 2)
        if np.isinf(value):
            bound, p_value = self._bound(contrast, z)
            limits = (value, bound) if value < 0 else (bound, value)
            return Effect.from_logs(value, limits, p_value, status, "profile")
        se = np.sqrt(contrast @ self._covariance @ contrast)
        limits, p_value = (value - z * se, value + z * se), 2 * special.ndtr(-abs(value) / se)
        if ci == "profile":
            limits, p_value = self._profile(contrast, value, se, z)
            status = "not_converged" if np.isnan(limits).any() else status
        if ci == "bootstrap" and self._units < bootstrap.FEWEST_UNITS:
            limits, status = (np.nan, np.nan), "too_few_to_resample"
        effect = Effect.from_logs(value, limits, p_value, status, method, se)
        if ci == "bootstrap" and status == "ok":
            # Sets that share a person cannot be drawn apart, so the centiles are moved out instead.
            stretch = 1.0 if self._recurring is None else np.sqrt(self._inflation(contrast, se))
            draws = self._bootstrap(resamples, seed).values(contrast)
            return effect.bootstrapped(draws, alpha, stretch)
        return effect

    def _inflation(self, contrast: np.ndarray, se: float) -> float:
        return float(se**2 / (contrast @ self._optimum.covariance[0] @ contrast))

    def _bound(self, contrast: np.ndarray, z: float) -> tuple[float, float]:
        """The finite limit of an infinite estimate, and its p-value."""
        bound, inflation = intervals.profile_limit(self._optimum, contrast, 0.0, z**2 / 2), 1.0
        recurring = self._recurring
        if self._clusters is not None:
            counts = sparse.csr_array(self._clusters)
            recurring = counts[counts.sum(axis=1) > 1]
        if recurring is not None and recurring.nnz and np.isfinite(bound):
            # Every residual that bears on it is zero at infinity, so they are read at the bound.
            there = intervals.held_at(self._optimum, contrast, bound)
            variance = contrast @ there.covariance[0] @ contrast
            inflation = contrast @ widened(there, recurring) @ contrast / variance
            bound = intervals.profile_limit(self._optimum, contrast, bound, inflation * z**2 / 2)
        deviance = intervals.deviance_at_zero(self._optimum, contrast)
        return bound, special.chdtrc(1, deviance / inflation)

    def _profile(
        self, contrast: np.ndarray, value: float, se: float, z: float
    ) -> tuple[tuple[float, float], float]:
        # With clusters the deviance is chi-squared times the design effect (Rao and Scott 1984).
        inflation = self._inflation(contrast, se)
        lower, upper = (
            intervals.profile_limit(self._optimum, contrast, guess, inflation * z**2 / 2)
            for guess in (value - z * se, value + z * se)
        )
        deviance = intervals.deviance_at_zero(self._optimum, contrast)
        return (lower, upper), special.chdtrc(1, deviance / inflation)

    @cached_property
    def _units(self) -> int:
        """The clusters, sets with a case, or rows that a bootstrap draws from."""
        if self._clusters is not None:
            return int(np.count_nonzero(self._clusters.sum(axis=1)))
        return self.nobs if self.n_sets is None else min(self.n_sets, self.n_cases)

    def _bootstrap(self, count: int, seed: int) -> bootstrap.Resamples:
        if (count, seed) not in self._resamples:
            drawn = bootstrap.resample(self._optimum, self._clusters, count, seed)
            self._resamples[count, seed] = drawn
        return self._resamples[count, seed]

    def joint_test(self, terms: str | Sequence[str]) -> JointTest:
        """The Wald test that all these terms are zero, leaving out those that never vary."""
        names = [terms] if isinstance(terms, str) else terms
        places = sorted({j for name in names for j in self._columns(name)})
        constant = np.diag(
            self._optimum.problem.collinear[0] @ self._optimum.problem.collinear[0].T
        )
        places = [j for j in places if constant[j] < 1 - 1e-6]
        troubles = [self._statuses[j] for j in places if self._statuses[j] != "ok"]
        if troubles or not places:
            return JointTest(np.nan, len(places), np.nan, [*troubles, "not_estimable"][0])
        covariance = self._covariance[np.ix_(places, places)]
        se = np.sqrt(np.diag(covariance))
        correlation, z = covariance / np.outer(se, se), self._values[places] / se
        if np.linalg.eigvalsh(correlation)[0] < 1e-10:  # Fewer clusters than terms.
            return JointTest(np.nan, len(places), np.nan, "not_estimable")
        statistic = float(z @ np.linalg.solve(correlation, z))
        return JointTest(
            statistic, len(places), float(special.chdtrc(len(places), statistic)), "ok"
        )

    def conf_int(self, alpha: float = 0.05, ci: str = "wald") -> pd.DataFrame:
        """Limits of the coefficients. An infinite coefficient has a one-sided profile bound."""
        rows = np.eye(len(self._names))
        limits = [self._effect(row, ci, alpha).log_limits for row in rows]
        return pd.DataFrame(limits, self.params.index, columns=[0, 1])

    def tidy(self, ci: str = "wald", **options: Any) -> pd.DataFrame:
        """One row a term: coefficient, ratio, VE, status and counts. Options are those of `ve`."""
        rows = [self._ve(self._contrast(name), ci, **options).row() for name in self._names]
        table = pd.DataFrame(rows, self.params.index, columns=Effect.COLUMNS)
        table.insert(0, "coef", self.params)
        table.insert(1, "se", self.bse)
        return table.join(self.counts).reset_index()

    def _remarks(self) -> list[str]:
        """What a summary says beneath its table."""
        return [f"{name}: {reason}." for name, reason in self.dropped.items()]

    def __repr__(self) -> str:
        return f"<{self.model.title}: {self.nobs:,} records, {self.n_cases:,} cases, {self.status}>"

    def _repr_html_(self) -> str:
        """For a notebook. statsmodels' own summary would let a level's name through as markup."""
        shown = ["term", "ratio", "ratio_lower", "ratio_upper", "p_value", "status"]
        table = self.tidy()[shown].to_html(index=False, na_rep="", float_format="{:.3g}".format)
        said = self._remarks()
        said += [f"{self.rows_missing:,} records were left out as incomplete."] * bool(
            self.rows_missing
        )
        notes = "".join(f"<p>{html.escape(text)}</p>" for text in said)
        return f"<p><b>{html.escape(repr(self)[1:-1])}</b></p>{table}{notes}"

    def summary(self, alpha: float = 0.05) -> Any:
        from statsmodels.iolib.summary2 import Summary  # Slow to load, and seldom wanted.

        facts = {
            "Status": self.status,
            "Log-likelihood": f"{self.llf:.4f}",
            "Records": self.nobs,
            "Left out as incomplete": self.rows_missing,
            "Cases": self.n_cases,
            "Variance": self.cov_type,
            "Sets": self.n_sets,
            "Informative sets": self.n_informative_sets,
        }
        shown = ["coef", "se", "ratio", "ratio_lower", "ratio_upper", "p_value", "status"]
        summary = Summary()
        summary.add_title(self.model.title + (" (Firth)" if self._optimum.problem.firth else ""))
        summary.add_dict(
            {f"{key}:": str(value) for key, value in facts.items() if value is not None}
        )
        if self._names:
            summary.add_df(self.tidy(alpha=alpha).set_index("term")[shown])
        for remark in self._remarks():
            summary.add_text(remark)
        return summary
