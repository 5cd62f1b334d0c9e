"""Statistical disclosure control: results in, results that protect small counts out."""

from collections.abc import Mapping
from importlib import import_module
from types import ModuleType

from vaxstudy.disclosure import withholding
from vaxstudy.disclosure.releasable import KNOWN, released_columns
from vaxstudy.errors import InputError, suggest
from vaxstudy.results.tables import Row, Tables
from vaxstudy.study.schema import Study

NO_RULE = "none"
RULES = ("under_5", "opensafely")
"""The stricter comes last."""
_MIDPOINT_6 = {*KNOWN["curves"].counts, *KNOWN["risks"].counts}


def notice(rule: str) -> str:
    """What a reader must know of a rule."""
    return _rule(rule).NOTICE


def strictest(rules: Mapping[str, str]) -> str:
    return next((rule for rule in reversed(RULES) if rule in rules.values()), NO_RULE)


def protect(tables: Tables, studies: Mapping[str, Study], rules: Mapping[str, str]) -> Tables:
    """Apply each study's rule. Rows of no study, such as data quality, take the strictest.

    A hidden count becomes text. Under a rule, a table or column that it does not know is left out.
    """
    rule_of: dict[str | None, str] = {None: strictest(rules)}
    rule_of.update(rules.items())
    safe: Tables = {name: [] for name in tables}
    for rule in dict.fromkeys(rule_of.values()):
        own = {
            name: [row for row in rows if rule_of[row.get("study")] == rule]
            for name, rows in tables.items()
        }
        if rule != NO_RULE:
            own = _under(rule, own, {n: study for n, study in studies.items() if rules[n] == rule})
        for name, rows in own.items():
            safe.get(name, []).extend(rows)
    return safe


def named_for_checkers(rows: list[Row], rules: Mapping[str, str]) -> list[Row]:
    """OpenSAFELY asks that a file's midpoint-6 columns say so, lest a 3 be taken for a count."""
    if not rows or not (names := _MIDPOINT_6 & rows[0].keys()):
        return rows
    return [
        {f"{c}_midpoint6" if c in names else c: value for c, value in row.items()}
        if rules[row["study"]] == "opensafely"
        else row
        for row in rows
    ]


def _rule(name: str) -> ModuleType:
    if name not in RULES:
        raise InputError(f"There is no disclosure rule '{name}'. {suggest(name, RULES)}")
    return import_module(f"{__name__}.{name}")


def _under(name: str, given: Tables, studies: Mapping[str, Study]) -> Tables:
    rule = _rule(name)
    tables = {t: [dict(row) for row in given.get(t, [])] for t in KNOWN if released_columns(t)}
    withholding.narrow(tables, studies, rule.LIMIT)
    rule.apply(tables, studies)
    withholding.follow_estimates(tables, given.get("estimates", []), rule.LIMIT)
    for table, rows in tables.items():
        withholding.round_figures(table, rows)
        allowed = released_columns(table)
        rows[:] = [{c: value for c, value in row.items() if c in allowed} for row in rows]
        if table not in getattr(rule, "SURVIVAL", ()):
            _verify(table, rows, rule.LIMIT)
        for row in rows if "note" in allowed else ():
            row["note"] = withholding.screen_note(row["note"])
    return tables


def _verify(table: str, rows: list[Row], limit: int) -> None:
    """The last line of defence, should a rule have passed a row by."""
    for column in KNOWN[table].counts:
        counts = (row.get(column) for row in rows)
        if any(not isinstance(count, str | None) and 0 < count < limit for count in counts):
            raise RuntimeError(f"A small count in {table}.{column} escaped the disclosure rule.")
