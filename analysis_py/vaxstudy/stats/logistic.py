"""Unmatched logistic regression."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.special import expit

from vaxstudy.stats import columns
from vaxstudy.stats.design import build_design
from vaxstudy.stats.effects import Tally
from vaxstudy.stats.likelihood import Likelihood, Rows
from vaxstudy.stats.newton import Derivatives
from vaxstudy.stats.optimum import find_optimum
from vaxstudy.stats.recurrence import Cluster, read_owners
from vaxstudy.stats.result import Fit


def logit(
    formula: str,
    frame: pd.DataFrame,
    weights: str | None = None,
    firth: bool = False,
    cluster: Cluster = None,
) -> Fit:
    """Fit a logistic model. `weights` names a column that counts identical rows.

    `cluster` names the person, if one can have several rows.
    """
    counts = columns.frequencies(frame, weights)
    owners, unowned = read_owners(frame, cluster, counts)
    design = build_design(formula, frame, counts, missing=unowned, intercept=True)
    rows = design.collapse(design.response)
    x, is_case = design.model_matrix(rows.example), design.response[rows.example]
    model = LogisticLikelihood(design.names, x, is_case, rows.total(counts[design.kept]))
    tally = Tally.of_rows(x, is_case, model.weights)
    failure = None if 0 < tally.cases < tally.rows else "not_estimable"
    owners = owners.among(design.kept)
    recurring = owners.counts(rows.index[owners.row], len(rows.example))
    optimum = find_optimum(model, model.weights[None], firth)
    return Fit(optimum, design, tally, failure=failure, recurring=recurring)


class LogisticLikelihood(Likelihood):
    title = "Logistic regression"

    def __init__(
        self,
        names: list[str],
        x: Any,
        is_case: np.ndarray,
        weights: np.ndarray,
        offset: np.ndarray | float = 0.0,
    ) -> None:
        super().__init__(names, weights, len(weights))
        self.rows, self.sign, self.offset = Rows(x), np.where(is_case, 1.0, -1.0), offset
        self.start[0] = np.log((weights @ is_case + 0.5) / (weights @ ~is_case + 0.5))

    def _margin(self, params: np.ndarray) -> np.ndarray:
        return self.sign * (self.rows.x @ params + self.offset)

    def derivatives(self, params: np.ndarray, weights: np.ndarray) -> Derivatives:
        margin = self._margin(params)
        miss = expit(-margin)
        llf = weights @ (np.minimum(margin, 0) - np.log1p(np.exp(-np.abs(margin))))
        information = self.rows.square(weights * miss * (1 - miss))
        return Derivatives(llf, self.rows.transposed @ (weights * self.sign * miss), information)

    def residuals(self, params: np.ndarray) -> Any:
        scaled = self.rows.transposed * (self.sign * expit(-self._margin(params)))
        return scaled.T.tocsr() if sparse.issparse(scaled) else np.ascontiguousarray(scaled.T)
