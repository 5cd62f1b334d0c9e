"""The Markdown for docs/validation.md."""

import numpy as np
import pandas as pd

from benchmarks.validation.designs import DESIGNS
from benchmarks.validation.scoring import score, shares
from benchmarks.validation.worlds import WORLDS

_ORDER = {name: n for n, name in enumerate([*WORLDS, *DESIGNS])}


def worlds_by_designs(rows: pd.DataFrame) -> str:
    cells = score(rows).sort_values(["world", "design"], key=lambda names: names.map(_ORDER))
    lines = []
    for cell in cells.itertuples():
        coverage = f"{cell.coverage:.1f}"
        coverage = coverage if 93 <= round(cell.coverage, 1) <= 97 else f"**{coverage}**"
        analysis = "" if cell.analysis == "main" else f", `{cell.analysis}`"
        lines.append(
            [
                f"`{cell.world}`",
                f"`{cell.design}`{analysis}",
                cell.outcome,
                f"{cell.usable}" + (f" of {cell.replicates}" * (cell.usable < cell.replicates)),
                f"{cell.bias:+.3f} ({cell.bias_error:.3f})",
                "" if np.isnan(cell.ve_bias) else f"{cell.ve_bias:+.1f}",
                f"{coverage} ({cell.coverage_error:.1f})",
                f"{cell.flagged:.0f}" + (f" `{cell.flag}`" if cell.flag else ""),
                ", ".join([f"{cell.pooled_bias:+.3f}", *(f"`{c}`" for c in cell.pooled_flags)]),
                "**missed**" if cell.verdict == "missed" else cell.verdict,
            ]
        )
    headings = ["World", "Design", "Outcome", "Runs", "Bias, log ratio", "Bias, VE", "Coverage"]
    counts = ", ".join(f"{n} {verdict}" for verdict, n in cells["verdict"].value_counts().items())
    table = _markdown([*headings, "Flagged", "Pooled", "Verdict"], lines)
    return f"{table}\n\nOf {len(cells)} cells: {counts}."


def false_alarms(rows: pd.DataFrame) -> str:
    lines = []
    for design in sorted(set(rows["design"]), key=_ORDER.__getitem__):
        flags = rows["flags"][rows["design"] == design]
        share = flags.map(bool).mean()
        warned = f"{100 * share:.0f}" if share <= 0.1 else f"**{100 * share:.0f}**"
        error = 100 * np.sqrt(share * (1 - share) / len(flags))
        codes = ", ".join(f"`{code}` {100 * part:.0f}" for code, part in shares(flags).items())
        lines.append([f"`{design}`", str(len(flags)), f"{warned} ({error:.0f})", codes])
    table = _markdown(["Sound world, alone", "Runs", "Any warning", "By code"], lines)
    return f"{table}\n\nOf {len(rows)} studies, {rows['flags'].map(bool).sum()} got a warning."


def _markdown(headings: list[str], lines: list[list[str]]) -> str:
    head, *body = (f"| {' | '.join(line)} |" for line in (headings, *lines))
    return "\n".join([head, "|---" * len(headings) + "|", *body])
