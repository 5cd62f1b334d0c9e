"""A column of levels, with its reference level first."""

import warnings
from pathlib import Path
from sys import _getframe

import numpy as np
import pandas as pd

from vaxstudy.stats.spelling import reference_level, stray_spellings


def as_factor(values: pd.Series) -> tuple[pd.Categorical, bool]:
    """The levels in order, and whether only the alphabet chose the first."""
    if isinstance(values.dtype, pd.CategoricalDtype):
        factor = values.array
        levels = list(factor.categories)
        if not all(isinstance(level, str) for level in levels):
            return factor, False
        # pandas sorts the levels unless it is told their order.
        is_chosen = factor.ordered or levels != sorted(levels)
    else:
        factor = pd.Categorical.from_codes(*pd.factorize(values))
        levels, is_chosen = sorted(factor.categories, key=str), False
    totals = np.bincount(factor.codes[factor.codes >= 0], minlength=len(levels)).tolist()
    counts = dict(zip(map(str, factor.categories), totals, strict=True))
    for message in stray_spellings(str(values.name), counts):
        warn(message)
    if is_chosen:
        return factor, False
    reference = reference_level(counts)
    order = sorted(levels, key=lambda level: str(level) != reference)
    return factor.reorder_categories(order), reference is None


def warn(message: str) -> None:
    """A warning at the caller's own line, since Python shows each only once for a line."""
    frame, depth = _getframe(), 1
    while frame.f_back and Path(frame.f_code.co_filename).parent == Path(__file__).parent:
        frame, depth = frame.f_back, depth + 1
    warnings.warn(message, UserWarning, stacklevel=depth)
