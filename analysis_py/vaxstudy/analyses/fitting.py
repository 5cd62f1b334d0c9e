"""One analysis on one sample, and an attempt to fit it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Generic, TypeVar

from vaxstudy.analyses.marts import Marts
from vaxstudy.results.tables import Row
from vaxstudy.study.analysis import ALL, OnSample
from vaxstudy.study.schema import Study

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
        return self.analysis.levels or list(self.study.levels(self.analysis.grouping))

    @cached_property
    def covariates(self) -> list[str]:
        return self.marts.plan.available(list(dict.fromkeys(self.analysis.covariates)))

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
