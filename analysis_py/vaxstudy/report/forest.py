"""Forest plots: a table of estimates with their intervals drawn beside them."""

import math
from collections.abc import Iterator, Sequence
from textwrap import wrap
from typing import NamedTuple

from vaxstudy.report import svg, words
from vaxstudy.report.markup import Markup
from vaxstudy.report.svg import BLUE, GREY, SHADE, WIDTH, Canvas, Figure, Scale, Ticks, labelled
from vaxstudy.results.doubts import Cautions
from vaxstudy.results.tables import Row

_LEFT, _RIGHT, _TOP, _STEP = 400, 645, 44, 19
# As many as fit on a printed page.
MOST_LINES = 48


class Line(NamedTuple):
    label: str
    row: Row | None = None
    """Without one, the line is a subheading."""


def forests(
    name: str,
    title: str,
    legend: str,
    blocks: Sequence[list[Line]],
    column: str,
    is_relative: bool = False,
) -> Iterator[Figure]:
    """`column` is `ve` or `ratio`. A long plot comes in parts, broken between blocks."""
    parts: list[list[Line]] = []
    for block in blocks:
        for start in range(0, len(block), MOST_LINES):
            lines = block[start : start + MOST_LINES]
            if not parts or len(parts[-1]) + len(lines) > MOST_LINES:
                parts.append([])
            parts[-1] += lines
    axis = effect_axis([line.row for lines in parts for line in lines if line.row], column)
    for number, lines in enumerate(parts, 1):
        rows = [line.row for line in lines if line.row]
        own = title if len(parts) == 1 else f"{title} (part {number} of {len(parts)})"
        cautions = Cautions(rows)
        yield Figure(
            name if len(parts) == 1 else f"{name}-{number}",
            own,
            " ".join(filter(None, [legend, words.footnotes(rows), *cautions.notes])),
            _draw(own, lines, cautions, column, is_relative, *axis),
            rows,
        )


def ve_ticks(rows: Sequence[Row]) -> list[float]:
    """Down to the lowest limit, but not past -100: one wide interval would squash the rest."""
    lowest = min([row["ve_lower"] for row in rows if row["ve_lower"] is not None], default=0)
    if lowest < -50:
        return [-100, -50, 0, 50, 100]
    return [*range(25 * math.floor(min(lowest, 0) / 25), 101, 25)]


def effect_axis(rows: list[Row], column: str) -> tuple[Scale, Ticks]:
    if column == "ve":
        ticks = ve_ticks(rows)
        return Scale(ticks[0], 100, _LEFT, _RIGHT), labelled(ticks)
    limits = [row[end] for row in rows for end in ("ratio_lower", "ratio_upper")]
    reach = max([max(x, 1 / x) for x in limits if x and x < math.inf], default=1)
    base = 2 if reach <= 4 else 4 if reach <= 16 else 10
    ticks = [base**power for power in range(-2, 3)]
    named = [(tick, f"1/{1 / tick:.0f}" if tick < 1 else str(tick)) for tick in ticks]
    return Scale(ticks[0], ticks[-1], _LEFT, _RIGHT, math.log), named


def _draw(
    title: str,
    lines: list[Line],
    cautions: Cautions,
    column: str,
    is_relative: bool,
    scale: Scale,
    ticks: Ticks,
) -> Markup:
    canvas, is_ve = Canvas(), column == "ve"
    canvas.text(_LEFT - 16, 12, "Cases", "end", font_weight="bold")
    canvas.text(_LEFT - 16, 28, "exposed / reference", "end", fill=GREY, font_size=11)
    ve = "Relative VE, %" if is_relative else "VE, %"
    canvas.text(WIDTH - 4, 12, ve if is_ve else "Case-case ratio", "end", font_weight="bold")
    canvas.text(WIDTH - 4, 28, "(95% interval)", "end", fill=GREY, font_size=11)
    canvas.line((0, _TOP - 4), (WIDTH, _TOP - 4))
    top, none = _TOP, scale(0 if is_ve else 1)
    for label, row in lines:
        y = top + _STEP / 2
        if row is None:
            canvas.box(0, top, WIDTH, _STEP, SHADE)
            canvas.text(4, y, svg.clipped(label, 120), font_weight="bold")
            top += _STEP
            continue
        cases = words.cases(row)
        room = int((_LEFT - 38 - 7 * len(cases)) / 5.8)
        mark = cautions.mark(row)
        wrapped = wrap(label, max(room - len(mark), 10), max_lines=2, placeholder="…")
        if mark:
            canvas.text(_LEFT - 22 - 7 * len(cases), y, mark, "end", fill=GREY, font_size=11)
        for number, text in enumerate(wrapped):
            canvas.text(14, y + 14 * number, text)
        bottom = top + _STEP + 14 * (len(wrapped) > 1)
        canvas.line((none, top), (none, bottom), stroke=GREY, stroke_width=0.7)
        canvas.text(_LEFT - 16, y, cases, "end")
        fill = GREY if row[column] is None else None
        canvas.text(WIDTH - 4, y, words.effect(row, column), "end", fill=fill)
        if row[column] is not None:
            draw_interval(canvas, scale, y, row, column)
        top = bottom
    measure = "Relative vaccine effectiveness, %" if is_relative else "Vaccine effectiveness, %"
    measure = measure if is_ve else "Case-case odds ratio (log scale)"
    canvas.x_axis(scale, top + 2, ticks, measure)
    return canvas.finish(title, top + 46)


def draw_interval(canvas: Canvas, scale: Scale, y: float, row: Row, column: str) -> None:
    value, low, high = row[column], row[f"{column}_lower"], row[f"{column}_upper"]
    if low is not None and high is not None:
        canvas.line((scale(low), y), (scale(high), y), stroke=BLUE, stroke_width=1.4)
        if low < scale.low:
            canvas.arrow(scale.start - 2, y, -1, 0)
        if high > scale.high:
            canvas.arrow(scale.end + 2, y, 1, 0)
    # A point beyond the axis is left undrawn: at the edge it would read as another value.
    if scale.low <= value <= scale.high:
        canvas.dot(scale(value), y, is_open=row["status"] != "ok")
