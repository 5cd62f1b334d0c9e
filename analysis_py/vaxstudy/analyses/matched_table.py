"""Conditional logistic VE for a table of text that is already matched.

Columns are named and the formula is built from generated names, so no text of the user's is ever
evaluated.
"""

import math
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from vaxstudy.errors import InputError, suggest
from vaxstudy.findings import line
from vaxstudy.stats import Fit, clogit
from vaxstudy.stats.spelling import (
    alike,
    may_mean_unvaccinated,
    plain,
    reference_level,
    says_unvaccinated,
    stray_spellings,
)
from vaxstudy.study.synonyms import fold, synonyms

_ROLE_WORDS = dict.fromkeys(["case", "caso", "cas", "fall"], "true") | dict.fromkeys(
    ["control", "controle", "temoin", "kontrolle", "controllo"], "false"
)
_IS_CASE = {"true": True, "positive": True, "false": False, "negative": False}


@dataclass(frozen=True)
class Roles:
    """What each column of a file is, as the options of `vaxstudy fit` say."""

    file: Path
    case: str
    case_value: str | None
    sets: list[str]
    exposure: str
    reference: str | None
    adjust: list[str]
    factors: list[str]
    """Those of `adjust` to take by level, even if they are numbers."""
    cluster: str | None = None


def fit_table(
    table: pd.DataFrame, roles: Roles, ci: str, seed: int, firth: bool
) -> tuple[pd.DataFrame, list[str]]:
    """The estimates, and notes and warnings on the fit."""
    reference, *levels = _exposure_levels(table[roles.exposure], roles.reference)
    terms = {"exposure": _numbered(table[roles.exposure], [reference, *levels])}
    for j, name in enumerate(roles.adjust):
        terms[f"x{j}"] = _covariate(table[name], by_level=name in roles.factors)
    keys = {f"set{j}": table[name] for j, name in enumerate(roles.sets)}
    case = _case_flag(table[roles.case], roles.case_value)
    frame = pd.DataFrame({"case": case, **terms, **keys})
    cluster = "--cluster" if roles.cluster else None
    if cluster:
        frame[cluster] = table[roles.cluster]
    try:
        fit = clogit(f"case ~ {' + '.join(terms)}", frame, list(keys), firth=firth, cluster=cluster)
        effects = [fit.ve(name, ci, seed=seed) for name in fit.terms["exposure"]]
    except ValueError as error:
        raise InputError(f"{roles.file}: {error}") from None
    estimates = pd.DataFrame([effect.row() for effect in effects])
    estimates.insert(0, "exposure", levels)
    estimates.insert(1, "reference", reference)
    estimates = estimates.join(fit.counts.loc[fit.terms["exposure"]].reset_index(drop=True))
    estimates = estimates.assign(total_sets=fit.n_sets, rows_missing=fit.rows_missing)
    strays = [
        line("warn", "spelt_in_several_ways", message)
        for values in terms.values()
        if values.dtype == "category"
        for message in stray_spellings(values.name, table[values.name].value_counts().to_dict())
    ]
    return estimates, _notes(fit, terms, firth) + strays


def _levels(values: pd.Series) -> list[str]:
    return sorted(values.dropna().unique())


def _listed(levels: list[str]) -> str:
    """Too many levels are not listed: the column may be an identifier."""
    return ", ".join(levels) if 0 < len(levels) <= 12 else f"{len(levels):,} different values"


def _named(name: str, levels: list[str]) -> str:
    """The level that an option names, whatever its case or punctuation."""
    found = alike(name, levels)
    return found[0] if len(found) == 1 else name


def _case_flag(values: pd.Series, case_value: str | None) -> pd.Series:
    levels = _levels(values)
    if case_value is None:
        meanings = synonyms("flag") | synonyms("result") | _ROLE_WORDS
        meanings |= {"+": "positive", "-": "negative"}
        said = {level: _IS_CASE.get(meanings.get(fold(level), "")) for level in levels}
        cases, is_clear = [level for level in levels if said[level]], None not in said.values()
    else:
        cases = [level for level in levels if plain(level) == plain(case_value)]
        is_clear = len(set(map(plain, levels))) == 2
    if not is_clear or not 0 < len(cases) < len(levels):
        raise InputError(
            f"Column '{values.name}' must hold one value for cases and one for controls, but "
            f"holds {_listed(levels)}. --case-value names the cases' value."
        )
    return values.isin(cases).astype(float).where(values.notna())


def _exposure_levels(values: pd.Series, reference: str | None) -> list[str]:
    """The reference first."""
    levels = _levels(values)
    if not 2 <= len(levels) <= 100:
        raise InputError(
            f"The exposure '{values.name}' must have 2 to 100 levels, but holds {_listed(levels)}."
        )
    if reference is None:
        reference = reference_level(values.value_counts().to_dict())
        # Of "none" and "no", either might be something else.
        words = {plain(level) for level in levels if may_mean_unvaccinated(level)}
        if reference is None or (len(words) > 1 and not says_unvaccinated(reference)):
            raise InputError(
                f"Name the unvaccinated level of '{values.name}' with --reference. "
                f"It holds {_listed(levels)}."
            )
    reference = _named(reference, levels)
    if reference not in levels:
        raise InputError(
            f"'{values.name}' has no level '{reference}'. {suggest(reference, levels)}"
        )
    return sorted(levels, key=lambda level: level != reference)


def _numbered(values: pd.Series, levels: list[str]) -> pd.Series:
    """Levels as numbers, so that the model keeps their order and leaves the warning to us."""
    return values.astype(pd.CategoricalDtype(levels)).cat.rename_categories(range(len(levels)))


def _covariate(values: pd.Series, by_level: bool) -> pd.Series:
    text = values.dropna()
    # A comma is a decimal mark, unless every one of them could be grouping thousands.
    has_decimal_comma = text.str.fullmatch(r"-?\d+,(\d{1,2}|\d{4,})").any()
    spelt = values.str.replace(",", ".") if has_decimal_comma else values
    numbers = pd.to_numeric(spelt, errors="coerce").astype(float)
    unread = text[~(numbers[text.index].abs() < math.inf)]
    if by_level or len(unread) == len(text):
        if text.nunique() > 500:
            raise InputError(f"'{values.name}' has {text.nunique():,} levels. Group them first.")
        return _numbered(values, _levels(values))
    if len(unread):
        raise InputError(
            f"Column '{values.name}' holds both numbers and text, first on line {unread.index[0]}. "
            "Name words that mean missing with --missing, or take it by level with --factors."
        )
    return numbers


def _notes(fit: Fit, terms: dict[str, pd.Series], firth: bool) -> list[str]:
    notes = [
        f"{fit.nobs:,} rows with {fit.n_cases:,} cases; {fit.rows_missing:,} more left out for a "
        f"missing value. {fit.n_sets:,} sets, of which {fit.n_informative_sets:,} are informative."
    ]
    for term, values in list(terms.items())[1:]:
        form = "by level" if values.dtype == "category" else "as a linear trend"
        statuses = set(fit.term_status[fit.terms[term]])
        if statuses <= {"not_estimable"}:
            form += ": not estimable, being constant within sets or collinear"
        notes.append(f"Adjusted for {values.name}, {form}.")
    notes += ["The intervals allow for persons with several rows."] * (fit.cov_type == "cluster")
    return notes + ["With Firth's penalty."] * firth
