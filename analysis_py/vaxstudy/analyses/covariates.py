"""Covariates as the columns of a model."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from vaxstudy.stats.natural_spline import natural_spline
from vaxstudy.stats.result import Fit

FEWER_DF = "support a spline of only"


@dataclass(frozen=True)
class Covariates:
    """Covariates as model columns. Users' names and values never reach a formula."""

    columns: dict[str, Any] = field(default_factory=dict)
    terms: dict[str, list[str]] = field(default_factory=dict)
    """The columns of each covariate, by its name in the study file."""
    notes: list[str] = field(default_factory=list)

    @classmethod
    def of(
        cls, values: Mapping[str, Any], splines: Mapping[str, int], n: np.ndarray | None = None
    ) -> "Covariates":
        """A Categorical enters by level, and anything else as a number or its spline.

        `n` is how many records each row stands for.
        """
        own, bases = cls(), spline_columns(values, splines, n)
        for number, (name, column) in enumerate(values.items()):
            parts = bases.get(name, [column])
            if isinstance(column.dtype, pd.CategoricalDtype):
                codes = np.asarray(pd.Categorical(column).codes)
                if (codes < 0).any():
                    own.notes.append(f"A missing {name} is a level of its own.")
                parts = [_commonest_first(codes.astype(np.int32) + 1)]
            elif name in bases and len(parts) < splines[name] and (parts[0] > 0).any():
                own.notes.append(f"The values of {name} {FEWER_DF} {len(parts)} df.")
            own.terms[name] = [f"x{number}{f'_{k}' if k else ''}" for k in range(len(parts))]
            own.columns.update(zip(own.terms[name], parts, strict=True))
        return own

    def outcome_of(self, fit: Fit | None) -> tuple[list[str], list[str]]:
        """The covariates that a fit used, and the notes on them."""
        if fit is None:
            return [], self.notes
        idle = [
            name
            for name, columns in self.terms.items()
            if all(
                "information" in fit.dropped.get(term, "")
                for column in columns
                for term in fit.terms.get(column, [])
            )
        ]
        where = " within sets" if fit.n_sets is not None else ""
        dropped = [f"Dropped, as they never vary{where}: {', '.join(idle)}."] if idle else []
        return [name for name in self.terms if name not in idle], self.notes + dropped


def spline_columns(
    values: Mapping[str, Any], splines: Mapping[str, int], n: np.ndarray | None = None
) -> dict[str, list[np.ndarray]]:
    """The knots are placed among the rows that a model keeps: those that lack no number."""
    if not splines.keys() & values.keys():
        return {}
    numbers = {
        name: np.asarray(column, float)
        for name, column in values.items()
        if not isinstance(column.dtype, pd.CategoricalDtype)
    }
    copies = ~np.any([np.isnan(x) for x in numbers.values()], axis=0) * (1 if n is None else n)
    return {
        name: natural_spline(x, splines[name], copies)
        for name, x in numbers.items()
        if name in splines
    }


def _commonest_first(codes: np.ndarray) -> pd.Categorical:
    counts = np.bincount(codes)
    order = np.argsort(-counts, kind="stable")
    return pd.Categorical.from_codes(np.argsort(order)[codes], pd.Index(order[counts[order] > 0]))
