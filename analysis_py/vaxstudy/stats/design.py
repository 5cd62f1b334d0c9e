"""From a formula and a frame to the distinct rows of a design matrix."""

import builtins
import keyword
import re
import warnings
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from formulaic import Formula, SimpleFormula
from formulaic.errors import DataMismatchWarning, FormulaicError
from formulaic.transforms import TRANSFORMS
from scipy import sparse

from vaxstudy.stats import columns
from vaxstudy.stats.columns import Distinct
from vaxstudy.stats.factors import as_factor
from vaxstudy.stats.spelling import alike

INTERCEPT = "Intercept"
# So many columns are nearly always the dummies of a few factors, and so mostly zero.
_SPARSE_FROM = 30

Variable: TypeAlias = np.ndarray | pd.Categorical

# In Python code: a `quoted name`, a string (skipped), or a name that is not called or assigned.
_NAME = re.compile(r"""`([^`]+)`|"[^"]*"|'[^']*'|(?<![\w.])([^\W\d]\w*)\b(?!\s*(?:\(|=[^=]))""")
# A column named NP must not come to stand for np.
_RESERVED = {*TRANSFORMS, *keyword.kwlist, *dir(builtins)}
# A factor whose coding names no reference level.
_BARE_FACTOR = re.compile(r"C\(`?(.*?)`?(?:, *contr\.treatment(?:\(\))?)?\)")


@dataclass(frozen=True)
class Block:
    """Some columns of a formula's term: row i holds `table[codes[i]]`, or `table[i]`."""

    term: str
    names: list[str]
    table: np.ndarray
    codes: np.ndarray | None = None

    def rows(self, which: np.ndarray) -> np.ndarray:
        return which if self.codes is None else self.codes[which]


@dataclass(frozen=True)
class Design:
    blocks: list[Block]
    kept: np.ndarray
    """Which of the frame's rows are used. Everything else here is about those rows."""
    response: np.ndarray
    rows_missing: int
    arbitrary: dict[str, str]
    """The terms whose reference level only the alphabet chose, and that level."""

    @property
    def names(self) -> list[str]:
        return [name for block in self.blocks for name in block.names]

    @property
    def terms(self) -> dict[str, list[str]]:
        """The columns of each of the formula's terms."""
        terms: dict[str, list[str]] = {}
        for block in self.blocks:
            terms.setdefault(block.term, []).extend(block.names)
        return terms

    @cached_property
    def patterns(self) -> Distinct | None:
        """The distinct rows, unless a continuous covariate makes nearly all of them so."""
        codes = []
        for block in self.blocks:
            code = block.codes
            if code is None and (code := columns.repeated_values(block.table[:, 0])) is None:
                return None
            codes.append(code)
        return columns.distinct(codes, len(self.response))

    def collapse(self, *codes: np.ndarray | None) -> Distinct:
        """Rows alike in their covariates and in `codes`, where None is a continuous column."""
        known = [code for code in codes if code is not None]
        if len(known) < len(codes) or self.patterns is None:
            return Distinct.every(len(self.response))
        return columns.distinct([self.patterns.index, *known], len(self.response))

    def matrix(self, rows: np.ndarray) -> np.ndarray:
        """The given rows, column-major: that is the faster way round for few columns."""
        result = np.empty((len(self.names), len(rows)))
        targets = iter(result)
        for block in self.blocks:
            which = block.rows(rows)
            for source in block.table.T:
                source.take(which, out=next(targets), mode="clip")
        return result.T

    def sparse_matrix(self, rows: np.ndarray) -> sparse.csr_array:
        parts = [sparse.csr_array(block.table)[block.rows(rows)] for block in self.blocks]
        return sparse.hstack(parts, format="csr")

    def model_matrix(self, rows: np.ndarray) -> Any:
        """The given rows, sparse if there are many columns."""
        return self.sparse_matrix(rows) if len(self.names) >= _SPARSE_FROM else self.matrix(rows)


def build_design(
    formula: str,
    frame: pd.DataFrame,
    weights: np.ndarray,
    *,
    event: str | None = None,
    missing: np.ndarray | bool = False,
    intercept: bool = False,
    counted: bool = False,
) -> Design:
    """Evaluate `formula` on the rows that have a weight and no missing value.

    The response is the formula's left side, or the column `event` if given. `missing` marks
    rows that lack something else. Factors are always coded against a reference level.
    The response is a flag, unless it is `counted`.
    """
    left, terms, has_intercept = _parse(formula)
    if event is None and left is None:
        lead = "the events first: 'events" if counted else "the case flag first: 'case"
        raise ValueError(f"The formula '{formula}' needs {lead} ~ exposure'.")
    if event is not None and left is not None:
        raise ValueError(f"Give only the covariates, not '{formula}': event= names the outcome.")
    if intercept and not has_intercept:
        raise ValueError(f"The formula '{formula}' removes the intercept, which this model needs.")
    outcome = [event] if event is not None else _variables(left, frame)
    names = dict.fromkeys([*outcome, *(name for term in terms for name in _variables(term, frame))])
    data, alphabetical = {}, {}
    for name in names:
        data[name], first = _variable(columns.column(frame, name))
        if first is not None:
            alphabetical[name] = first
    for values in data.values():
        missing = missing | pd.isna(values)
    kept = (weights > 0) & ~np.asarray(missing)
    if not kept.all():
        data = {name: values[kept] for name, values in data.items()}
    size = int(kept.sum())
    blocks = _blocks(terms, data, frame, size)
    if intercept:
        blocks.insert(0, Block(INTERCEPT, [INTERCEPT], np.ones((1, 1)), np.zeros(size, np.int8)))
    response = _response(event or left, data, size, counted)
    arbitrary = {}
    for block in blocks:
        bare = _BARE_FACTOR.fullmatch(block.term)
        if (name := bare[1] if bare else block.term) in alphabetical:
            arbitrary[block.term] = alphabetical[name]
    return Design(blocks, kept, response, int(weights[~kept].sum()), arbitrary)


@lru_cache(maxsize=256)
def _parse(formula: str) -> tuple[Any, list[Any], bool]:
    try:
        parsed = Formula(formula)
    except (FormulaicError, SyntaxError) as error:
        reason = str(error).splitlines()[0]
        raise ValueError(f"The formula '{formula}' cannot be read: {reason}") from None
    left, right = getattr(parsed, "lhs", None), getattr(parsed, "rhs", parsed)
    if not isinstance(right, SimpleFormula) or (left is not None and len(left) != 1):
        raise ValueError(f"The formula '{formula}' must have one outcome and one sum of terms.")
    terms = [term for term in right if term.degree]
    return (None if left is None else left[0]), terms, len(terms) < len(right)


def _is_column(factor: Any) -> bool:
    return bool(factor.eval_method.value == "lookup")


def _variables(term: Any, frame: pd.DataFrame) -> list[str]:
    names = []
    for factor in term.factors:
        if _is_column(factor):
            names.append(factor.expr)
        else:
            found = (quoted or plain for quoted, plain in _NAME.findall(factor.expr))
            names += [name for name in found if name and _is_in(frame, name)]
    return names


def _is_in(frame: pd.DataFrame, name: str) -> bool:
    return name in frame.columns or (name not in _RESERVED and bool(alike(name, frame.columns)))


def _variable(values: pd.Series) -> tuple[Variable, str | None]:
    """The column's values, and its reference level if only the alphabet chose that."""
    if isinstance(values.dtype, np.dtype) and values.dtype.kind in "biu":
        # Kept whole, so that C(dose) has the level 2 and not 2.0.
        return values.to_numpy(dtype=bool if values.dtype.kind == "b" else np.int64), None
    if columns.is_numeric(values):
        return columns.numbers(values), None
    if values.dtype.kind in "mM":
        raise ValueError(
            f"Column '{values.name}' holds dates or durations. Turn it into a number of days "
            "for a trend, or into a Categorical for one level a date."
        )
    factor, is_arbitrary = as_factor(values)
    return factor, str(factor.categories[0]) if is_arbitrary and len(factor.categories) else None


def _response(outcome: Any, data: dict[str, Variable], size: int, counted: bool) -> np.ndarray:
    checked = whole_numbers if counted else columns.flags
    if isinstance(outcome, str) or (outcome.degree == 1 and _is_column(outcome.factors[0])):
        name = outcome if isinstance(outcome, str) else outcome.factors[0].expr
        values = data[name]
        if isinstance(values, pd.Categorical):
            values = columns.numbers(pd.Series(np.asarray(values), name=name))
        return checked(values, name)
    if not size:
        return checked(np.zeros(0), str(outcome))
    matrix, _ = _materialise([outcome], data)
    if matrix.shape[1] != 2:
        kind = "counts" if counted else "0 and 1"
        raise ValueError(f"The outcome '{outcome}' must be one column of {kind}.")
    return checked(matrix[:, 1], str(outcome))


def whole_numbers(values: np.ndarray, name: str) -> np.ndarray:
    """Counts as floats. What is missing stays so."""
    values = values.astype(float)
    bad = values[(values < 0) | (np.abs(values - np.round(values)) > 1e-9)]
    if bad.size:
        raise ValueError(
            f"'{name}' is a count, and must hold whole numbers from 0 up, not {bad[0]:.12g}."
        )
    return np.round(values)


def _blocks(
    terms: list[Any], data: dict[str, Variable], frame: pd.DataFrame, size: int
) -> list[Block]:
    """Code columns and their usual interactions here; formulaic does whatever is more involved."""
    uses = Counter(name for term in terms for name in _variables(term, frame))
    blocks, involved = {}, []
    for term in terms:
        first = term.factors[0]
        if len(term.factors) == 1 and _is_column(first) and uses[first.expr] == 1:
            blocks[term] = [_main_effect(first.expr, data[first.expr])]
        else:
            involved.append(term)
    if involved:
        needed = {name: data[name] for term in involved for name in _variables(term, frame)}
        blocks |= _involved_blocks(involved, needed, size)
    return [block for term in terms for block in blocks[term]]


def _main_effect(name: str, values: Variable) -> Block:
    if not isinstance(values, pd.Categorical):
        return Block(name, [name], values.astype(float, copy=False)[:, None])
    levels = list(values.categories)
    if len(levels) > 2000:
        raise ValueError(
            f"Column '{name}' is text with {len(levels):,} different values, and each would be "
            "a term. If it holds numbers, convert it."
        )
    names = [f"{name}[T.{level}]" for level in levels[1:]]
    return Block(name, names, np.eye(len(levels))[:, 1:], values.codes)


def _involved_blocks(
    terms: list[Any], data: dict[str, Variable], size: int
) -> dict[Any, list[Block]]:
    # A transform such as center() or bs() learns from every row, so it must see them all.
    plain = all(_is_column(factor) for term in terms for factor in term.factors)
    rows = _distinct_values(list(data.values()), size) if plain else None
    if rows is not None:
        data = {name: values[rows.example] for name, values in data.items()}
    if plain and _has_every_margin(terms, data):
        coded = {term: _product(term, data) for term in terms}
    else:
        matrix, spec = _materialise(terms, data)
        places = {term: spec.term_indices[term] for term in terms}
        coded = {t: ([spec.column_names[j] for j in js], matrix[:, js]) for t, js in places.items()}
    blocks = {}
    for term, (names, table) in coded.items():
        label = ":".join(factor.expr for factor in term.factors)
        if rows is None:
            blocks[term] = [Block(label, [name], table[:, [j]]) for j, name in enumerate(names)]
        else:
            blocks[term] = [Block(label, names, table, rows.index)]
    return blocks


def _has_every_margin(terms: list[Any], data: dict[str, Variable]) -> bool:
    """Whether every factor is coded against its reference, as in `a * b` but not `a:b` alone."""
    present = {frozenset(factor.expr for factor in term.factors) for term in terms}
    present.add(frozenset())
    factors = {name: v for name, v in data.items() if isinstance(v, pd.Categorical)}
    return all(len(values.categories) > 1 for values in factors.values()) and all(
        term - {name} in present for term in present for name in term & factors.keys()
    )


def _product(term: Any, data: dict[str, Variable]) -> tuple[list[str], np.ndarray]:
    """An interaction's columns in formulaic's order. Asking it would double a small fit's time."""
    names, table = [""], np.ones((1, 1))
    for factor in term.factors:
        block = _main_effect(factor.expr, data[factor.expr])
        part = block.table if block.codes is None else block.table[block.codes]
        names = [f"{old}:{new}" for new in block.names for old in names]
        table = (part[:, :, None] * table[:, None]).reshape(len(part), len(names))
    return [name[1:] for name in names], table


def _distinct_values(variables: Sequence[Variable], size: int) -> Distinct | None:
    codes = []
    for values in variables:
        code = values.codes if isinstance(values, pd.Categorical) else None
        if code is None and (code := columns.repeated_values(values * 1.0)) is None:
            return None
        codes.append(code)
    return columns.distinct(codes, size)


def _materialise(terms: list[Any], data: dict[str, Variable]) -> tuple[np.ndarray, Any]:
    """The terms' columns after an intercept. The empty context hides the caller's variables."""
    formula = SimpleFormula([*Formula("1"), *terms])
    table = pd.DataFrame(data)
    # Integers overflow without a word, so only those that label levels stay integers.
    code = " ".join(factor.expr for term in terms for factor in term.factors)
    for name in table.select_dtypes("int64"):
        if not re.search(rf"\bC\([^:]*{re.escape(name)}", code):
            table[name] = table[name].astype(float)
    try:
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("error", DataMismatchWarning)
            built = formula.get_model_matrix(table, context={}, output="numpy", na_action="raise")
        matrix = np.asarray(built, dtype=float)
    except (FormulaicError, DataMismatchWarning, ValueError, TypeError) as error:
        listed = " + ".join(map(str, terms))
        raise ValueError(f"'{listed}' cannot be computed from the columns: {error}") from None
    finite = np.isfinite(matrix).all(axis=0)
    if not finite.all():
        name = built.model_spec.column_names[finite.argmin()]
        raise ValueError(f"The term '{name}' is infinite or undefined in some rows.")
    return matrix, built.model_spec
