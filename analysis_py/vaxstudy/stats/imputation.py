"""Multiple imputation of one categorical covariate, and the pooling of several estimates."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats
from scipy.special import expit
from statsmodels.genmod.families import Binomial
from statsmodels.genmod.generalized_linear_model import GLM
from statsmodels.tools.sm_exceptions import PerfectSeparationWarning

from vaxstudy.stats.columns import name_in

# Rarer levels of a predictor share one term, which bounds the size of the design matrix.
_MOST_LEVELS = 100


@dataclass(frozen=True)
class Pooled:
    """On the scale of the estimates given: the log ratio, as a rule. The interval is 95%."""

    estimate: float
    standard_error: float
    lower: float
    upper: float
    p_value: float
    degrees_of_freedom: float
    between_sd: float


def impute(
    frame: pd.DataFrame,
    column: str,
    *,
    outcome: str,
    terms: Sequence[str],
    matched_on: Sequence[str],
    imputations: int = 20,
    seed: int = 0,
) -> list[pd.Series]:
    """Completed copies of `frame[column]`, assuming that it is missing at random.

    To stay compatible with a matched analysis, the model holds the `outcome`, the analysis's other
    `terms` (exposure included) and the factors that sets were `matched_on`. Without the outcome,
    imputed values would not confound; without the factors, they would ignore what a set shares.
    Numbers and dates enter linearly, and anything else by level.

    Each level is modelled against the later ones by logistic regression. Every imputation draws
    its own coefficients, so that Rubin's rules see their uncertainty.
    """
    column = name_in(frame, column)
    codes, levels = pd.factorize(frame[column], sort=True)
    missing = codes < 0
    if not missing.any():
        return [frame[column].copy() for _ in range(imputations)]
    if missing.all():
        raise ValueError(f"'{column}' has no observed value to impute from.")
    named = (name_in(frame, name) for name in (outcome, *terms, *matched_on))
    predictors = [name for name in dict.fromkeys(named) if name != column]
    pattern = frame.groupby(predictors, dropna=False).ngroup().to_numpy()
    design = _design(frame[predictors], np.unique(pattern, return_index=True)[1])
    counts = np.zeros((len(design), len(levels)))
    np.add.at(counts, (pattern[~missing], codes[~missing]), 1)

    rng = np.random.default_rng(seed)
    drawn = np.full((imputations, missing.sum()), len(levels) - 1)
    for level in range(len(levels) - 1):
        mean, covariance = _fit(design, counts[:, level], counts[:, level + 1 :].sum(axis=1))
        betas = rng.multivariate_normal(mean, covariance, imputations, method="cholesky")
        chance = expit(betas @ design.T)[:, pattern[missing]]
        drawn[(drawn > level) & (rng.random(drawn.shape) < chance)] = level
    completed = np.tile(codes, (imputations, 1))
    completed[:, missing] = drawn
    return [pd.Series(levels.take(row), index=frame.index, name=column) for row in completed]


def _design(predictors: pd.DataFrame, rows: np.ndarray) -> np.ndarray:
    """An intercept and standardised terms, for the chosen rows."""
    blocks = []
    for _, values in predictors.items():
        chosen = values.iloc[rows]
        if values.dtype.kind == "M":
            chosen = (chosen - chosen.min()).dt.days
        if chosen.dtype.kind in "iuf":
            numbers = chosen.to_numpy(float, na_value=np.nan)
            blocks += [np.nan_to_num(numbers), np.isnan(numbers)]
        else:
            codes = pd.factorize(values, sort=True, use_na_sentinel=False)[0]
            commonest = np.argsort(-np.bincount(codes), kind="stable")[1:_MOST_LEVELS]
            blocks.append(codes[rows, None] == commonest)
    terms = np.column_stack(blocks).astype(float)
    terms = terms[:, np.ptp(terms, axis=0) > 0]
    return np.column_stack([np.ones(len(rows)), (terms - terms.mean(axis=0)) / terms.std(axis=0)])


def _fit(design: np.ndarray, yes: np.ndarray, no: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    # Light pseudo-records of both kinds, either side of the centre along each term, keep the
    # coefficients finite under perfect prediction or collinearity.
    size = design.shape[1]
    pseudo = np.vstack([np.eye(size), -np.eye(size)])
    pseudo[:, 0] = 1
    seen = yes + no > 0
    trials = (yes + no)[seen]
    model = GLM(
        np.concatenate([yes[seen] / trials, np.full(len(pseudo), 0.5)]),
        np.vstack([design[seen], pseudo]),
        family=Binomial(),
        var_weights=np.concatenate([trials, np.full(len(pseudo), 0.5)]),
    )
    # A saturated model fits its shares exactly, which statsmodels mistakes for separation.
    with warnings.catch_warnings(action="ignore", category=PerfectSeparationWarning):
        fit = model.fit()
    return fit.params, fit.cov_params()


def pool_imputations(estimates: ArrayLike, standard_errors: ArrayLike) -> Pooled:
    """Rubin's rules, with his large-sample degrees of freedom."""
    m, mean, within, between = _components(estimates, standard_errors)
    added = (1 + 1 / m) * between
    freedom = (m - 1) * (1 + within / added) ** 2 if added > 0 else np.inf
    return _pooled(mean, within + added, freedom, between)


def pool_matchings(estimates: ArrayLike, standard_errors: ArrayLike) -> Pooled:
    """The mean over repeated matchings of one extract, with the mean of their variances.

    Matchings share their cases, so dividing the variance by their number would be far too bold.
    One matching's variance W already holds the luck of the draw, B, so Rubin's W + B would count
    that twice. The mean's variance is W - B(1 - 1/m), but B is noisy and the difference can be
    negative. W bounds it from above, and so the interval errs on the wide side.
    """
    _, mean, within, between = _components(estimates, standard_errors)
    return _pooled(mean, within, np.inf, between)


def _components(estimates: ArrayLike, errors: ArrayLike) -> tuple[int, float, float, float]:
    values, variances = np.asarray(estimates, float), np.asarray(errors, float) ** 2
    if len(values) < 2 or values.shape != variances.shape:
        raise ValueError("Pooling needs two or more estimates, each with a standard error.")
    if not np.isfinite([values, variances]).all():
        raise ValueError("Pooling needs every estimate and standard error to be finite.")
    return len(values), values.mean(), variances.mean(), values.var(ddof=1)


def _pooled(mean: float, variance: float, freedom: float, between: float) -> Pooled:
    error = np.sqrt(variance)
    margin = stats.t.ppf(0.975, freedom) * error
    p_value = 2 * stats.t.sf(abs(mean) / error, freedom)
    figures = (mean, error, mean - margin, mean + margin, p_value, freedom, np.sqrt(between))
    return Pooled(*map(float, figures))
