"""What commands print: progress on long steps, and tables of results."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import pandas as pd
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from vaxstudy.report.terms import Terms
from vaxstudy.results.doubts import Cautions, undecided, worst_of_each
from vaxstudy.results.run import Run
from vaxstudy.study.analysis import ALL
from vaxstudy.study.windows import REFERENCE

_QUIET_SECONDS = 10
_REUSED = {"intake": "the tables read from the files", "dbt": "the marts that dbt built"}
_COLOURS = {"warn": "yellow", "fail": "red"}


def console(stderr: bool = False) -> Console:
    """Users' text is printed as it is, never read as markup."""
    plain = Console(markup=False, highlight=False, emoji=False, stderr=stderr)
    if not plain.is_terminal:
        plain.width = 200
    return plain


@contextmanager
def progress() -> Iterator[Callable[[str], None]]:
    """A spinner in a terminal. In a log, a line for each kind of step, and now and then after."""
    errors, start = console(stderr=True), time.monotonic()
    last = ("", start)

    def step(text: str) -> None:
        nonlocal last
        # dbt builds and checks by turns.
        kind, now = text.split()[0].replace("Checking", "Building"), time.monotonic()
        status.update(Text(text))
        if not errors.is_terminal and (kind != last[0] or now - last[1] > _QUIET_SECONDS):
            errors.print(f"[{now - start:4.0f} s] {text}")
            last = (kind, now)

    with errors.status("Starting") as status:
        yield step


def show(run: Run, estimates: pd.DataFrame) -> None:
    """A column `true_ve`, if there is one, is printed beside the estimates."""
    out, diagnostics = console(), run.table("diagnostics")
    skipped = run.estimates.query("status == 'skipped'")
    for name, study in run.studies.items():
        for analysis, rows in estimates[estimates["study"] == name].groupby("analysis", sort=False):
            out.print(f"\n{name}: {analysis}", style="bold")
            records: list[Any] = rows.to_dict("records")
            cautions, terms = Cautions(records), Terms.of_analysis(study, str(analysis))
            out.print(_table(rows, [cautions.mark(row) for row in records], terms))
            if said := terms.the_reference if _is_ratio(rows) else terms.comparison:
                out.print(f"  {said}", soft_wrap=True)
            for note in (*rows["note"].dropna().unique()[:3], *cautions.notes):
                out.print(f"  {note}", soft_wrap=True)
        for reason, rows in skipped[skipped["study"] == name].groupby("note", sort=False):
            which = ", ".join((rows["analysis"] + " (" + rows["outcome"] + ")").unique())
            out.print(f"  Skipped in {name}: {which}. {reason}", soft_wrap=True)
        checks: list[Any] = diagnostics[diagnostics["study"] == name].to_dict("records")
        for row in worst_of_each(checks):
            if colour := _COLOURS.get(row["verdict"]):
                out.print(f"  {row['verdict']}: {row['finding']}", style=colour, soft_wrap=True)
        if names := undecided(checks):
            out.print(f"  inconclusive: {', '.join(names)}.", style="dim", soft_wrap=True)
    if kinds := run.table("changes")["kind"].value_counts(sort=False).to_dict():
        changed = ", ".join(f"{kind} ({count})" for kind, count in kinds.items())
        out.print(f"\nChanged since the last run in this folder: {changed}.", soft_wrap=True)
    if reused := run.manifest.get("reused"):
        stages = " and ".join(_REUSED[stage] for stage in reused)
        out.print(f"\nReused {stages}. --fresh redoes everything.", soft_wrap=True)
    warn(run.warnings)
    out.print(f"\nEvery analysis is in {run.folder}: open report.html.", soft_wrap=True)
    if not run.has_marts:
        out.print(f"The marts are in {run.marts_location}.", soft_wrap=True)


def warn(warnings: list[str]) -> None:
    for warning in warnings:
        console(stderr=True).print(warning, style="yellow", soft_wrap=True)


def _is_ratio(rows: pd.DataFrame) -> bool:
    return bool((rows["measure"] == "case_case_ratio").all())


def _table(rows: pd.DataFrame, marks: list[str], terms: Terms) -> Table:
    is_ratio, ve = _is_ratio(rows), "relative VE %" if terms.is_relative else "VE %"
    value, digits = ("ratio", 2) if is_ratio else ("ve", 1)

    def figures(column: str, places: int = digits) -> list[str]:
        return [_figure(number, places) for number in rows[column]]

    columns = {"outcome": rows["outcome"].where(~rows["outcome"].duplicated(), "")}
    if (rows["subgroup"] != ALL).any():
        columns["subgroup"] = rows["subgroup"]
    columns["exposure"] = rows["exposure"].replace(REFERENCE, terms.name(REFERENCE))
    limits = zip(figures(f"{value}_lower"), figures(f"{value}_upper"), strict=True)
    cases = zip(figures("exposed_cases", 0), figures("unexposed_cases", 0), strict=True)
    numbers = {
        "case-case ratio" if is_ratio else ve: figures(value),
        "95% interval": [f"{low} to {high}" if low else "" for low, high in limits],
        **({"true": figures(f"true_{value}")} if "true_ve" in rows else {}),
        f"cases, exposed/{'reference' if terms.the_reference else 'not'}": [
            f"{one}/{other}" if one else "" for one, other in cases
        ],
    }
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, collapse_padding=True)
    statuses = {"status": list(rows["status"])} if (rows["status"] != "ok").any() else {}
    statuses |= {"see": marks} if any(marks) else {}
    for name in (*columns, *numbers, *statuses):
        table.add_column(name, justify="right" if name in numbers else "left", overflow="fold")
    for cells in zip(*columns.values(), *numbers.values(), *statuses.values(), strict=True):
        table.add_row(*cells)
    return table


def _figure(number: Any, places: int) -> str:
    return "" if pd.isna(number) else f"{number:,.{places}f}"
