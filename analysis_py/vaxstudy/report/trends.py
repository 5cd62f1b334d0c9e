"""Figures of a sample's population: doses, coverage and testing, over time and by category."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import date, timedelta
from itertools import accumulate

from vaxstudy.report import words
from vaxstudy.report.source import StudyResults
from vaxstudy.report.svg import (
    BLUE,
    GREY,
    ORANGE,
    WIDTH,
    Canvas,
    Figure,
    Scale,
    clipped,
    labelled,
    round_steps,
)
from vaxstudy.results.identifiers import IDENTIFIERS, MISSING, RARE
from vaxstudy.results.tables import Row, grouped
from vaxstudy.study.analysis import ALL

_PANEL, _LINE = 200, 18
_FEWEST_FOR_RATES = 50
_DOSES = ("first_doses", "second_doses", "later_doses")
# Okabe and Ito's again. Ordered levels take a ramp of viridis.
_COLOURS = (BLUE, ORANGE, "#009e73", "#cc79a7", "#e69f00", "#56b4e9", GREY)
_RAMP = ((68, 1, 84), (59, 82, 139), (33, 145, 140), (94, 201, 98), (220, 200, 30))
_CLASSED = "Persons are classed as at the study's start."
Series = Mapping[str, list[float | None]]
"""Each line or bar, with a value for each period. A hidden one is None."""


def figures(results: StudyResults) -> Iterator[Figure]:
    for figure in _figures(results):
        vaccines, note = results.of_sample(figure.rows[0]["sample"]).sample.vaccines, ""
        if vaccines.counted_from:
            note = f" Only doses from {words.day(vaccines.counted_from)} on count, numbered from 1."
        elif vaccines.study_dose > 1:
            note = f" Doses have their true numbers, though dose {vaccines.study_dose} is studied."
        has_doses = any(row["series"] in _DOSES for row in figure.rows)
        yield replace(figure, legend=figure.legend + note) if has_doses else figure


def _figures(results: StudyResults) -> Iterator[Figure]:
    for (analysis,), rows in grouped(results.rows("population"), "analysis").items():
        every = getattr(results.study.analyses[analysis], "every", "week")
        for (variable,), own in grouped(rows, "variable").items():
            stem = f"{results.study.name}-{analysis}-{variable}"
            if variable == ALL:
                yield from _uptake(stem, own, every)
            elif variable in ("age_group", "sex"):
                yield from _over_time(stem, own, every)
            else:
                yield from _against_delay(stem, own)
            if variable == "age_group":
                yield from _ages_of_cases(f"{stem}-cases", own)


class _Calendar:
    def __init__(self, rows: list[Row], every: str) -> None:
        dated = [row["period"] for row in rows if row["period"]]
        self.periods, self.end = [], min(dated)
        while self.end <= max(dated):
            self.periods.append(self.end)
            week, month = self.end + timedelta(7), (self.end + timedelta(31)).replace(day=1)
            self.end = month if every == "month" else week

    def counts(self, rows: list[Row], *series: str) -> list[float | None]:
        own = grouped([row for row in rows if row["series"] in series], "period")
        return [_sum(own.get((period,), [])) for period in self.periods]

    def axis(self, canvas: Canvas, x: Scale, y: float) -> list[float]:
        """Draws it, and returns the edges of the periods."""
        first, step = self.periods[0], (self.end - self.periods[0]).days // 160 + 1
        months = range(12 * first.year + first.month - 1, 12 * self.end.year + self.end.month, step)
        starts = [date(m // 12, m % 12 + 1, 1) for m in months]
        ticks = [(day.toordinal(), f"{day:%b %Y}") for day in starts if first <= day <= self.end]
        canvas.x_axis(x, y, ticks or [(first.toordinal(), words.day(first))])
        return [x(day.toordinal()) for day in (*self.periods, self.end)]

    def lines(
        self, canvas: Canvas, at: "_At", title: str, series: Series, colours: list[str]
    ) -> None:
        highest = max((n for values in series.values() for n in values if n), default=1)
        x, y = at.axes(canvas, title, self.periods[0].toordinal(), self.end.toordinal(), highest)
        edges = self.axis(canvas, x, y.start)
        for values, colour in zip(series.values(), colours, strict=False):
            stretch: list[tuple[float, float]] = []
            for number, value in enumerate([*values, None]):
                if value is not None:
                    stretch.append(((edges[number] + edges[number + 1]) / 2, y(value)))
                elif stretch:
                    style = {"stroke_width": 1.6, "stroke_linecap": "round"}
                    canvas.line(stretch[0], *stretch, stroke=colour, **style)
                    stretch = []

    def bars(
        self, canvas: Canvas, at: "_At", title: str, series: Series, colours: list[str]
    ) -> None:
        stacks = [[n or 0 for n in stack] for stack in zip(*series.values(), strict=True)]
        highest = max(1, *map(sum, stacks))
        x, y = at.axes(canvas, title, self.periods[0].toordinal(), self.end.toordinal(), highest)
        edges = self.axis(canvas, x, y.start)
        for stack, left, right in zip(stacks, edges, edges[1:], strict=False):
            for size, top, colour in zip(stack, accumulate(stack), colours, strict=False):
                if size:
                    canvas.box(left, y(top), 0.86 * (right - left), y(top - size) - y(top), colour)


class _At:
    """A panel's place, in two columns under a key."""

    def __init__(self, number: int, top: float) -> None:
        self.left, self.top = WIDTH / 2 * (number % 2), top + _PANEL * (number // 2)

    def axes(
        self, canvas: Canvas, title: str, low: float, high: float, highest: float
    ) -> tuple[Scale, Scale]:
        ticks = round_steps(0, highest, 5)
        x = Scale(low, high, self.left + 68, self.left + WIDTH / 2 - 26)
        y = Scale(0, ticks[-1], self.top + _PANEL - 36, self.top + 28)
        canvas.text(x.start, self.top + 10, title, font_weight="bold")
        canvas.y_axis(y, x, labelled(ticks), "")
        return x, y


def _sum(rows: list[Row]) -> float | None:
    return None if any(isinstance(row["n"], str) for row in rows) else sum(r["n"] for r in rows)


def _total(rows: list[Row], series: str) -> float | None:
    return _sum([row for row in rows if row["series"] == series])


def _per(times: int, part: float | None, whole: float | None) -> float | None:
    return times * part / whole if whole and part is not None else None


def _coverage(doses: list[float | None], persons: float | None) -> list[float | None]:
    return [_per(100, so_far, persons) for so_far in accumulate(n or 0 for n in doses)]


def _key(canvas: Canvas, colours: Mapping[str, str], top: float = 0) -> float:
    """Returns the height at which it ends."""
    x, y = 68.0, top + 10
    for label, colour in colours.items():
        label = clipped(label, 30)
        if x + 20 + 6.2 * len(label) > WIDTH:
            x, y = 68, y + _LINE
        canvas.key(x, y, [(label, colour)])
        x += 34 + 6.2 * len(label)
    return y + _LINE


def _figure(
    name: str, title: str, legend: str, svg: Canvas, height: float, rows: list[Row]
) -> Figure:
    if any(isinstance(row["n"], str) for row in rows):
        legend += " Hidden counts are not drawn, and are missing from any sum."
    return Figure(name, title, legend, svg.finish(title, height), rows)


def _uptake(name: str, rows: list[Row], every: str) -> Iterator[Figure]:
    if not any(row["period"] for row in rows):
        return
    calendar, canvas = _Calendar(rows, every), Canvas()
    given = [row for row in rows if row["series"] in _DOSES and isinstance(row["n"], int)]
    doses = {words.heading(series): calendar.counts(given, series) for series in _DOSES}
    top = _key(canvas, dict(zip(doses, _COLOURS, strict=False)))
    calendar.bars(canvas, _At(0, top), "Doses", doses, [*_COLOURS])
    reached = {dose: _coverage(n, _total(rows, "persons")) for dose, n in list(doses.items())[:2]}
    calendar.lines(canvas, _At(1, top), "Coverage with any product, %", reached, [*_COLOURS])
    sizes: Counter[str] = Counter()
    for row in given:
        sizes[row["product"]] += row["n"]
    named = [product for product, _ in sizes.most_common(len(_COLOURS) - 1)]
    labels = [row | {"product": "Others"} if row["product"] not in named else row for row in given]
    own = grouped(labels, "product")
    products = {p: calendar.counts(own[p,], *_DOSES) for p in (*named, "Others") if (p,) in own}
    top = _key(canvas, dict(zip(products, _COLOURS, strict=False)), top + _PANEL)
    if products:
        calendar.bars(canvas, _At(0, top), "Doses by product", products, [*_COLOURS])
    is_matched = any(row["series"] == "matched_positives" for row in rows)
    cases = {"": calendar.counts(rows, "matched_positives" if is_matched else "positives")}
    heading = "Positive tests in the matched sample" if is_matched else "Positive tests"
    calendar.bars(canvas, _At(1, top), heading, cases, [GREY])
    legend = f"In the study's population. The first and last {every} may be partial. "
    legend += "Doses from over a year before the study stand in the first."
    yield _figure(name, f"Doses and cases by {every}", legend, canvas, top + _PANEL, rows)


def _over_time(name: str, rows: list[Row], every: str) -> Iterator[Figure]:
    if not any(row["period"] for row in rows):
        return
    calendar, canvas, variable = _Calendar(rows, every), Canvas(), rows[0]["variable"]
    tested = [row["period"] for row in rows if row["series"] == "tests"]
    panels: dict[str, dict[str, list[float | None]]] = {}
    levels = {
        key: own
        for key, own in grouped(rows, "level").items()
        if (_total(own, "persons") or 0) >= _FEWEST_FOR_RATES
    }
    if not levels:
        return
    for (level,), own in levels.items():
        persons = _total(own, "persons")
        tests, positives = (calendar.counts(own, series) for series in ("tests", "positives"))
        # Doses are counted from before the study, and tests only within it.
        bases = [persons if tested and min(tested) <= p else None for p in calendar.periods]
        for title, times, parts, wholes in (
            (f"Tests per 1,000 persons a {every}", 1000, tests, bases),
            (f"Positives per 1,000 persons a {every}", 1000, positives, bases),
            (
                "Tests that were positive, %",
                100,
                positives,
                [n if n and n >= 10 else None for n in tests],
            ),
        ):
            rates = [_per(times, *pair) for pair in zip(parts, wholes, strict=True)]
            panels.setdefault(title, {})[level] = rates
        covered = _coverage(calendar.counts(own, "first_doses"), persons)
        panels.setdefault("Had a first dose, %", {})[level] = covered
    colours = _ramp(len(levels)) if variable == "age_group" else [*_COLOURS]
    top = _key(canvas, dict(zip((level for (level,) in levels), colours, strict=False)))
    for number, (title, series) in enumerate(panels.items()):
        calendar.lines(canvas, _At(number, top), title, series, colours)
    title = f"Testing and coverage by {words.name(variable)}"
    legend = (
        f"Coverage is with the products under study. {_CLASSED} Groups of under "
        f"{_FEWEST_FOR_RATES} persons, and shares of under 10 tests, are not drawn."
    )
    rows = [row for own in levels.values() for row in own]
    yield _figure(name, title, legend, canvas, top + 2 * _PANEL, rows)


def _ramp(size: int) -> list[str]:
    colours = []
    for number in range(size):
        place = number / max(size - 1, 1) * (len(_RAMP) - 1)
        low = min(int(place), len(_RAMP) - 2)
        mixed = (a + (b - a) * (place - low) for a, b in zip(*_RAMP[low : low + 2], strict=True))
        colours.append("#" + "".join(f"{round(part):02x}" for part in mixed))
    return colours


def _against_delay(name: str, rows: list[Row]) -> Iterator[Figure]:
    """Places that were vaccinated early and also test more would confound an unmatched study."""
    places = [
        (days, own)
        for (level,), own in grouped(rows, "level").items()
        for days in (row["mean_days"] for row in own)
        if days is not None and level not in (MISSING, RARE, IDENTIFIERS)
    ]
    if not places:
        return
    canvas, variable = Canvas(), words.name(rows[0]["variable"])
    steps = round_steps(min(days for days, _ in places), max(days for days, _ in places), 5, 1)
    for number, series in enumerate(("tests", "positives")):
        rates = [(d, _per(1000, _total(own, series), _total(own, "persons"))) for d, own in places]
        points = [(days, rate) for days, rate in rates if rate is not None]
        title, highest = f"{series.title()} per 1,000 persons", max([1, *(r for _, r in points)])
        x, y = _At(number, 0).axes(canvas, title, steps[0], steps[-1], highest)
        canvas.x_axis(x, y.start, labelled(steps), "Mean days from the start to a first dose")
        for days, rate in points:
            canvas.dot(x(days), y(rate), is_open=True)
    title = f"Testing against the time to vaccination, by {variable}"
    legend = f"A point for each {variable} of 20 persons or more, over the whole study. {_CLASSED}"
    yield _figure(name, title, legend, canvas, _PANEL + 12, rows)


def _ages_of_cases(name: str, rows: list[Row]) -> Iterator[Figure]:
    series = {"positives": "All positive tests", "matched_positives": "In the matched sample"}
    rows = [row for row in rows if row["series"] in series]
    sizes: dict[str, Counter[str]] = {key: Counter() for key in series}
    for row in rows:
        sizes[row["series"]][row["level"]] += row["n"] if isinstance(row["n"], int) else 0
    if not all(counted.total() for counted in sizes.values()):
        return
    levels, canvas = [level for (level,) in grouped(rows, "level")], Canvas()
    shares = [[100 * n[level] / n.total() for level in levels] for n in sizes.values()]
    ticks = round_steps(0, max(map(max, shares)), 5)
    x, y = Scale(0, len(levels), 68, WIDTH - 26), Scale(0, ticks[-1], 190, 34)
    _key(canvas, dict(zip(series.values(), (GREY, BLUE), strict=True)))
    canvas.y_axis(y, x, labelled(ticks), "Share, %")
    named = [(number + 0.5, level) for number, level in enumerate(levels)]
    canvas.x_axis(x, y.start, named[:: len(levels) // 15 + 1], "Age group")
    for offset, own, colour in zip((0.15, 0.5), shares, (GREY, BLUE), strict=True):
        for number, share in enumerate(own):
            canvas.box(x(number + offset), y(share), x(0.35) - x(0), y(0) - y(share), colour)
    title = "Ages of the sample's positives, and of all in the population"
    yield _figure(name, title, _CLASSED, canvas, 234, rows)
