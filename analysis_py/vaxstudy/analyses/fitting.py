"""One analysis on one sample, and an attempt to fit it."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property
from typing import Generic, TypeVar

import pandas as pd

from vaxstudy.analyses.marts import Marts
from vaxstudy.results.tables import Row, TableRow
from vaxstudy.study.analysis import ALL, OnSample
from vaxstudy.study.schema import Study
from vaxstudy.study.windows import REFERENCE

Kind = TypeVar("Kind", bound=OnSample, covariant=True)
Fitted = TypeVar("Fitted")


@dataclass(frozen=True)
class Task(Generic[Kind]):
    name: str
    analysis: Kind
    marts: Marts

    @property
    def study(self) -> Study:
        return self.marts.plan.study

    @property
    def levels(self) -> list[str]:
        """The exposure levels or periods to report."""
        return self.analysis.levels or self.study.reported(self.analysis.grouping)

    @property
    def reference(self) -> str:
        """What the levels are compared with."""
        study, comparator = self.study, self.marts.sample.comparator
        if comparator and study.reference == REFERENCE:
            return " or ".join(comparator.product)
        return study.reference_of(self.analysis.grouping)

    @cached_property
    def covariates(self) -> list[str]:
        return self.marts.plan.available(list(dict.fromkeys(self.analysis.covariates)))

    def with_days(self, frame: pd.DataFrame) -> pd.DataFrame:
        """The frame, with the columns `v_NAME` of covariates that are dates as numbers."""
        dates = [f"v_{name}" for name in self.covariates if self.marts.kind(name) == "date"]
        return frame.assign(**{c: self.marts.days(frame[c]) for c in dates}) if dates else frame

    @property
    def notes(self) -> list[str]:
        absent = [name for name in self.analysis.covariates if name not in self.covariates]
        return [f"Left out, as the data lacks them: {', '.join(absent)}."] if absent else []

    def cell(self, outcome: str, subgroup: str = ALL, product: str = ALL) -> Row:
        where = {"analysis": self.name, "outcome": outcome, "product": product}
        return self.marts.keys | where | {"subgroup": subgroup}


def attempt(fitting: Callable[[], Fitted]) -> tuple[Fitted | None, list[str]]:
    """A fit, or the note on why there is none. One failure must not stop the others."""
    try:
        return fitting(), []
    except (ValueError, ArithmeticError, MemoryError) as error:
        return None, [f"The model could not be fitted: {error}"]


def side_by_side(fits: Iterable[Iterable[TableRow]], is_worth_it: bool) -> Iterator[TableRow]:
    """Their rows, in order. NumPy frees the interpreter, and more than two would cost memory."""
    if not is_worth_it:
        yield from (row for fit in fits for row in fit)
        return
    with ThreadPoolExecutor(2) as threads:
        pending: deque[Future[list[TableRow]]] = deque()
        for fit in fits:
            pending.append(threads.submit(list, fit))
            if len(pending) > 2:
                yield from pending.popleft().result()
        yield from (row for future in pending for row in future.result())
