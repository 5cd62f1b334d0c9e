"""Where a condition starts or stops being met, as its variable grows."""

import math
from collections.abc import Iterator
from datetime import date, timedelta

from vaxstudy.study.conditions import Test
from vaxstudy.study.windows import OPEN_END

_DAY = timedelta(days=1)


def edges(test: Test) -> list[int]:
    """The whole numbers that pass differently from the one before."""
    found = [int(value) + step for value in test.values if value.isdecimal() for step in (0, 1)]
    found += [math.ceil(test.min)] if isinstance(test.min, float) else []
    found += [math.floor(test.max) + 1] if isinstance(test.max, float) else []
    return [edge for edge in found if 0 < edge < OPEN_END]


def edge_days(name: str, test: Test) -> Iterator[date]:
    if isinstance(test.min, date):
        yield test.min
    if isinstance(test.max, date) and test.max < date.max:
        yield test.max + _DAY
    for value in test.values:
        first = date.fromisoformat(f"{value}-01" if name == "month" else value)
        yield first
        yield (first + 31 * _DAY).replace(day=1) if name == "month" else first + 7 * _DAY
