"""Figures of who is in a study: selection, balance, and counts week by week."""

from collections.abc import Iterator
from datetime import date, timedelta
from itertools import takewhile
from textwrap import wrap

from vaxstudy.disclosure import NO_RULE
from vaxstudy.report import words
from vaxstudy.report.source import StudyResults
from vaxstudy.report.svg import (
    BLUE,
    GREY,
    INK,
    ORANGE,
    RULE,
    SHADE,
    WIDTH,
    Canvas,
    Figure,
    Scale,
    Ticks,
    clipped,
    labelled,
    round_steps,
)
from vaxstudy.report.terms import Terms
from vaxstudy.results.tables import Row, grouped


def flow_chart(results: StudyResults, sample: str) -> Figure:
    steps = results.rows("attrition", sample=sample)
    canvas, unit, y, done = Canvas(), steps[0]["unit"], 4.0, 0
    _stage(canvas, y, f"{words.count(steps[0]['remaining'])} {unit[:-1]} records", "in the extract")
    for stop, noun, label in _stages(results, sample, steps):
        leaving = [step for step in steps[done + 1 : stop + 1] if step["removed"] != 0]
        top, done = y + 44, stop
        y = _exclusions(canvas, top, leaving)
        canvas.line((140, top), (140, y))
        canvas.arrow(140, y, 0, 1, INK)
        _stage(canvas, y, f"{words.count(steps[stop]['remaining'])} {noun}", label)
    title = f"Selection of the sample “{words.sample(sample)}”"
    legend = "A record is counted at the first rule that excludes it."
    if results.study.is_person_time and results.rule != NO_RULE:
        legend += " Person-days are rounded up coarsely, lest they tell a count of persons."
    return Figure(
        f"{results.study.name}-flow-{sample}", title, legend, canvas.finish(title, y + 48), steps
    )


def _stages(results: StudyResults, sample: str, steps: list[Row]) -> list[tuple[int, str, str]]:
    """The steps after which a box of those remaining is drawn, with its noun and its label."""
    unit, last = steps[0]["unit"], len(steps) - 1
    sound = (1, unit, "that pass the quality checks")
    if results.study.is_person_time:
        days = [step["unit"] for step in steps].index("person_days")
        return [
            sound,
            (days - 1, unit, "with an eligible day"),
            (days, "person-days", "of all sound persons, alive and enrolled"),
            (last, "person-days", "at risk of the first outcome"),
        ]
    noun = _dosed_persons(results.of_sample(sample)) if unit == "persons" else unit
    label, kind = "matched", "pairs" if results.study.is_cohort else "sets"
    for size in results.rows("samples", sample=sample):
        label += "" if size["sets"] is None else f", in {words.count(size['sets'])} {kind}"
    return [sound, (last - 1, noun, "eligible for matching"), (last, noun, label)]


def _dosed_persons(terms: Terms) -> str:
    if terms.dosed == "the vaccinated":
        return "vaccinated persons"
    return clipped(terms.dosed.removeprefix("those "), 29)


def _stage(canvas: Canvas, y: float, size: str, label: str) -> None:
    canvas.box(10, y, 260, 44, SHADE, stroke=INK)
    canvas.text(140, y + 14, size, "middle", font_weight="bold", font_size=13)
    canvas.text(140, y + 31, label, "middle")


def _exclusions(canvas: Canvas, top: float, steps: list[Row]) -> float:
    """Returns where the next stage starts."""
    lines = [
        (words.count(step["removed"]) if not number else "", text)
        for step in steps
        for number, text in enumerate(wrap(step["rule"], 66))
    ]
    if not lines:
        return top + 26
    height = 18 * len(lines) + 12
    canvas.box(310, top + 6, WIDTH - 320, height, "#fff", stroke=GREY)
    canvas.line((140, top + 6 + height / 2), (310, top + 6 + height / 2))
    canvas.arrow(310, top + 6 + height / 2, 1, 0, INK)
    for number, (size, text) in enumerate(lines):
        canvas.text(396, top + 21 + 18 * number, size, "end", font_weight="bold")
        canvas.text(406, top + 21 + 18 * number, text)
    return top + height + 14


def balance(results: StudyResults) -> Iterator[Figure]:
    variables = results.rows("characteristics", sample=results.sample, level=None)
    columns = ("study", "sample", "stage", "variable", "standardised_difference")
    rows = [
        {column: row[column] for column in columns}
        for row in variables
        if row["stage"] != "unmatched" and row["standardised_difference"] is not None
    ]
    if not rows:
        return
    sizes = [abs(row["standardised_difference"]) for row in rows]
    ticks = round_steps(0, min(max(*sizes, 0.2), 2))
    scale, canvas = Scale(0, ticks[-1], 240, WIDTH - 30), Canvas()
    lines = grouped(rows, "variable")
    bottom = 34 + 18 * len(lines)
    for number, ((variable,), stages) in enumerate(lines.items()):
        y = 40 + 18 * number
        canvas.line((scale.start, y), (scale.end, y), stroke=RULE)
        canvas.text(scale.start - 12, y, clipped(words.heading(variable), 36), "end")
        for row in stages:
            size, is_before = abs(row["standardised_difference"]), row["stage"] == "before"
            if size > scale.high:
                canvas.arrow(scale.end + 8, y, 1, 0, ORANGE if is_before else BLUE)
            else:
                canvas.dot(scale(size), y, ORANGE if is_before else BLUE, is_open=is_before)
    for x, label, colour in ((244, "Before matching", ORANGE), (374, "After matching", BLUE)):
        canvas.dot(x, 12, colour, is_open=colour == ORANGE)
        canvas.text(x + 10, 12, label)
    canvas.line((scale(0.1), 28), (scale(0.1), bottom), stroke=GREY, stroke_dasharray="3 3")
    canvas.x_axis(scale, bottom, labelled(ticks), "Absolute standardised difference")
    terms = results.of_sample(results.sample)
    title = "Balance of {} and {}".format(*map(terms.in_sentence, terms.groups))
    legend = "The dashed line marks 0.1, the usual limit for a difference that matters."
    yield Figure(
        f"{results.study.name}-balance", title, legend, canvas.finish(title, bottom + 44), rows
    )


def timeline(results: StudyResults) -> Iterator[Figure]:
    rows = results.rows("timeline", sample=results.sample)
    if not rows:
        return
    counts = {(row["week"], row["series"]): row["n"] for row in rows}
    first, last = (end(row["week"] for row in rows) for end in (min, max))
    weeks = [first + timedelta(days) for days in range(0, (last - first).days + 1, 7)]
    x, canvas = Scale(first.toordinal(), last.toordinal() + 7, 76, WIDTH - 24), Canvas()
    terms = results.of_sample(results.sample)
    is_first = not terms.sample.has_earlier_doses
    if results.study.is_cohort:
        shares, label = _coverage(results, weeks, counts), "Had a first dose, %"
        given = "first doses" if is_first else f"those with {terms.any_dose}"
        given += " of any product" if terms.sample.comparator else ""
        legend = f"Above: {given} so far, as a share of the persons "
        legend += "who could be matched. " if results.study.is_paired else "who were followed. "
    else:
        shares, label = [_vaccinated_share(counts, week) for week in weeks], "Vaccinated, %"
        others = terms.groups[1].lower()
        legend = f"Above: the share of each week's eligible {others} who had had {terms.any_dose}. "
    label = label if is_first else "Had the dose, %"
    y = Scale(0, 100, 130, 12)
    canvas.y_axis(y, x, labelled([0, 25, 50, 75, 100]), label)
    points = [
        None if share is None else (x(week.toordinal() + 3.5), y(share))
        for week, share in zip(weeks, shares, strict=True)
    ]
    for point, following in zip(points, [*points[1:], None], strict=True):
        if point:
            canvas.line(
                point, following or point, stroke=BLUE, stroke_width=2, stroke_linecap="round"
            )
    where = "of the first outcome" if results.study.is_cohort else "that were eligible"
    where = f"in the matched pairs, {where}" if results.study.is_paired else where
    has_cases = results.rule == NO_RULE or any("cases" in row["series"] for row in rows)
    if has_cases:
        _weekly_cases(canvas, x, weeks, counts, terms)
        legend += f"Below: cases {where}, by week."
    bottom = 330 if has_cases else 136
    canvas.x_axis(x, bottom, _months(first, last + timedelta(7)))
    if any(isinstance(n, str) for n in counts.values()):
        legend += " Hidden counts are not drawn; a grey mark under a bar says that it lacks one."
    title = "Coverage and cases over time"
    svg = canvas.finish(title, bottom + 28)
    yield Figure(f"{results.study.name}-timeline", title, legend, svg, rows)


Counts = dict[tuple[date, str], int | str]


def _shown(count: int | str) -> int:
    return 0 if isinstance(count, str) else count


def _vaccinated_share(counts: Counts, week: date) -> float | None:
    some, none = (
        counts.get((week, f"{arm}_controls"), 0) for arm in ("vaccinated", "unvaccinated")
    )
    if isinstance(some, str) or isinstance(none, str) or not some + none:
        return None
    return 100 * some / (some + none)


def _coverage(results: StudyResults, weeks: list[date], counts: Counts) -> list[float | None]:
    # Those who pass every rule up to the one on first doses are the population.
    steps = results.rows("attrition", sample=results.sample)
    kept = takewhile(
        lambda step: step["code"] != "no_first_dose" and step["unit"] == "persons", steps
    )
    population = list(kept)[-1]["remaining"]
    shares: list[float | None] = []
    so_far = 0
    for week in weeks:
        so_far += _shown(counts.get((week, "first_doses"), 0))
        shares.append(100 * so_far / population if _shown(population) else None)
    return shares


def _weekly_cases(
    canvas: Canvas, x: Scale, weeks: list[date], counts: Counts, terms: Terms
) -> None:
    series = {"unvaccinated": ORANGE, "vaccinated": BLUE}
    stacks = [[counts.get((week, f"{arm}_cases"), 0) for arm in series] for week in weeks]
    ticks = round_steps(0, max(sum(map(_shown, stack)) for stack in stacks), 5, least=1)
    y = Scale(0, ticks[-1], 324, 172)
    canvas.y_axis(y, x, labelled(ticks), "Cases")
    canvas.key(x.start, 156, [(terms.arm(arm), colour) for arm, colour in series.items()])
    for week, stack in zip(weeks, stacks, strict=True):
        left, below = x(week.toordinal()), 0
        width = 0.86 * (x(week.toordinal() + 7) - left)
        for size, colour in zip(map(_shown, stack), series.values(), strict=True):
            if size:
                canvas.box(left, y(below + size), width, y(below) - y(below + size), colour)
                below += size
        if any(isinstance(size, str) for size in stack):
            canvas.box(left, 325.5, width, 3, GREY)


def _months(first: date, last: date) -> Ticks:
    months = range(12 * first.year + first.month - 1, 12 * last.year + last.month)
    starts = [start for m in months if (start := date(m // 12, m % 12 + 1, 1)) >= first]
    if len(starts) < 3:
        days = [first + timedelta(n) for n in range(0, (last - first).days + 1, 14)]
        return [(day.toordinal(), f"{day.day} {day:%b %Y}") for day in days]
    return [(start.toordinal(), f"{start:%b %Y}") for start in starts[:: len(starts) // 11 + 1]]
