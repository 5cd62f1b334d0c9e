"""The descriptive table: which values can be named, and its figures from released counts."""

import math
from collections.abc import Iterator

import numpy as np

from vaxstudy.disclosure.releasable import CELL, GROUPS, KNOWN, SUMMARIES
from vaxstudy.results.identifiers import FEWEST_PERSONS, IDENTIFIERS, MISSING, MONTHS, RARE
from vaxstudy.results.tables import Row, Tables, grouped
from vaxstudy.study.schema import Study


def pooled(rows: list[Row], limit: int, study: Study) -> Iterator[Row]:
    """A value that few records or persons have is itself a fact about them."""
    common = {row["level"] for row in rows if row["first_n"] + row["second_n"] >= limit}
    few = (row for row in rows if row["persons"] is not None and row["persons"] < FEWEST_PERSONS)
    common -= {row["level"] for row in few}
    if study.variable(rows[0]["variable"]).kind == "date":
        # Its levels are months. One person can be many controls, but not many cases or vaccinees.
        common &= {row["level"] for row in rows if row["first_n"] >= limit}
    common |= {None, MISSING, IDENTIFIERS, "true", "false"}
    for own in grouped(rows, "stage").values():
        yield from _with_only(own, common)


def pooled_alike(rows: list[Row], described: list[Row]) -> Iterator[Row]:
    """A model's description names no value that its sample's, once pooled, does not."""
    named = grouped(described, "study", "sample", "variable")
    samples = {key[:2] for key in named}
    for own in grouped(rows, "analysis", *CELL, "variable").values():
        key = (own[0]["study"], own[0]["sample"], own[0]["variable"])
        if key in named:
            yield from _with_only(own, {row["level"] for row in named[key]} - {RARE})
        elif key[:2] in samples and key[2] in MONTHS:
            yield from own


def _with_only(rows: list[Row], common: set[str | None]) -> Iterator[Row]:
    yield from (row for row in rows if row["level"] in common)
    if rare := [row for row in rows if row["level"] not in common]:
        sizes = {f"{g}_n": sum(row[f"{g}_n"] for row in rare) for g in GROUPS}
        yield rare[0] | sizes | {"level": RARE}


def by_variable(tables: Tables) -> Iterator[list[Row]]:
    """Each variable's rows in each description: its whole, and then its levels."""
    yield from grouped(tables["characteristics"], "study", "stage", "variable").values()
    yield from grouped(tables["model_characteristics"], "analysis", *CELL, "variable").values()


def is_category(rows: list[Row]) -> bool:
    """Of a variable's rows at one stage. A number has a mean, and at most a row of the missing."""
    has_mean = any(rows[0][f"{group}_mean"] is not None for group in GROUPS)
    return len(rows) > 1 and not has_mean


def describe_again(rows: list[Row]) -> None:
    """One variable's percentages and standardised difference, from its released counts alone."""
    whole, *levels = rows
    sizes = [whole[f"{group}_n"] for group in GROUPS]
    if not is_category(rows):
        for group, size in zip(GROUPS, sizes, strict=True):
            if isinstance(size, str):
                figures = KNOWN["characteristics"].figures
                comparisons = [column for column in figures if not column.startswith(GROUPS)]
                whole |= dict.fromkeys([*(f"{group}_{name}" for name in SUMMARIES), *comparisons])
        return
    for row in rows:
        row |= dict.fromkeys(KNOWN["characteristics"].figures)
    for row in levels:
        for group, size in zip(GROUPS, sizes, strict=True):
            if size and isinstance(size, int) and isinstance(row[f"{group}_n"], int):
                row[f"{group}_percent"] = 100 * row[f"{group}_n"] / size
    shares = [[row[f"{group}_percent"] for group in GROUPS] for row in levels]
    shown = np.array([pair for pair in shares if None not in pair]).reshape(-1, 2) / 100
    if len(shown) >= min(2, len(levels)):
        whole["standardised_difference"] = _distance(*shown.T)


def _distance(first: np.ndarray, second: np.ndarray) -> float:
    """Yang and Dalton's difference for a category. Hidden levels are pooled as the remainder."""
    spread = sum(np.diag(shares) - np.outer(shares, shares) for shares in (first, second)) / 2
    gap = first - second
    solved = np.linalg.pinv(spread, rcond=1e-10, hermitian=True) @ gap
    # Groups that share no level are infinitely far apart.
    return math.sqrt(max(gap @ solved, 0)) if np.allclose(spread @ solved, gap) else math.inf
