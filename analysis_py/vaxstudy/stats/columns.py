"""Checked access to a frame's columns, and the numbering of distinct rows."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from difflib import get_close_matches

import numpy as np
import pandas as pd

from vaxstudy.stats.spelling import alike


def unknown(kind: str, name: object, choices: Iterable[object]) -> ValueError:
    known = [str(choice) for choice in choices]
    near = get_close_matches(str(name), known, n=1)
    advice = f"Did you mean '{near[0]}'?" if near else f"Choose from: {', '.join(known[:40])}."
    return ValueError(f"There is no {kind} '{name}'. {advice}")


def column(frame: pd.DataFrame, name: str) -> pd.Series:
    if not isinstance(name, str):
        raise ValueError(f"Give a column by its name, not as a {type(name).__name__}.")
    values = frame[name_in(frame, name)]
    if values.ndim > 1:
        raise ValueError(f"More than one column is named '{name}'.")
    return values


def name_in(frame: pd.DataFrame, name: str) -> str:
    """The frame's own spelling of a column's name."""
    if name in frame.columns:
        return name
    found = list(dict.fromkeys(alike(str(name), frame.columns)))
    if not found:
        raise unknown("column", name, frame.columns)
    if len(found) > 1:
        raise ValueError(f"{' and '.join(map(repr, found))} could each be '{name}'. Name one.")
    return found[0]


def is_numeric(values: pd.Series) -> bool:
    if values.dtype == object:
        kind = pd.api.types.infer_dtype(values)
        return kind in {"boolean", "integer", "floating", "mixed-integer-float", "decimal", "empty"}
    return values.dtype.kind in "biuf"


def numbers(values: pd.Series) -> np.ndarray:
    """The column as floats, with NaN for what is missing."""
    if not is_numeric(values):
        raise ValueError(
            f"Column '{values.name}' must hold numbers, but is of type {values.dtype}."
        )
    result = values.to_numpy(dtype=float, na_value=np.nan)
    if np.isinf(result).any():
        raise ValueError(f"Column '{values.name}' holds an infinite value.")
    return result


def flags(values: np.ndarray, name: str) -> np.ndarray:
    """Where a 0/1 column is 1. Other codings are refused, since 1/2 is read both ways."""
    is_set = values == 1
    other = values[~is_set & (values != 0)]
    if other.size:
        raise ValueError(f"'{name}' must be 0 or 1 (or False or True), but holds {other[0]:g}.")
    return is_set


def frequencies(frame: pd.DataFrame, name: str | None) -> np.ndarray:
    """How many identical records each row stands for."""
    if name is None:
        return np.ones(len(frame))
    weights = numbers(column(frame, name))
    bad = weights[~(weights >= 0) | (weights != np.round(weights))]
    if bad.size:
        raise ValueError(
            f"Weights count identical records, so '{name}' must hold whole numbers "
            f"from 0 up, but it holds {bad[0]:g}."
        )
    return weights


def groups(frame: pd.DataFrame, names: str | Sequence[str]) -> np.ndarray:
    """A number for each combination of the columns' values; -1 where one is missing."""
    parts = [names] if isinstance(names, str) else names
    codes = [_in_order_of_appearance(column(frame, name)) for name in parts]
    if len(codes) == 1:
        return codes[0]
    combined = distinct([code + 1 for code in codes], len(frame)).index
    return np.where(np.min(codes, axis=0) < 0, -1, combined)


def _in_order_of_appearance(values: pd.Series) -> np.ndarray:
    """Small whole numbers need no hashing, which for millions takes as long as a fit."""
    if isinstance(values.dtype, np.dtype) and values.dtype.kind == "i" and len(values):
        numbers, places = values.to_numpy(), np.arange(len(values))
        if numbers.min() >= 0 and numbers.max() < 16 * len(values):
            first = np.empty(int(numbers.max()) + 1, np.int64)
            first[numbers[::-1]] = places[::-1]
            first = first[numbers]
            return (np.cumsum(first == places) - 1)[first]
    return pd.factorize(values)[0]


@dataclass(frozen=True)
class Distinct:
    """The distinct rows of a table, in sorted order."""

    index: np.ndarray
    """For each row, which distinct row it is."""
    example: np.ndarray
    """For each distinct row, one row that holds it."""

    @classmethod
    def every(cls, size: int) -> "Distinct":
        return cls(np.arange(size), np.arange(size))

    def total(self, values: np.ndarray) -> np.ndarray:
        return np.bincount(self.index, values, len(self.example))


def distinct(codes: Iterable[np.ndarray], size: int) -> Distinct:
    """Find the distinct rows of columns of whole numbers from 0 up."""
    key, span = np.zeros(size, dtype=np.int64), 1
    for code in codes:
        width = int(code.max(initial=0)) + 1
        if span * width >= 2**62:
            key, span = _ranks(key, span)
        key *= width
        key += code
        span *= width
    index, count = _ranks(key, span)
    example = np.empty(count, dtype=np.int64)
    example[index] = np.arange(size)
    return Distinct(index, example)


def _ranks(key: np.ndarray, span: int) -> tuple[np.ndarray, int]:
    if span > 8 * len(key) + 1000:
        ranks, values = pd.factorize(key, sort=True)
        return ranks, len(values)
    seen = np.zeros(span, dtype=bool)
    seen[key] = True
    return (np.cumsum(seen) - 1)[key], int(seen.sum())


def repeated_values(values: np.ndarray) -> np.ndarray | None:
    """Codes in the values' order, or None if they repeat too seldom to be worth collapsing."""
    sample = values[:: max(len(values) // 2000, 1)]
    if len(values) > 2000 and len(np.unique(sample)) > 0.5 * len(sample):
        return None
    if len(values) and np.ptp(values) < 1e6:
        shifted = values - values.min()
        whole = shifted.astype(np.int64)
        if (whole == shifted).all() and (sample == np.round(sample)).all():
            return whole
    return pd.factorize(values, sort=True)[0]
