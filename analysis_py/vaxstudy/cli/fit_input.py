"""The columns of the file that `vaxstudy fit` is given."""

from typing import Any

import pandas as pd

from vaxstudy.analyses.table_terms import Roles
from vaxstudy.cli.fit_blanks import blank
from vaxstudy.cli.fit_counts import read_amounts, refuse_sums, without_totals
from vaxstudy.errors import InputError, suggest
from vaxstudy.findings import line
from vaxstudy.intake import read_frame
from vaxstudy.study.synonyms import fold

_ONE = (
    *("case", "exposure", "cluster", "counts", "events", "time"),
    *("cases", "vaccinated", "coverage", "by"),
)
_SEVERAL = ("sets", "adjust", "factors")
_OTHER_KINDS = (
    "If the table is not matched, say what it is: --unmatched for cases and controls, --events "
    "and --time for rates, or --coverage for the screening method."
)


def read(options: dict[str, Any]) -> tuple[pd.DataFrame, Roles, list[str]]:
    """The columns that the options name, their roles, and what to say of the reading."""
    named = [options[role] for role in _ONE if role in options]
    named += [name for role in _SEVERAL for name in options.get(role, [])]
    whole = read_frame(options["file"], expected=named)
    roles, further = _roles(list(whole), options), options.get("missing")
    said = _unused(whole, roles)
    if roles.amounts:
        whole, dropped = without_totals(whole, roles, further or [])
        said += dropped
    table = whole[list(dict.fromkeys(roles.columns))].copy()
    # The option without a word says that every word is a real value.
    said += [] if further == [] else blank(table, roles, further or [])
    said += read_amounts(table, roles, options.get("decimal"))
    if roles.events or roles.coverage:
        refuse_sums(whole.drop(columns=roles.amounts), table, roles)
    return table, roles, said


def _roles(header: list[str], options: dict[str, Any]) -> Roles:
    """The options, in the file's own spelling."""
    file = options["file"]

    def find(role: str, name: str) -> str:
        found = [name] if name in header else [c for c in header if fold(c) == fold(name)]
        if not found:
            hint = suggest(name, header) + f" {_OTHER_KINDS}" * (role == "sets")
            raise InputError(f"{file} has no column '{name}' for --{role}. {hint}")
        if len(found) > 1:
            listed = " and ".join(map(repr, found))
            raise InputError(f"{file}: {listed} could each be '{name}'. Name one with --{role}.")
        return found[0]

    sets, adjust, factors = ([find(role, n) for n in options.get(role, [])] for role in _SEVERAL)
    adjust = list(dict.fromkeys(adjust + factors))
    single = {role: find(role, options[role]) for role in _ONE if role in options}
    levels = options.get("case_value"), options.get("reference")
    roles = Roles(file, *levels, sets, adjust, factors, **single)
    for name in roles.columns:
        # Regions can be both adjusted for and the clusters of a table of rates.
        allowed = 2 if roles.events and name == roles.cluster and name in adjust else 1
        if roles.columns.count(name) > allowed:
            raise InputError(f"Column '{name}' is given twice. Each column can have one role.")
    return roles


def _unused(whole: pd.DataFrame, roles: Roles) -> list[str]:
    unused = [name for name in whole if name not in roles.columns]
    if roles.sets or not unused:
        return []
    said = [f"Not used, so not adjusted for: {', '.join(unused[:20])}."] * (not roles.coverage)
    if roles.case and (sets := [name for name in unused if fold(name) == fold("set_id")]):
        message = f"The file has '{sets[0]}'. If it is matched, --unmatched biases VE: use --sets."
        said.append(line("warn", "sets_ignored", message))
    return said
