"""The order in which cases look for controls: nearest first, and evenly on both sides."""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

from vaxstudy.study.sample import Matching


class Pass(NamedTuple):
    slot: int
    """Which of a case's controls is sought: every case gets a first before any gets a second."""
    age_offset: int
    day_offset: int
    takes_half: bool


def passes(matching: Matching) -> Iterator[Pass]:
    if matching.controls_per_case == "all":
        return
    years, days = matching.within.age or 0, matching.within.date or 0
    if not matching.within.are_few_steps:
        years = days = 0
    offsets = sorted(
        (o for o in product(range(years + 1), range(-days, days + 1)) if o > (0, 0)),
        key=lambda o: (o[0] / (years or 1) + abs(o[1]) / (days or 1), o),
    )
    for slot in range(1, matching.controls_per_case + 1):
        yield Pass(slot, 0, 0, False)
        for age, day in offsets:
            # The side that goes first takes only half of what it could, or controls would lean.
            yield Pass(slot, age, day, True)
            yield Pass(slot, -age, -day, False)
            yield Pass(slot, age, day, False)
