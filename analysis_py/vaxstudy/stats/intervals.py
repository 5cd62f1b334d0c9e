"""Profile-likelihood limits and tests."""

import numpy as np

from vaxstudy.stats.optimum import Optimum

_ONLY = np.array([0])


def deviance_at_zero(optimum: Optimum, contrast: np.ndarray) -> float:
    """The likelihood-ratio statistic for the contrast being zero."""
    pinned = optimum.pinned(contrast, 0.0, _ONLY)
    loss = optimum.solution.at.llf[0] - pinned.at.llf[0]
    return max(2 * float(loss), 0.0) if pinned.converged[0] else np.nan


def held_at(optimum: Optimum, contrast: np.ndarray, value: float) -> Optimum:
    return Optimum(optimum.problem, optimum.pinned(contrast, value, _ONLY))


def profile_limit(optimum: Optimum, contrast: np.ndarray, guess: float, drop: float) -> float:
    """Where, on the side of `guess`, the profile log-likelihood is `drop` below its maximum."""
    value, near = guess, None
    for _ in range(60):
        pinned = optimum.pinned(contrast, value, _ONLY, near)
        loss = optimum.solution.at.llf[0] - pinned.at.llf[0]
        # At a constrained maximum the score is the contrast times the profile's slope.
        normal = contrast @ optimum.problem.basis[0]
        slope = -pinned.at.score[0] @ optimum.problem.basis[0] @ normal / (normal @ normal)
        if not pinned.converged[0] or loss <= 0 or slope == 0:
            break
        # The loss is convex, so Newton's step is safe from outside; from inside, that on its log.
        value += (drop - loss if loss > drop else loss * np.log(drop / loss)) / slope
        if abs(loss - drop) < 1e-4:
            return float(value)
        near = pinned.params
    return np.nan
