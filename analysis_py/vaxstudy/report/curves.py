"""Figures over time since vaccination: waning, and cumulative incidence."""

from bisect import bisect_left
from collections.abc import Iterator

from vaxstudy.report import words
from vaxstudy.report.estimates import firsts, is_overall
from vaxstudy.report.forest import ve_ticks
from vaxstudy.report.source import StudyResults
from vaxstudy.report.svg import (
    BLUE,
    GREY,
    ORANGE,
    WIDTH,
    Canvas,
    Figure,
    Point,
    Scale,
    clipped,
    labelled,
    round_steps,
)
from vaxstudy.report.tables import COMPETING, estimator, has_competing
from vaxstudy.report.terms import VACCINATED, Terms
from vaxstudy.results.doubts import Cautions
from vaxstudy.results.tables import Row, grouped
from vaxstudy.study.analysis import ALL
from vaxstudy.study.windows import Window

_PANEL = 224
_MOST_PANELS = 8


def _panel(
    canvas: Canvas,
    number: int,
    of: int,
    title: str,
    last_day: float,
    rows: list[Row],
    clock: str,
    terms: Terms,
) -> tuple[Scale, Scale]:
    """Axes for VE by day. Panels stand in two columns, unless there is only one."""
    left, top = WIDTH / 2 * (number % 2), _PANEL * (number // 2)
    days = [day for day in round_steps(0, last_day, 8, least=1) if day <= last_day]
    ticks = ve_ticks(rows)
    x = Scale(0, last_day, left + 64, left + (WIDTH if of == 1 else WIDTH / 2) - 18)
    y = Scale(ticks[0], 100, top + _PANEL - 52, top + 28)
    canvas.text(x.start, top + 10, clipped(title, 50), font_weight="bold")
    canvas.y_axis(y, x, labelled(ticks), f"{terms.ve}, %")
    canvas.line((x.start, y(0)), (x.end, y(0)), stroke=GREY, stroke_dasharray="3 3")
    canvas.x_axis(x, y.start, labelled(days), clock)
    return x, y


def _figure(name: str, title: str, legend: str, canvas: Canvas, panels: list[list[Row]]) -> Figure:
    svg = canvas.finish(title, _PANEL * ((len(panels) + 1) // 2))
    return Figure(name, title, legend, svg, [row for rows in panels for row in rows])


def _subject(row: Row) -> str:
    return f"{words.name(row['outcome'])} in the period “{words.name(row['exposure'])}”"


def smooth_waning(results: StudyResults) -> Iterator[Figure]:
    curves = grouped(results.rows("waning"), "analysis", "outcome", "exposure")
    for (analysis, outcome, period), rows in curves.items():
        every = list(grouped(rows, "product", "subgroup").values())
        drawn, terms = [row for row in rows if row["ve"] is not None], results.terms(analysis)
        last = max((row["day"] for row in drawn), default=1)
        for start in range(0, len(every), _MOST_PANELS):
            canvas, panels = Canvas(), every[start : start + _MOST_PANELS]
            cautions = Cautions([own[0] for own in panels])
            for number, own in enumerate(panels):
                title = cautions.marked(words.group(own[0]) or "Everyone", own[0])
                clock = "Days since the period began"
                x, y = _panel(canvas, number, len(panels), title, last, drawn, clock, terms)
                _band(canvas, x, y, own)
            legend = (
                "The band is a pointwise 95% interval. A curve spans the days with events, and "
                "is cut where it leaves the axis."
            )
            yield _figure(
                f"{results.study.name}-curve-{analysis}-{outcome}-{period}",
                f"{results.title(analysis)}: {_subject(rows[0])}",
                " ".join(filter(None, [legend, terms.comparison, *cautions.notes])),
                canvas,
                panels,
            )


def _band(canvas: Canvas, x: Scale, y: Scale, rows: list[Row]) -> None:
    drawn = [row for row in rows if None not in (row["ve"], row["ve_lower"], row["ve_upper"])]
    if not drawn:
        why = words.heading(rows[0]["status"])
        canvas.text((x.start + x.end) / 2, y.end + 14, why, "middle", fill=GREY)
        return
    edges = [[(x(row["day"]), y(row[end])) for row in drawn] for end in ("ve_lower", "ve_upper")]
    canvas.area(edges[0] + edges[1][::-1], BLUE, opacity=0.18)
    stretch: list[Point] = []
    for row in [*drawn, None]:
        if row and row["ve"] >= y.low:
            stretch.append((x(row["day"]), y(row["ve"])))
        elif stretch:
            canvas.line(*stretch, stroke=BLUE, stroke_width=2)
            stretch = []


def waning_by_window(results: StudyResults) -> Iterator[Figure]:
    """For each grouping that splits the time after one dose in three or more."""
    study, seen = results.study, set()
    for (analysis,), rows in grouped(firsts(results.rows("estimates")), "analysis").items():
        base = study.base(analysis)
        if study.is_paired or not base or words.is_case_case(study, rows[0]):
            continue
        terms, panels = results.terms(analysis), []
        windows: dict[str, Window] = {}
        spans: dict[str, tuple[int, int]] = {}
        for series in _successive(terms.levels):
            windows, spans = windows | series, spans | _spans(series)
            own = [row for row in rows if row["exposure"] in series and row["product"] == ALL]
            panels += [
                panel
                for key, panel in grouped(own, "outcome", "subgroup").items()
                if (base.grouping, terms.against, *key) not in seen
                and sum(row["ve"] is not None for row in panel) >= 3
            ]
        if not (panels := panels[:_MOST_PANELS]):
            continue
        seen |= {(base.grouping, terms.against, p[0]["outcome"], p[0]["subgroup"]) for p in panels}
        canvas, last = Canvas(), max(end for _, end in spans.values())
        drawn, dose = [r for p in panels for r in p], next(iter(windows.values())).dose
        clock = "Days since the latest dose" if dose == "latest" else f"Days since dose {dose}"
        conditions = []
        for number, panel in enumerate(panels):
            parts = [words.heading(panel[0]["outcome"]), words.group(panel[0])]
            title = ", ".join(filter(None, parts))
            if where := windows[panel[0]["exposure"]].where:
                # A long condition would be cut short in the title.
                title = f"{'ABCDEFGH'[number]}. {title}, {words.condition(where)}"
                conditions.append(f"{title[0]}: {words.condition(where)}.")
            x, y = _panel(canvas, number, len(panels), title, last, drawn, clock, terms)
            for row in panel:
                _window(canvas, x, y, row, spans[row["exposure"]], windows[row["exposure"]])
        legend = (
            "Each grey bar spans a window, and the last may be open. Upright lines are 95% "
            "intervals, and an open point has a one-sided or irregular one. A cross marks a window "
            "with no estimate to show."
        )
        measure = "relative VE" if terms.is_relative else "VE"
        yield _figure(
            f"{study.name}-waning-{analysis}",
            f"{results.title(analysis)}: {measure} by time since the dose",
            " ".join(filter(None, [legend, *conditions, terms.comparison])),
            canvas,
            panels,
        )


def _successive(levels: dict[str, list[Window]]) -> list[dict[str, Window]]:
    """The longest run of windows on one clock, and that clock's runs under other conditions."""
    clocks: dict[object, dict[str, dict[str, Window]]] = {}
    for level, (window, *others) in levels.items():
        if not others and window.dose != 0:
            runs = clocks.setdefault((window.dose, str(window.product), str(window.schedule)), {})
            runs.setdefault(str(sorted(window.where.items())), {})[level] = window
    every = [list(runs.values()) for runs in clocks.values()]
    return max(every, key=lambda runs: max(map(len, runs)), default=[])


def _spans(windows: dict[str, Window]) -> dict[str, tuple[int, int]]:
    """An open window is drawn as wide as the widest other."""
    widest = max((len(w.span) for w in windows.values() if w.days[1] is not None), default=30)
    return {
        level: (w.days[0], w.days[0] + min(len(w.span), widest)) for level, w in windows.items()
    }


def _window(
    canvas: Canvas, x: Scale, y: Scale, row: Row, span: tuple[int, int], window: Window
) -> None:
    middle = x(sum(span) / 2)
    if row["ve"] is None:
        canvas.text(middle, y.start - 8, "×", "middle", fill=GREY)
        return
    if row["ve_lower"] is not None and row["ve_upper"] is not None:
        ends = [(middle, y(row[end])) for end in ("ve_lower", "ve_upper")]
        canvas.line(*ends, stroke=BLUE, stroke_width=1.4)
        if row["ve_lower"] < y.low:
            canvas.arrow(middle, y.start, 0, 1)
    if row["ve"] >= y.low:
        canvas.line((x(span[0]) + 1, y(row["ve"])), (x(span[1]) - 1, y(row["ve"])), stroke=GREY)
        if window.days[1] is None:
            canvas.arrow(x(span[1]), y(row["ve"]), 1, 0, GREY)
        canvas.dot(middle, y(row["ve"]), is_open=row["status"] != "ok")


def incidence(results: StudyResults) -> Iterator[Figure]:
    """Two analyses of one sample share an estimator's curves, which are drawn once."""
    keys = ("sample", "outcome", "product", "subgroup", "exposure")
    curves: dict[tuple[str, ...], list[Row]] = {}
    for row in results.rows("curves"):
        model = [row["model"]] if has_competing(row) else []
        curves.setdefault((*(row[column] for column in keys), *model), []).append(row)
    for key, rows in curves.items():
        rows = [row for row in rows if row["analysis"] == rows[0]["analysis"]]
        if not any(row["risk"] for row in rows):
            # No event, or none that a disclosure rule lets be seen.
            continue
        first = rows[0]
        title = f"Cumulative incidence of {_subject(first)}"
        title += "" if is_overall(first) else f": {words.group(first)}"
        legend = f"{estimator(first)} with pointwise 95% bands, not adjusted for covariates."
        if has_competing(first):
            title += " (Aalen-Johansen)"
            legend += f" {COMPETING}"
            if results.rule == "under_5":
                legend += " A curve stays level over days on which its risk is withheld."
        if "bootstrap" in getattr(results.study.base(first["analysis"]), "intervals", ()):
            legend += " The bands are not from the bootstrap."
        terms = results.terms(first["analysis"])
        if any(window.is_latest for window in terms.levels.get(first["exposure"], ())):
            legend += " A pair is at risk once for each dose that brings it into the period."
        canvas = _incidence(rows, terms)
        name = "-".join([results.study.name, "incidence", *(part for part in key if part != ALL)])
        yield Figure(name, title, legend, canvas.finish(title, 330), rows)


def _incidence(rows: list[Row], terms: Terms) -> Canvas:
    canvas, known = Canvas(), [row for row in rows if row["risk"] is not None]
    # Where few are left the band balloons, and must not flatten the curves.
    highest = min(max(r["risk_upper"] or 0 for r in known), 1.5 * max(r["risk"] for r in known))
    ticks = round_steps(0, 100 * max(highest, *(row["risk"] for row in known)), 5)
    last = max(row["day"] for row in rows)
    days = [day for day in round_steps(0, last, 8, least=5) if day <= last]
    x, y = Scale(0, last, 130, WIDTH - 30), Scale(0, ticks[-1], 224, 28)
    canvas.y_axis(y, x, labelled(ticks), "Cumulative incidence, %")
    canvas.x_axis(x, y.start, labelled(days), "Days since the period began")
    arms = [(terms.statuses[1], ORANGE), (terms.statuses[0], BLUE)]
    canvas.key(x.start, 10, [(clipped(label, 45), colour) for label, colour in arms])
    canvas.text(4, 278, "At risk", font_weight="bold")
    for number, (label, colour) in enumerate(arms):
        own = [row for row in rows if (row["arm"] == VACCINATED) == bool(number)]
        lower, line, upper = (_steps(own, c, x, y) for c in ("risk_lower", "risk", "risk_upper"))
        canvas.area(lower + upper[::-1], colour, opacity=0.16)
        dashes = None if number else "6 2"
        canvas.line(*line, stroke=colour, stroke_width=1.8, stroke_dasharray=dashes)
        canvas.text(4, 296 + 18 * number, clipped(label.partition(" since ")[0], 16), fill=colour)
        for day in days:
            if (place := bisect_left(own, day, key=lambda row: row["day"])) < len(own):
                at, size = x(day and own[place]["day"]), words.count(own[place]["at_risk"])
                canvas.text(at, 296 + 18 * number, size, "middle", font_size=11)
    return canvas


def _steps(rows: list[Row], column: str, x: Scale, y: Scale) -> list[Point]:
    points = [(x(0), y(0))]
    known = [row for row in rows if row[column] is not None]
    for row in known:
        level = y(100 * row[column])
        if level != points[-1][1] or row is known[-1]:
            points += [(x(row["day"]), points[-1][1]), (x(row["day"]), level)]
    return points
