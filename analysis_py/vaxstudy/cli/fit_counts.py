"""The numbers in a table of counts, and the rows that only add up others."""

import re
from collections.abc import Collection

import numpy as np
import pandas as pd

from vaxstudy.analyses.table_terms import Roles
from vaxstudy.errors import InputError
from vaxstudy.findings import line
from vaxstudy.intake.values.codes import TOTALS
from vaxstudy.intake.values.numbers import parse_numbers
from vaxstudy.study.synonyms import fold, synonyms

_MARGIN = re.compile(
    r"(?i)(all|overall|combined|both sexes|total|todos|todas|tous|alle|insgesamt)(\W.*)?"
)
# Among fewer events than this, one level can match the others by chance.
_NO_COINCIDENCE = 50
_THOUSANDS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")


def without_totals(
    table: pd.DataFrame, roles: Roles, further: list[str]
) -> tuple[pd.DataFrame, list[str]]:
    """A total would count its persons twice, whether or not its column is in the model."""
    said = []
    for name in table.columns.drop(roles.amounts):
        words = table[name].dropna().unique()
        for word in words if table[name].nunique(dropna=False) > 1 else []:
            # "All doses" can be an exposure of its own.
            if re.fullmatch(TOTALS, word) or (name != roles.exposure and _MARGIN.fullmatch(word)):
                is_total = table[name] == word
                if word in further:
                    said.append(f"Column '{name}': '{word}' ({is_total.sum():,}) left out.")
                    table = table[~is_total]
                elif is_total.any():
                    raise InputError(
                        f"{roles.file}, line {is_total.idxmax()}: '{word}' in '{name}' looks like "
                        f"a total of other rows. Leave such rows out with --missing '{word}'. "
                        "If it is no total, rename it."
                    )
    return table, said


def read_amounts(table: pd.DataFrame, roles: Roles, decimal: str | None) -> list[str]:
    """Turn the counts, time and coverage into numbers. Gives what to say of them."""
    for name in roles.amounts:
        table[name] = _numbers(table[name], roles, decimal)
    if roles.events:
        is_timeless = (table[roles.events] > 0) & (table[roles.time] == 0)
        _refuse(is_timeless, roles, f"there are events, but '{roles.time}' is 0.")
    if roles.coverage:
        _check_strata(table, roles)
    return [
        line(
            "warn",
            "count_missing",
            f"{lost:,} rows have no '{name}' and are left out. If those counts are 0, or were "
            "hidden for being small, that biases VE: fill them in, or merge cells.",
        )
        for name in roles.counted
        if (lost := table[name].isna().sum())
    ]


def refuse_sums(labels: pd.DataFrame, table: pd.DataFrame, roles: Roles) -> None:
    """Totals under any name, or none: a level that has just what the other levels have together."""
    amounts = table[[roles.events, roles.time] if roles.events else roles.counted]
    half = amounts.sum() / 2
    if half.iloc[0] < _NO_COINCIDENCE:
        return
    for name in labels:
        level = labels[name].fillna("")
        sums = amounts.groupby(level).sum()
        # Person-time may have been rounded.
        is_sum = ((sums - half).abs() <= half * [0, 1e-4 * bool(roles.time)]).all(axis=1)
        if len(sums) > 2:
            text = f"the rows with this '{name}' are the total of the others. Remove them."
            _refuse(level.isin(sums.index[is_sum]), roles, text)


def _check_strata(table: pd.DataFrame, roles: Roles) -> None:
    cases, vaccinated, share = (table[n] for n in (roles.cases, roles.vaccinated, roles.coverage))
    advice = "Write 85 percent as 0.85 or 85%."
    _refuse(share > 1, roles, f"'{roles.coverage}' is more than 1. {advice}")
    advice = "There is nobody to compare with: remove the row, or give more digits."
    _refuse(share.isin([0, 1]) & (cases > 0), roles, f"the coverage is 0 or 100%. {advice}")
    advice = "--cases counts the vaccinated and the unvaccinated together."
    text = f"'{roles.vaccinated}' is more than '{roles.cases}'. {advice}"
    _refuse(vaccinated > cases, roles, text)


def _refuse(is_wrong: pd.Series, roles: Roles, text: str) -> None:
    if is_wrong.any():
        raise InputError(f"{roles.file}, line {is_wrong.idxmax()}: {text}")


def _numbers(cells: pd.Series, roles: Roles, decimal: str | None) -> pd.Series:
    name, words = cells.name, list(cells.dropna().unique())
    flags = {word: synonyms("flag").get(fold(word)) for word in words[:10] if word.isalpha()}
    if name == roles.events and len(flags) == len(words) and all(flags.values()):
        return cells.map({word: float(flag == "true") for word, flag in flags.items()}).astype(
            float
        )
    bare = {w: w.removesuffix("%").strip() if name == roles.coverage else w for w in words}
    mark = decimal or _decimal_mark(bare.values())
    if mark is None:
        word = next(word for word in words if _THOUSANDS.fullmatch(bare[word]))
        text = (
            f"'{word}' in '{name}' could be thousands or decimals. Add --decimal . or --decimal ,"
        )
        _refuse(cells == word, roles, text)
    parsed = parse_numbers(set(bare.values()), name, mark)
    numbers = {}
    for word in words:
        number = parsed[bare[word]]
        if number is None:
            advice = f"Write the number, or leave such rows out with --missing '{word}'."
            _refuse(cells == word, roles, f"'{word}' in '{name}' is not a number. {advice}")
        value = numbers[word] = float(number or 0) / (1 if bare[word] == word else 100)
        if value < 0:
            advice = f"If it means no value, add --missing={word}."
            _refuse(cells == word, roles, f"'{word}' in '{name}' is negative. {advice}")
        if name in roles.counted and abs(value - round(value)) > 1e-9:
            advice = "It must be a count, not a rate or a weight."
            _refuse(cells == word, roles, f"'{word}' in '{name}' is not a whole number. {advice}")
    values = cells.map(numbers).astype(float)
    return np.round(values) if name in roles.counted else values


def _decimal_mark(words: Collection[str]) -> str | None:
    """None if every mark in the column could as well be grouping thousands."""
    marked = [word for word in words if re.search(r"\d[.,]\d", word)]
    if marked and all(map(_THOUSANDS.fullmatch, marked)):
        return None
    point, comma = (parse_numbers(marked, "", mark) for mark in ".,")
    return "," if any(point[w] is None and comma[w] is not None for w in marked) else "."
