"""Rows of `results.estimates`, which every kind of analysis writes alike."""

from collections.abc import Iterable

import numpy as np

from vaxstudy.results.tables import Row
from vaxstudy.stats.bias import e_value
from vaxstudy.stats.effects import Effect


def no_fit(problems: list[str], method: str) -> Effect:
    return Effect.withheld("failed" if problems else "not_estimable", method)


def estimate(
    effect: Effect,
    model: str,
    measure: str,
    reference: str,
    adjusted_for: Iterable[str] = (),
    notes: Iterable[str] = (),
) -> Row:
    """The columns of `results.estimates` that come from a fit."""
    row = effect.row() | {
        "model": model,
        "measure": measure,
        "reference": reference,
        "log_ratio_se": effect.se,
        "adjusted_for": ", ".join(adjusted_for) or None,
        "note": " ".join(dict.fromkeys(notes)) or None,
    }
    if measure == "case_case_ratio":
        return row | dict.fromkeys(["ve", "ve_lower", "ve_upper"])
    if effect.status == "ok":
        bias = e_value(effect.ratio, effect.ratio_lower, effect.ratio_upper)
        row |= {"e_value": bias.estimate, "e_value_limit": bias.limit}
    return row


def restated(base: Row, effect: Effect, model: str, note: str | None = None) -> Row:
    """An estimate made from another keeps that one's counts, covariates and notes."""
    notes = filter(None, [base["note"], note])
    row = estimate(effect, model, base["measure"], base["reference"], notes=notes)
    kept = {"adjusted_for": base["adjusted_for"]}
    return base | dict.fromkeys(["e_value", "e_value_limit"]) | row | kept


def two_by_two(
    is_case: np.ndarray, exposed: np.ndarray, unexposed: np.ndarray, n: np.ndarray | None = None
) -> Row:
    """`n` is how many records each row stands for."""
    cells = {
        f"{arm}_{role}": in_arm & has_role
        for arm, in_arm in (("exposed", exposed), ("unexposed", unexposed))
        for role, has_role in (("cases", is_case), ("controls", ~is_case))
    }
    return {
        name: int(np.count_nonzero(rows) if n is None else n[rows].sum())
        for name, rows in cells.items()
    }
