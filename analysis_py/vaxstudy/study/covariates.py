"""A study's own variables: something in a person's history, or the bands of a number."""

from datetime import date
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from vaxstudy.study.sample import Cuts, Days
from vaxstudy.study.section import Name, Section
from vaxstudy.study.windows import OPEN_END

NEVER = "never"
"""The band of the days since a record, for those who have none."""
OF_EVENTS = ("diagnosis", "medication", "visit", "vaccine")


def bands(cuts: list[int]) -> list[tuple[int, int, str]]:
    """Each band's lowest and highest value, and its label."""
    ranges = zip([0, *cuts], [*(cut - 1 for cut in cuts), OPEN_END], strict=True)
    return [
        (low, high, f"{low}+" if high == OPEN_END else f"{low}-{high}" if low < high else f"{low}")
        for low, high in ranges
    ]


class Covariate(Section):
    """A variable from a person's records before the index date: whether there is one, on how many
    days, or how long ago. Or the bands of another variable."""

    codes: Name | None = None
    """A code list."""
    kind: (
        Literal[
            "diagnosis", "medication", "visit", "vaccine",
            "negative_test", "positive_test", "admission", "dose",
        ]
        | None
    ) = None  # fmt: skip
    """Instead of a code list: every record of this kind. A `dose` is against the study's disease,
    and a `vaccine` against another."""
    of: Name | None = None
    """Instead of either: a number, to be cut into `bands`."""
    days_before: Days | None = None
    """How far to look back. Without it, ever."""
    min_days_before: Annotated[Days, Field(ge=1)] = 1
    """Leave out more recent records."""
    include_index_day: bool = False
    since: date | None = None
    """Only records on or after this date."""
    until: date | None = None
    """Only records on or before this date."""
    at: Literal["time_zero", "dose2"] = "time_zero"
    """Cohort: dose 2 is the vaccinated member's. Such a covariate can only adjust the periods
    after it."""
    count: bool = False
    """Use the number of days with a record, as a number."""
    days_since: bool = False
    """Use the days since the latest record. It is missing if there is none; in bands, `never`."""
    bands: Cuts | None = None
    """Use the number in bands: [1, 6] gives 0, 1-5 and 6+."""

    @model_validator(mode="after")
    def _one_source_and_form(self) -> Self:
        if [self.codes, self.kind, self.of].count(None) != 2:
            raise ValueError("give either `codes` or `kind`, or `of` for the bands of a number.")
        if self.of and (not self.bands or self.model_fields_set - {"of", "bands"}):
            raise ValueError("`of` takes `bands` and nothing else.")
        if self.count and (self.bands or self.days_since):
            other = "bands" if self.bands else "days_since"
            raise ValueError(f"give `count` or `{other}`, not both.")
        if self.include_index_day and self.min_days_before > 1:
            raise ValueError("give `include_index_day` or `min_days_before`, not both.")
        if self.min_days_before > 1 and self.min_days_before > self.look_back[-1]:
            raise ValueError("`min_days_before` is further back than `days_before`.")
        if self.since and self.until and self.until < self.since:
            raise ValueError(f"`until` {self.until} is before `since` {self.since}.")
        if self.at == "dose2" and self.days_since:
            raise ValueError("`days_since` is read at time zero, not at dose 2.")
        return self

    @property
    def look_back(self) -> tuple[int, int]:
        """The nearest and the furthest day that counts."""
        nearest = 0 if self.include_index_day else self.min_days_before
        return nearest, OPEN_END if self.days_before is None else self.days_before

    @property
    def cuts(self) -> list[int]:
        """Where each level after the first starts; none for a number."""
        return self.bands or ([] if self.count or self.days_since else [1])

    @property
    def is_flag(self) -> bool:
        return bool(self.cuts) and not self.bands
