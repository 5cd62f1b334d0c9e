"""`vaxstudy fit`: conditional logistic VE for a table that is already matched."""

from __future__ import annotations

import argparse
import math
import re
from collections.abc import Collection
from pathlib import Path
from typing import TYPE_CHECKING, Any

from vaxstudy.errors import InputError, suggest

if TYPE_CHECKING:
    import pandas as pd

    from vaxstudy.analyses.matched_table import Roles

_NUMBER = re.compile(r"[-+]?[\d.,]+([eE][-+]?\d+)?")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    one: dict[str, Any] = {"metavar": "COLUMN"}
    several: dict[str, Any] = {**one, "nargs": "+", "action": "extend", "default": []}
    add("file", type=Path, metavar="FILE", help="one row for each member of a matched set")
    add("--case", default="is_case", **one, help="flags the cases (default: is_case)")
    add("--case-value", metavar="VALUE", help="marks a case, if not 1, true, yes or case")
    add("--sets", **several, help="identifies the matched set (default: set_id)")
    add("--exposure", default="exposure", **one, help="vaccination status (default: exposure)")
    add("--reference", metavar="LEVEL", help="the level to compare with (default: unvaccinated)")
    add("--adjust", **several, help="covariates: numbers as a linear trend, text by level")
    add("--factors", **several, help="covariates to take by level, even if they are numbers")
    add("--cluster", **one, help="identifies the person, if one can have several rows")
    add("--missing", nargs="*", metavar="WORD", help="further words for no value, such as 999")
    add("--ci", choices=["wald", "profile", "bootstrap"], default="wald", help="interval method")
    add("--seed", type=int, default=0, help="for the bootstrap's 1,000 resamples")
    add("--firth", action="store_true", help="apply Firth's penalty, for sparse data")
    add("--out", type=Path, metavar="CSV", help="also write the estimates to this file")


def execute(arguments: argparse.Namespace) -> None:
    from vaxstudy.analyses.matched_table import fit_table

    if arguments.out and not _is_replaceable(arguments.out):
        raise InputError(f"--out would overwrite {arguments.out}. Name another file.")
    table, roles = _read(arguments)
    # The option without a word says that every word is a real value.
    blanked = [] if arguments.missing == [] else _blank(table, roles, arguments.missing or [])
    estimates, notes = fit_table(table, roles, arguments.ci, arguments.seed, arguments.firth)
    _show(estimates, notes + blanked)
    if arguments.out:
        _write(estimates, arguments.out)


def _read(arguments: argparse.Namespace) -> tuple[pd.DataFrame, Roles]:
    """The columns that the options name, and the options in the file's own spelling."""
    from vaxstudy.analyses.matched_table import Roles
    from vaxstudy.intake import read_frame
    from vaxstudy.study.synonyms import fold

    file, sets = arguments.file, arguments.sets or ["set_id"]
    named = [arguments.case, arguments.exposure, *sets, *arguments.adjust, *arguments.factors]
    named += [arguments.cluster] if arguments.cluster else []
    table = read_frame(file, expected=named)

    def find(option: str, name: str) -> str:
        found = [name] if name in table else [c for c in table if fold(c) == fold(name)]
        if not found:
            hint = suggest(name, table.columns)
            raise InputError(f"{file} has no column '{name}' for {option}. {hint}")
        if len(found) > 1:
            listed = " and ".join(map(repr, found))
            raise InputError(f"{file}: {listed} could each be '{name}'. Name one with {option}.")
        return found[0]

    factors = [find("--factors", name) for name in arguments.factors]
    roles = Roles(
        file=file,
        case=find("--case", arguments.case),
        case_value=arguments.case_value,
        exposure=find("--exposure", arguments.exposure),
        reference=arguments.reference,
        sets=[find("--sets", name) for name in sets],
        adjust=list(dict.fromkeys([*(find("--adjust", n) for n in arguments.adjust), *factors])),
        factors=factors,
        cluster=find("--cluster", arguments.cluster) if arguments.cluster else None,
    )
    names = [roles.case, roles.exposure, *roles.sets, *roles.adjust]
    names += [roles.cluster] if roles.cluster else []
    for name in names:
        if names.count(name) > 1:
            raise InputError(f"Column '{name}' is given twice. Each column can have one role.")
    return table[names].copy(), roles


def _blank(table: pd.DataFrame, roles: Roles, further: list[str]) -> list[str]:
    """Blank the words for no value, as in a study's tables. Gives what to say of them."""
    from vaxstudy.findings import line
    from vaxstudy.intake.values.codes import BLANKS
    from vaxstudy.study.input_tables import NULLS

    said = []
    for name in table:
        counts = table[name].value_counts().drop(further, errors="ignore").to_dict()
        words = _words_for_no_value(name, counts, roles)
        table[name] = table[name].mask(table[name].isin([*words, *further]))
        if words:
            listed = ", ".join(f"'{word}' ({counts[word]:,})" for word in sorted(words))
            text = f"Column '{name}': {listed} read as no value. Those rows are left out."
            # Either could as well stand for no dose, or for 0.
            is_doubtful = words - NULLS if name == roles.exposure else words & {"None", "none"}
            advice = "If it stands for a value, such as no dose, write that value in its place."
            said.append(line("warn", "no_value", f"{text} {advice}") if is_doubtful else text)
        for word in sorted(counts.keys() & BLANKS - words - {"None", "none"}):
            text = f"Column '{name}': '{word}' ({counts[word]:,}) was kept as a value."
            if name != roles.case:
                advice = f"If it means no value, add --missing '{word}'."
                said.append(line("warn", "text_like_no_value", f"{text} {advice}"))
    return said


def _words_for_no_value(name: str, values: Collection[str], roles: Roles) -> set[str]:
    from vaxstudy.intake.values.codes import BLANKS
    from vaxstudy.study.input_tables import NULLS
    from vaxstudy.study.synonyms import fold, synonyms

    blanks = {value for value in values if value in BLANKS or value.lower() in NULLS}
    unknown = blanks | {value for value in values if fold(value) in synonyms("unknown")}
    if name == roles.case:
        # Beside a plus, a minus is a negative.
        return unknown - ({"-"} if "+" in values else set())
    if name == roles.exposure:
        return blanks - {"None", "none", roles.reference}
    if name in (*roles.sets, roles.cluster):
        return blanks
    rest = [value for value in values if value not in unknown]
    is_number = name not in roles.factors and all(map(_NUMBER.fullmatch, rest))
    return unknown if is_number else blanks - (BLANKS - NULLS)


def _show(estimates: pd.DataFrame, notes: list[str]) -> None:
    from rich.console import Console
    from rich.table import Column, Table
    from rich.text import Text

    numeric = ["VE % (95% CI)", "Odds ratio", "p", "Informative sets"]
    table = Table(
        Column("Exposure", overflow="fold"),
        *(Column(name, justify="right", no_wrap=name.startswith("VE")) for name in numeric),
        Column("Interval, status", overflow="fold"),
        title=Text(f"Effectiveness compared with '{estimates['reference'][0]}'"),
        box=None,
    )
    for row in estimates.itertuples():
        known = not math.isnan(row.ratio)
        table.add_row(
            Text(row.exposure),
            f"{row.ve:.1f} ({row.ve_lower:.1f} to {row.ve_upper:.1f})" if known else "",
            f"{row.ratio:.3g}" if known else "",
            "" if not known else "<0.001" if row.p_value < 0.001 else f"{row.p_value:.3f}",
            f"{row.informative_sets:,}",
            f"{row.ci_method}, {row.status}" if known else row.status,
        )
    console = Console(markup=False, highlight=False, emoji=False)
    console.print(table)
    console.print("\n".join(notes), soft_wrap=True)


def _is_replaceable(path: Path) -> bool:
    """Absent, empty, or the estimates of an earlier fit."""
    if not path.is_file():
        return True
    with path.open("rb") as file:
        header = file.readline(2000).strip()
    is_ours = header.startswith(b"exposure,reference,") and header.endswith(b",rows_missing")
    return is_ours or not path.stat().st_size


def _write(estimates: pd.DataFrame, path: Path) -> None:
    # A spreadsheet would run a level such as =1+1 as a formula.
    labels = estimates[["exposure", "reference"]].replace(r"^(?=[=+\-@])", "'", regex=True)
    path.parent.mkdir(parents=True, exist_ok=True)
    estimates.assign(**labels).to_csv(path, index=False)
