"""A natural cubic spline of a covariate, which spans what R's `splines::ns(x, df)` does."""

import numpy as np
from scipy.interpolate import CubicSpline


def natural_spline(values: np.ndarray, df: int, copies: np.ndarray) -> list[np.ndarray]:
    """Its columns: `df` of them, or fewer where too few different values can carry the knots.

    `copies` is how many records each row stands for. A row with none, or with no value, gets NaN.
    """
    used = (copies > 0) & ~np.isnan(values)
    distinct, place = np.unique(values[used], return_inverse=True)
    if len(distinct) < 2:
        return [np.where(used, 0.0, np.nan)]
    knots = distinct
    if len(distinct) > df + 1:
        knots = np.unique(_centiles(distinct, np.bincount(place, copies[used]), df))
    # A column is 1 at its own knot and 0 at the others, which keeps dates and counts well scaled.
    table = CubicSpline(knots, np.eye(len(knots))[:, 1:], bc_type="natural")(distinct)
    columns = np.full((table.shape[1], len(values)), np.nan)
    columns[:, used] = table.T[:, place]
    return list(columns)


def _centiles(distinct: np.ndarray, counts: np.ndarray, parts: int) -> np.ndarray:
    """Evenly spaced from the lowest to the highest, and linear between records, as R's are."""
    position = (counts.sum() - 1) * np.arange(parts + 1) / parts
    below, above = distinct[
        np.searchsorted(counts.cumsum(), [np.floor(position), np.ceil(position)], side="right")
    ]
    return below + (above - below) * (position % 1)
