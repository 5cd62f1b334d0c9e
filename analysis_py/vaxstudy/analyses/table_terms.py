"""The terms of a model, from a table of text.

Columns are named and the formula is built from generated names, so no text of the user's is ever
evaluated.
"""

import math
import re
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from vaxstudy.errors import InputError, suggest
from vaxstudy.findings import line
from vaxstudy.stats import Fit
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
# A year with its month, week or day.
_CODED = r"(19|20)\d\d([0-5]\d|[01]\d[0-3]\d|\.\d\d?)|[0-3]\d{3}(19|20)\d\d"
_CODE_WORDS = re.compile(
    r"(?<![a-z])(id|code|region|site|cent(re|er)|hospital|district|county|state|province|country"
    r"|municipality|(zip|post)(code)?|sector|ethnicity|race|stratum|group|band|category"
    r"|date|(epi|iso)?week|month)"
    r"(?![a-z])"
)


@dataclass(frozen=True)
class Roles:
    """What each column of a file is, as the options of `vaxstudy fit` say."""

    file: Path
    case_value: str | None
    reference: str | None
    sets: list[str]
    adjust: list[str]
    factors: list[str]
    """Those of `adjust` to take by level, even if they are numbers."""
    exposure: str = ""
    case: str = ""
    cluster: str = ""
    counts: str = ""
    events: str = ""
    time: str = ""
    cases: str = ""
    vaccinated: str = ""
    coverage: str = ""
    by: str = ""

    @property
    def counted(self) -> list[str]:
        return [name for name in (self.counts, self.events, self.cases, self.vaccinated) if name]

    @property
    def amounts(self) -> list[str]:
        """The columns that must be numbers."""
        return self.counted + [name for name in (self.time, self.coverage) if name]

    @property
    def columns(self) -> list[str]:
        names = [self.case, self.exposure, *self.sets, *self.adjust, self.cluster, self.by]
        return [name for name in names if name] + self.amounts


@dataclass(frozen=True)
class Method:
    ci: str
    seed: int
    firth: bool
    quasi: bool


class Terms:
    """The exposure and the covariates."""

    def __init__(self, table: pd.DataFrame, roles: Roles) -> None:
        self.table = table
        self.levels = _exposure_levels(table[roles.exposure], roles.reference)
        self.values = {"exposure": _numbered(table[roles.exposure], self.levels)}
        for j, name in enumerate(roles.adjust):
            self.values[f"x{j}"] = _covariate(table[name], by_level=name in roles.factors)
        self.formula = " + ".join(self.values)
        self.cluster = "--cluster" if roles.cluster else None
        self.frame = pd.DataFrame(self.values)
        if self.cluster:
            self.frame[self.cluster] = table[roles.cluster]

    def estimates(self, fit: Fit, method: Method) -> pd.DataFrame:
        """One row for each level but the reference, with the fit's counts."""
        names = fit.terms["exposure"]
        rows = pd.DataFrame([fit.ve(name, method.ci, seed=method.seed).row() for name in names])
        rows.insert(0, "exposure", self.levels[1:])
        rows.insert(1, "reference", self.levels[0])
        return rows.join(fit.counts.loc[names].reset_index(drop=True))

    def adjustments(self, fit: Fit) -> list[str]:
        notes = []
        for term, values in list(self.values.items())[1:]:
            form = "by level" if values.dtype == "category" else "as a linear trend"
            if set(fit.term_status[fit.terms[term]]) <= {"not_estimable"}:
                within = "" if fit.n_sets is None else " within sets"
                form += f": not estimable, being constant{within} or collinear"
            notes.append(f"Adjusted for {values.name}, {form}.")
        return notes

    def doubts(self) -> list[str]:
        said = []
        for values in self.values.values():
            text = self.table[values.name]
            if values.dtype == "category":
                said += spelling_doubts(text)
            elif _looks_coded(text.dropna().drop_duplicates()):
                message = (
                    f"Column '{text.name}' looks like dates or codes, but was fitted as a straight "
                    "line in their numbers. To take it by level, name it under --factors."
                )
                said.append(line("warn", "codes_as_numbers", message))
        return said


def spelling_doubts(values: pd.Series) -> list[str]:
    found = stray_spellings(values.name, values.value_counts().to_dict())
    return [line("warn", "spelt_in_several_ways", message) for message in found]


def _looks_coded(text: pd.Series) -> bool:
    if len(text) < 3:  # A line through two values fits them as levels would.
        return False
    heading = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text.name).lower()
    is_named_so = _CODE_WORDS.search(heading) and text.str.fullmatch(r"\d+(\.0)?").all()
    return bool(is_named_so or text.str.fullmatch(_CODED).all() or text.str.match(r"0\d").any())


def _levels(values: pd.Series) -> list[str]:
    return sorted(values.dropna().unique())


def _listed(levels: list[str]) -> str:
    """Too many levels are not listed: the column may be an identifier."""
    return ", ".join(levels) if 0 < len(levels) <= 12 else f"{len(levels):,} different values"


def _named(name: str, levels: list[str]) -> str:
    """The level that an option names, whatever its case or punctuation."""
    found = alike(name, levels)
    return found[0] if len(found) == 1 else name


def case_flag(values: pd.Series, case_value: str | None) -> pd.Series:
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
