"""Analyses that describe persons and records, and estimate nothing."""

from typing import Literal

from vaxstudy.study.analysis import Derived, Names, OnSample


class Characteristics(Derived):
    """The records behind an analysis's estimates: a description for each of its models."""

    model: Literal["characteristics"]
    outcomes: Names | None = None
    """Without it, the analysis's first."""
    levels: Names | None = None
    """Those of a `per_level` analysis, by default all; or a cohort's periods, by default the last
    that is not nested."""

    def reader(self, base: OnSample) -> OnSample:
        return base.model_copy(update={"outcomes": self.outcomes or base.outcomes[:1]})


class PopulationCounts(Derived):
    """Doses, coverage and testing in the population from which an analysis's sample is drawn."""

    model: Literal["population_counts"]
    by: Names | None = None
    """Categories of persons. Without it, age group, sex and those that the sample matches on."""
    every: Literal["week", "month"] = "week"

    def reader(self, base: OnSample) -> OnSample:
        return base.model_copy(update={"outcomes": base.outcomes[:1]})
