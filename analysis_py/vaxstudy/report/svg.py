"""Scales, axes and marks. A plotting library would take longer to import than all this to draw."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from vaxstudy.report.markup import Markup, tag
from vaxstudy.results.tables import Row

WIDTH = 820
_STAMP = 20
INK, GREY, RULE, SHADE = "#1b1f24", "#5b6470", "#d9dde2", "#f1f3f5"
# Okabe and Ito's colours, which readers with any kind of colour vision can tell apart.
BLUE, ORANGE = "#0072b2", "#d55e00"
Point = tuple[float, float]
Ticks = Sequence[tuple[float, str]]


@dataclass(frozen=True)
class Figure:
    name: str
    title: str
    legend: str
    svg: Markup
    rows: list[Row]
    """Exactly what is drawn."""


@dataclass(frozen=True)
class Scale:
    low: float
    high: float
    start: float
    end: float
    transform: Callable[[float], float] = float

    def __call__(self, value: float) -> float:
        """A value beyond the scale is put at its edge."""
        low, high, at = map(self.transform, (self.low, self.high, self.clamp(value)))
        return self.start + (at - low) / (high - low) * (self.end - self.start)

    def clamp(self, value: float) -> float:
        return min(max(value, self.low), self.high)


def round_steps(low: float, high: float, most: int = 6, least: float = 0) -> list[float]:
    """Round numbers from at or below `low` to at or above `high`."""
    rough = max((high - low) / most, least) or 1
    power = 10 ** math.floor(math.log10(rough))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough)
    first = math.floor(low / step)
    last = max(math.ceil(high / step - 1e-9), first + 1)
    return [round(step * number, 12) for number in range(first, last + 1)]


def labelled(values: Iterable[float]) -> Ticks:
    return [(value, f"{value:,.10g}".replace("-", "−")) for value in values]


class Canvas:
    def __init__(self) -> None:
        self._marks: list[Markup] = []

    def text(self, x: float, y: float, words: str, anchor: str | None = None, **style: Any) -> None:
        """`y` is the middle of the line."""
        if words:
            self._marks.append(tag("text", words, x=x, y=y + 4, text_anchor=anchor, **style))

    def line(self, *points: Point, stroke: str = INK, **style: Any) -> None:
        self._marks.append(tag("path", d=_path(points), stroke=stroke, fill="none", **style))

    def area(self, points: Iterable[Point], fill: str, **style: Any) -> None:
        self._marks.append(tag("path", d=_path(points) + "z", fill=fill, **style))

    def box(self, x: float, y: float, width: float, height: float, fill: str, **style: Any) -> None:
        self._marks.append(tag("rect", x=x, y=y, width=width, height=height, fill=fill, **style))

    def dot(self, x: float, y: float, colour: str = BLUE, is_open: bool = False) -> None:
        fill = "#fff" if is_open else colour
        self._marks.append(tag("circle", cx=x, cy=y, r=3.6, fill=fill, stroke=colour))

    def arrow(self, x: float, y: float, dx: int, dy: int, colour: str = BLUE) -> None:
        """A head whose tip is at the point."""
        back = (x - 7 * dx, y - 7 * dy)
        sides = [(back[0] + side * dy, back[1] + side * dx) for side in (3.5, -3.5)]
        self.area([(x, y), *sides], colour)

    def x_axis(self, scale: Scale, y: float, ticks: Ticks, title: str = "") -> None:
        self.line((scale.start, y), (scale.end, y))
        for value, label in ticks:
            self.line((scale(value), y), (scale(value), y + 4))
            self.text(scale(value), y + 14, label, "middle", font_size=11)
        if title:
            self.text((scale.start + scale.end) / 2, y + 32, title, "middle")

    def y_axis(self, scale: Scale, across: Scale, ticks: Ticks, title: str) -> None:
        for value, label in ticks:
            self.line((across.start, scale(value)), (across.end, scale(value)), stroke=RULE)
            self.text(across.start - 7, scale(value), label, "end", font_size=11)
        x, y = (
            across.start - 36 - 3 * max(len(label) for _, label in ticks),
            scale.start + scale.end,
        )
        self.text(x, y / 2, title, "middle", transform=f"rotate(-90 {x:g} {y / 2:g})")

    def key(self, x: float, y: float, entries: Iterable[tuple[str, str]]) -> None:
        for label, colour in entries:
            self.box(x, y - 5, 10, 10, colour)
            self.text(x + 15, y, label)
            x += 34 + 6.2 * len(label)

    def inset(self, svg: Markup, y: float) -> None:
        self._marks.append(tag("g", svg, transform=f"translate(0 {y:g})"))

    def finish(self, title: str, height: float) -> Markup:
        return tag(
            "svg",
            tag("title", title),
            tag("rect", width=WIDTH, height=height, fill="#fff"),
            self._marks,
            xmlns="http://www.w3.org/2000/svg",
            viewBox=f"0 0 {WIDTH} {height:g}",
            width=WIDTH,
            height=height,
            role="img",
            font_family="Helvetica, Arial, 'Liberation Sans', sans-serif",
            font_size=12,
            fill=INK,
        )


def stamped(svg: Markup, words: str) -> Markup:
    """A finished figure with a line of words above it, so that no mark is covered."""
    height = float(re.findall(r' height="([^"]+)"', svg)[0]) + _STAMP
    canvas = Canvas()
    canvas.text(WIDTH - 8, _STAMP / 2, words, "end", font_size=11, fill=GREY)
    canvas.inset(svg, _STAMP)
    return canvas.finish(words, height)


def _path(points: Iterable[Point]) -> str:
    return "M" + "L".join([f"{x:.1f} {y:.1f}" for x, y in points])


def clipped(text: str, most: int) -> str:
    return text if len(text) <= most else text[: most - 1] + "…"
