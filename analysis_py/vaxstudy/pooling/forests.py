"""Forest plots of the sites' estimates, with the pooled ones beneath them."""

from collections.abc import Iterator, Sequence

from vaxstudy.pooling import wording
from vaxstudy.pooling.cells import Cell
from vaxstudy.pooling.contributions import reason
from vaxstudy.report import svg, words
from vaxstudy.report.forest import MOST_LINES, draw_interval, effect_axis
from vaxstudy.report.markup import Markup
from vaxstudy.report.svg import GREY, INK, ORANGE, SHADE, WIDTH, Canvas, Figure, Scale
from vaxstudy.results.doubts import FLAGGED, Cautions, is_flagged

_TOP, _STEP, _WEIGHTS = 44, 19, 384
_POOLED = {"fixed": "Fixed effect", "random": "Random effects"}
# A heading, two pooled rows, the prediction and the heterogeneity.
_OTHER_LINES = 5


def forests(cells: Sequence[Cell], measure: str) -> Iterator[Figure]:
    """For the cells of one analysis: a plot for each outcome and group that has any pooled."""
    column = wording.column(cells)
    pooled = [cell for cell in cells if cell.is_pooled]
    for own in wording.by(pooled, "outcome", "product", "subgroup").values():
        place, most = own[0].place, max(MOST_LINES // (len(own[0].sites) + _OTHER_LINES), 1)
        title = ", ".join(filter(None, [words.heading(place["outcome"]), words.group(place)]))
        name = "-".join(value for key, value in place.items() if key != "exposure")
        for start in range(0, len(own), most):
            part = own[start : start + most]
            cautions = Cautions([cell.pooled["random"] for cell in part])
            yield Figure(
                name,
                f"{title} (continued)" if start else title,
                " ".join(cautions.notes),
                _draw(title, part, cautions, column, measure),
                [row for cell in part for row in (*cell.sites, *cell.pooled.values())],
            )


def _draw(
    title: str, cells: Sequence[Cell], cautions: Cautions, column: str, measure: str
) -> Markup:
    drawn = [row for cell in cells for row in (*cell.sites, *cell.pooled.values())]
    canvas, (scale, ticks) = Canvas(), effect_axis(drawn, column)
    canvas.text(4, 12, "Site", font_weight="bold")
    canvas.text(_WEIGHTS, 12, "Weight, %", "end", font_weight="bold")
    canvas.text(_WEIGHTS, 28, "fixed / random", "end", fill=GREY, font_size=11)
    canvas.text(WIDTH - 4, 12, measure, "end", font_weight="bold")
    canvas.text(WIDTH - 4, 28, "(95% interval)", "end", fill=GREY, font_size=11)
    canvas.line((0, _TOP - 4), (WIDTH, _TOP - 4))
    top: float = _TOP
    for cell in cells:
        top = _block(canvas, scale, top, cell, cautions, column)
    canvas.x_axis(scale, top + 2, ticks, measure if column == "ve" else f"{measure} (log scale)")
    return canvas.finish(title, top + 46)


def _block(
    canvas: Canvas, scale: Scale, top: float, cell: Cell, cautions: Cautions, column: str
) -> float:
    """Returns where it ends."""
    random, none = cell.pooled["random"], scale(0 if column == "ve" else 1)
    heading = f"{words.heading(random['exposure'])} against {words.name(random['reference'] or '')}"
    canvas.box(0, top, WIDTH, _STEP, SHADE)
    y = top + _STEP / 2
    canvas.text(4, y, svg.clipped(heading, 120), font_weight="bold")
    prediction = [random[f"{column}_prediction_{end}"] for end in ("lower", "upper")]
    bottom = top + _STEP * (len(cell.sites) + _OTHER_LINES - (None in prediction))
    canvas.line((none, top + _STEP), (none, bottom), stroke=GREY, stroke_width=0.7)
    for row in cell.sites:
        y += _STEP
        # The end of a path is often the same for every site, and the start too.
        site = row["site"] if len(row["site"]) <= 40 else f"{row['site'][:20]}…{row['site'][-19:]}"
        canvas.text(14, y, f"{site} [{FLAGGED}]" if is_flagged(row) else site)
        if row["status"] != "ok":
            canvas.text(WIDTH - 4, y, f"Left out: {reason(row['status'])}", "end", fill=ORANGE)
            continue
        canvas.text(_WEIGHTS, y, f"{row['weight_fixed']:.0f} / {row['weight_random']:.0f}", "end")
        canvas.text(WIDTH - 4, y, wording.effect(row, column), "end")
        draw_interval(canvas, scale, y, row, column)
    for method, row in cell.pooled.items():
        y += _STEP
        canvas.text(14, y, cautions.marked(_POOLED[method], row), font_weight="bold")
        canvas.text(WIDTH - 4, y, wording.effect(row, column), "end", font_weight="bold")
        _diamond(canvas, scale, y, row[column], row[f"{column}_lower"], row[f"{column}_upper"])
    if None not in prediction:
        y += _STEP
        low, high = (words.number(end, 1 if column == "ve" else 2) for end in prediction)
        canvas.text(14, y, "Prediction for a further site", fill=GREY)
        canvas.text(WIDTH - 4, y, f"{low} to {high}", "end", fill=GREY)
        canvas.line(*((scale(end), y) for end in prediction), stroke=GREY, stroke_dasharray="4 2")
        _arrows(canvas, scale, y, prediction[0], prediction[1], GREY)
    p_value = words.p_value(random["q_p_value"])
    spread = f"I² {random['i2']:.0f}%, τ² {random['tau2']:.3f}, Q {random['q']:.1f} (p {p_value})"
    canvas.text(14, y + _STEP, spread, fill=GREY, font_size=11)
    return bottom


def _diamond(canvas: Canvas, scale: Scale, y: float, value: float, low: float, high: float) -> None:
    # Beyond the axis, a peak at the edge would read as another value.
    if scale.low <= value <= scale.high:
        peak = scale(value)
        canvas.area([(scale(low), y), (peak, y - 6), (scale(high), y), (peak, y + 6)], INK)
    else:
        canvas.line((scale(low), y), (scale(high), y))
    _arrows(canvas, scale, y, low, high, INK)


def _arrows(canvas: Canvas, scale: Scale, y: float, low: float, high: float, colour: str) -> None:
    if low < scale.low:
        canvas.arrow(scale.start - 2, y, -1, 0, colour)
    if high > scale.high:
        canvas.arrow(scale.end + 2, y, 1, 0, colour)
