"""`vaxstudy pool`: one study's estimates, from several sites or seasons."""

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from pathlib import Path

from rich import box
from rich.console import Console
from rich.table import Table

from vaxstudy.cli.terminal import console, warn
from vaxstudy.pooling import pool_folders, wording
from vaxstudy.pooling.cells import Cell, StudyAtSites
from vaxstudy.stats.meta_analysis import TAU2_METHODS


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "folders", nargs="+", type=Path, metavar="FOLDER", help="a site's release, or its run"
    )
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="where to write")
    parser.add_argument(
        "--allow-differences",
        action="store_true",
        help="pool studies that estimate different things, and flag the rows",
    )
    parser.add_argument(
        "--tau2-method",
        choices=TAU2_METHODS,
        default="reml",
        help="how the variance between sites is estimated (default: reml)",
    )
    parser.add_argument(
        "--hartung-knapp",
        action="store_true",
        help="widen the random-effects interval for the doubt about that variance",
    )


def execute(arguments: Namespace) -> None:
    pooling = pool_folders(
        arguments.folders,
        arguments.out,
        arguments.allow_differences,
        arguments.tau2_method,
        arguments.hartung_knapp,
    )
    out, warnings = console(), list(pooling.warnings)
    for study in pooling.studies:
        for (analysis,), cells in wording.by(pooling.cells_of(study), "analysis").items():
            _show(out, study, analysis, cells)
        if harmless := [one for one in study.differences if not one.matters]:
            out.print(f"\n{study.name}: differences that do not stop pooling", style="bold")
            out.print("\n".join(f"  {one}" for one in harmless), soft_wrap=True)
        grave = (one for one in study.differences if one.matters)
        warnings += [f"The studies differ. {study.name}, {one}" for one in grave]
    warn([f"warn: {text}" for text in warnings])
    said = [pooling.caveat, pooling.standing, f"It is all in {arguments.out}: open report.html."]
    out.print("\n" + "\n".join(filter(None, said)), soft_wrap=True)


def _show(out: Console, study: StudyAtSites, analysis: str, cells: Sequence[Cell]) -> None:
    header, rows, notes = wording.table(cells)
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, collapse_padding=True)
    # The sites that are left out go below, where a narrow terminal cannot break up their names.
    shown = [place for place, name in enumerate(header) if name != "Left out"]
    for place in shown:
        table.add_column(header[place], justify="right" if place > 1 else "left", overflow="fold")
    for row in rows:
        table.add_row(*(row[place] for place in shown))
    out.print(f"\n{study.name}: {analysis} ({wording.measure(study, cells)})", style="bold")
    out.print(table)
    for cell, row in zip(cells, rows, strict=True):
        if sites := cell.pooled["random"]["sites_left_out"]:
            out.print(f"  Left out of {row[0]}, {cell.place['exposure']}: {sites}", soft_wrap=True)
    for note in notes:
        out.print(f"  {note}", soft_wrap=True)
