"""Pool independent estimates by inverse variance, on the log scale."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy.optimize import brentq
from scipy.special import chdtrc, ndtr, ndtri, stdtr, stdtrit

from vaxstudy.stats.effects import Effect
from vaxstudy.stats.factors import warn

METHODS, TAU2_METHODS = ("fixed", "random"), ("reml", "dersimonian_laird")
Z = float(ndtri(0.975))
_COLUMNS = (
    ("ratio", "ratio_lower", "ratio_upper"),
    ("ve", "ve_lower", "ve_upper"),
    ("ve", "lower", "upper"),
    ("ratio", "lower", "upper"),
)
_OF_ONE_QUESTION = ("outcome", "exposure", "measure")
_LOPSIDED = 1.5


@dataclass(frozen=True, kw_only=True)
class Pooled(Effect):
    """A pooled effect, and how far the estimates behind it disagree."""

    method: str
    n_estimates: int
    tau2: float
    """The variance of the true log ratios. A fixed effect takes it to be 0."""
    i2: float
    """In percent."""
    q: float
    q_p_value: float
    prediction: tuple[float, float] | None
    """The VE, in percent, to expect at a further site. It needs random effects and 3 estimates."""
    ratio_prediction: tuple[float, float] | None = field(repr=False)
    weights: pd.Series = field(repr=False, compare=False)
    """In percent, under the frame's index."""


def pool(
    frame: pd.DataFrame,
    method: str = "random",
    *,
    tau2_method: str = "reml",
    hartung_knapp: bool = False,
) -> Pooled:
    """Pool a row for each site: `ve`, `ve_lower` and `ve_upper` in percent, or `ratio`,
    `ratio_lower` and `ratio_upper`. The limits are 95% ones. No row is ever left out."""
    for name, given, known in (
        ("method", method, METHODS),
        ("tau2_method", tau2_method, TAU2_METHODS),
    ):
        if given not in known:
            raise ValueError(f"{name} is '{known[0]}' or '{known[1]}', not {given!r}.")
    if method == "fixed" and (hartung_knapp or tau2_method != "reml"):
        raise ValueError("tau2_method and hartung_knapp go with method='random'.")
    frame = pd.DataFrame(frame)
    y, low, high = _log_ratios(frame).T
    v, df = ((high - low) / (2 * Z)) ** 2, len(y) - 1
    if hartung_knapp and not df:
        raise ValueError("Hartung and Knapp's interval needs two estimates or more.")

    q, tau2, i2 = _squares(y, 1 / v), 0.0, 0.0
    if df:
        excess = max(q - df, 0) / _trace(1 / v)
        if method == "random":
            tau2 = _reml(y, v) if tau2_method == "reml" else excess
        between = tau2 if method == "random" else excess
        i2 = 100 * between / (between + df / _trace(1 / v))
    w = 1 / (v + tau2)
    mean, se = float(np.average(y, weights=w)), float(w.sum() ** -0.5)
    reach, p_value = Z, 2 * ndtr(-abs(mean) / se)
    if hartung_knapp:
        # Without the floor, estimates that happen to agree would give an interval of no width.
        se *= max(_squares(y, w) / df, 1) ** 0.5
        reach, p_value = stdtrit(df, 0.975), 2 * stdtr(df, -abs(mean) / se)
    further = None
    if method == "random" and df > 1:
        spread = stdtrit(df - 1, 0.975) * (tau2 + se**2) ** 0.5
        further = Effect.from_logs(mean, (mean - spread, mean + spread), np.nan, "ok", "")
    limits = (float(mean - reach * se), float(mean + reach * se))
    interval = "hartung_knapp" if hartung_knapp else "wald"
    return Pooled(
        **vars(Effect.from_logs(mean, limits, p_value, "ok", interval, se)),
        method=method,
        n_estimates=len(y),
        tau2=tau2,
        i2=i2,
        q=q,
        q_p_value=float(chdtrc(df, q)) if df else np.nan,
        prediction=(further.lower, further.upper) if further else None,
        ratio_prediction=(further.ratio_lower, further.ratio_upper) if further else None,
        weights=pd.Series(100 * w / w.sum(), frame.index, name="weight"),
    )


def is_lopsided(ratio: float, lower: float, upper: float) -> bool:
    """Whether no one standard error could have given both limits."""
    shorter, longer = sorted(np.log([ratio / lower, upper / ratio]))
    return bool(longer > _LOPSIDED * shorter)


def _squares(y: np.ndarray, w: np.ndarray) -> float:
    return float(w @ (y - np.average(y, weights=w)) ** 2)


def _trace(w: np.ndarray) -> float:
    """Sum(w) - sum(w^2) / sum(w), in a form that survives one overwhelming weight."""
    return float(2 * w[1:] @ np.cumsum(w)[:-1] / w.sum())


def _reml(y: np.ndarray, v: np.ndarray) -> float:
    """The likelihood can have several peaks, one of them at 0, so all are found and compared."""

    def score(tau2: float) -> float:
        w = 1 / (v + tau2)
        return float(np.sum((w * (y - np.average(y, weights=w))) ** 2) - _trace(w))

    def deviance(tau2: float) -> float:
        w = 1 / (v + tau2)
        return float(np.log(w.sum()) - np.log(w).sum() + _squares(y, w))

    # Below the first no weight changes, and beyond the last the likelihood only falls.
    first, last = v.min() / 1000, 10 * (np.ptp(y) ** 2 + v.max())
    grid = np.append(0, np.geomspace(first, last, int(20 * np.log10(last / first))))
    rises = np.array([score(tau2) > 0 for tau2 in grid])
    peaks = [
        brentq(score, grid[step], grid[step + 1], xtol=first * 1e-10)
        for step in np.flatnonzero(rises[:-1] & ~rises[1:])
    ]
    return float(min([0.0, *peaks], key=deviance))


def _log_ratios(frame: pd.DataFrame) -> np.ndarray:
    """Each row's estimate, lower limit and upper limit."""
    names = next((list(own) for own in _COLUMNS if set(own) <= set(frame)), None)
    if names is None:
        raise ValueError(
            "Give the columns ve, ve_lower and ve_upper, or ratio, ratio_lower and ratio_upper. "
            f"The table has: {', '.join(map(str, frame))}."
        )
    if frame.empty:
        raise ValueError("The table has no estimate to pool.")
    given, is_ve = _numbers(frame[names]), names[0] == "ve"
    ratios = 1 - given[:, [0, 2, 1]] / 100 if is_ve else given
    stated = _numbers(frame[["ve"]])[:, 0] if "ve" in frame else np.full(len(frame), np.nan)
    records = zip(frame.index, frame.to_numpy(object), strict=True)
    rows = [_row_name(n, dict(zip(frame, values, strict=True)), names) for n, values in records]
    for row, own, as_ratios, ve in zip(rows, given, ratios, stated, strict=True):
        if problem := _problem(own, as_ratios, ve):
            raise ValueError(f"{row}: {problem}")
    for row, own, as_ratios in zip(rows, given, ratios, strict=True):
        if is_ve and abs(own[0]) <= 1 and own[2] <= 1:
            warn(f"{row}: this looks like a proportion, but VE is read in percent: 47, not 0.47.")
        elif is_lopsided(*as_ratios):
            warn(
                f"{row}: the interval is far from symmetric on the log scale, so its weight is "
                "rough. Check the figures."
            )
    _warn_of_mixed_rows(frame, names[0], rows)
    return np.log(ratios)


def _numbers(columns: pd.DataFrame) -> np.ndarray:
    return columns.apply(pd.to_numeric, errors="coerce").to_numpy(float, na_value=np.nan)


def _row_name(index: object, row: dict[str, object], names: list[str]) -> str:
    texts = [value for name, value in row.items() if isinstance(value, str) and name not in names]
    label = row.get("site", texts[0] if texts else None)
    figures = ", ".join(f"{name} {row[name]}" for name in names)
    return f"Row {index} ({'' if label is None else f'{label}: '}{figures})"


def _problem(given: np.ndarray, ratios: np.ndarray, ve: float) -> str | None:
    value, low, high = given
    biased = "Leaving the row out can bias the result: if you do, say so."
    if np.isnan(given).any():
        return f"a figure is missing, or is not a number. {biased}"
    if low > high:
        return "the lower limit is above the upper one. Are they swapped?"
    if not low <= value <= high:
        return "the estimate is outside its limits."
    if (ratios < 0).any():
        return "a ratio cannot be below 0, nor VE above 100."
    if (ratios == 0).any() or np.isinf(ratios).any():
        return f"a VE of 100%, or a one-sided interval, has no standard error. {biased}"
    if low == high:
        return "the interval has no width. Give more digits."
    # Loose enough for a table in whole percent, with ratios to two places.
    if abs(1 - ve / 100 - ratios[0]) > 0.011 * max(ratios[0], 1):
        return f"its ve, {ve:g}, is not 100 times one minus its ratio."
    return None


def _warn_of_mixed_rows(frame: pd.DataFrame, estimate: str, rows: list[str]) -> None:
    """A run's own table has a row for each level, and for each kind of interval."""
    for name in _OF_ONE_QUESTION:
        if name in frame and frame[name].nunique() > 1:
            values = ", ".join(map(str, frame[name].dropna().unique()))
            warn(f"The rows differ in {name} ({values}), but are pooled as if of one effect.")
    repeats = frame.astype(str).duplicated().to_numpy()
    if "ci_method" in frame:
        repeats = repeats | (
            frame.duplicated(estimate) & ~frame.duplicated([estimate, "ci_method"])
        ).to_numpy(bool)
    for place in np.flatnonzero(repeats):
        warn(f"{rows[place]}: this repeats an earlier estimate, which then counts twice.")
