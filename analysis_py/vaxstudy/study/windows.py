"""Exposure windows: which doses, of which products, how many days ago."""

from collections.abc import Iterator
from itertools import combinations, product
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    NonNegativeInt,
    StringConstraints,
    ValidationError,
    field_validator,
    model_validator,
)

from vaxstudy.study.conditions import Where, are_exclusive, listed
from vaxstudy.study.section import Name, Section

REFERENCE = "unvaccinated"
OTHER = "other"  # Vaccinated, but in none of a grouping's windows.
OPEN_END = 100_000  # Stands for "no upper limit" in days and doses, so SQL can use `between`.

# A bar separates the products of a schedule in SQL.
Product = Annotated[str, StringConstraints(pattern=r"^[^|]{1,60}$")]
Products = Annotated[
    list[Product],
    Field(min_length=1),
    BeforeValidator(listed, json_schema_input_type=list[str] | str),
]


class Window(Section):
    """A stretch of time after a dose. Both ends are included, and the next dose ends it."""

    dose: (
        Annotated[int, Field(ge=0, le=20)]
        | Literal["latest"]
        | Annotated[str, Field(pattern=r"^[1-9]\+$")]
    )
    """The number of doses received. With `2+`, later doses do not end the window, and days still
    count from dose 2. `latest` is whichever came last, and 0 is no dose under study."""
    days: tuple[NonNegativeInt, NonNegativeInt | None] = (0, None)
    """First and last day, counted from 0 on the day of that dose. `null` leaves it open."""
    product: Products | None = None
    """Every dose under study so far is of the same product, and it is one of these. With `latest`,
    that dose is."""
    schedule: Annotated[list[Products], Field(max_length=6)] | None = None
    """The product, or a list of products, of each dose in order."""
    where: Where = {}
    """A condition on the index date. In a cohort, both members must meet it."""

    @property
    def is_latest(self) -> bool:
        return self.dose == "latest"

    @property
    def is_open(self) -> bool:
        return isinstance(self.dose, str) and not self.is_latest

    @property
    def doses(self) -> range:
        first = 1 if self.is_latest else int(str(self.dose).rstrip("+"))
        return range(first, (OPEN_END if isinstance(self.dose, str) else first) + 1)

    @property
    def span(self) -> range:
        first, last = self.days
        return range(first, (OPEN_END if last is None else last) + 1)

    @property
    def schedules(self) -> set[tuple[str, ...]] | None:
        """The product sequences that the window accepts; None accepts any."""
        if self.product:
            return {(name,) * self.doses.start for name in self.product}
        return set(product(*self.schedule)) if self.schedule else None

    def endings(self, study_dose: int = 1) -> set[tuple[str, ...]] | None:
        """The products with which a history must end; None accepts any."""
        if self.product and not self.is_latest:
            return {(name,) * max(self.doses.start - study_dose + 1, 1) for name in self.product}
        return self.schedules

    @field_validator("dose", mode="wrap")
    @classmethod
    def _a_dose(cls, value: Any, handler: Any) -> Any:
        try:
            return handler(value)
        except ValidationError:
            problem = f"'{value}' is no dose. Give a number from 0 to 20, one like 2+, or latest."
            raise ValueError(problem) from None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.dose == 0 and (not self.where or self.model_fields_set - {"dose", "where"}):
            raise ValueError(
                "`dose: 0` takes a `where` and nothing else: the other undosed are the reference."
            )
        if self.is_latest and self.schedule:
            raise ValueError("`dose: latest` takes `product`, not `schedule`.")
        if not self.span:
            raise ValueError(f"days {list(self.days)} end before they start.")
        if self.product and self.schedule:
            raise ValueError("give `product` or `schedule`, not both.")
        if self.is_open and (self.product or self.schedule):
            raise ValueError(f"dose '{self.dose}' cannot name products: give each dose a window.")
        if self.schedule and len(self.schedule) != self.dose:
            raise ValueError(f"`schedule` needs one entry for each of the {self.dose} doses.")
        if self.schedule and sum(map(len, self.schedule)) > 30:
            raise ValueError("`schedule` names more than 30 products.")
        return self

    def shares_a_schedule(self, other: "Window") -> bool:
        """Whether one person's products could suit both windows."""
        if self.schedules is None or other.schedules is None:
            return True
        common = min(self.doses.start, other.doses.start)
        return not {s[:common] for s in self.schedules}.isdisjoint(
            s[:common] for s in other.schedules
        )

    def overlaps(self, other: "Window", study_dose: int = 1) -> bool:
        early, late = sorted((self, other), key=lambda window: window.doses.start)
        if late.doses.start not in early.doses or are_exclusive(self.where, other.where):
            return False
        if (ours := self.endings(study_dose)) and (theirs := other.endings(study_dose)):
            common = min(map(len, (*ours, *theirs)))
            if {s[-common:] for s in ours}.isdisjoint(s[-common:] for s in theirs):
                return False
        # Where the clocks differ, the gap between the two doses can be anything.
        for older, newer in ((self, other), (other, self)):
            if older.is_open and (newer.is_latest or older.doses.start < newer.doses.start):
                return older.span[-1] >= newer.span.start + (not newer.is_latest)
        return max(self.span.start, other.span.start) <= min(self.span[-1], other.span[-1])


def _not_reserved(levels: dict[str, list[Window]]) -> dict[str, list[Window]]:
    for name in (REFERENCE, OTHER):
        if name in levels:
            raise ValueError(f"the level '{name}' is built in: give this one another name.")
    return levels


def each_window(levels: dict[str, list[Window]]) -> Iterator[tuple[str, Window]]:
    return ((level, window) for level, windows in levels.items() for window in windows)


def disjoint(levels: dict[str, list[Window]], study_dose: int = 1) -> dict[str, list[Window]]:
    for (one, first), (another, second) in combinations(each_window(levels), 2):
        if first.overlaps(second, study_dose):
            raise ValueError(
                f"'{one}' (dose {first.dose}, days from {first.span.start}) overlaps '{another}' "
                f"(dose {second.dose}, days from {second.span.start}). Both ends of `days` are "
                "included: end one window the day before the other starts"
                + (", or make their `where`s exclusive." if first.where or second.where else ".")
            )
    return levels


Level = Annotated[
    list[Window],
    Field(min_length=1, max_length=50),
    BeforeValidator(listed, json_schema_input_type=list[Window] | Window),
]
Levels = Annotated[dict[Name, Level], Field(max_length=100), AfterValidator(_not_reserved)]
Grouping = Annotated[Levels, AfterValidator(lambda levels: disjoint(levels))]
