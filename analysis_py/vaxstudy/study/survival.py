"""Analyses of follow-up time, and the bias analyses that build on them."""

from typing import Annotated, Literal, Self

from pydantic import Field, PositiveFloat, PositiveInt, model_validator

from vaxstudy.study.analysis import Derived, Names, OnSample, Titled
from vaxstudy.study.sample import Cuts, Days
from vaxstudy.study.section import Name, Section

Share = Annotated[float, Field(ge=0, le=1)]
Degrees = Annotated[int, Field(ge=1, le=10)]
CLOSE_DATES = "close_dates"
"""The measure that `close_days` adds to a code's validation."""


class OnFollowUp(OnSample):
    by_product: bool = False
    """Cohort: also estimate apart for each product of dose 1."""


class Selection(Section):
    """Choose confounders from `adjust_for`, for each outcome, product and subgroup."""

    in_period: Name
    """The period whose data decides."""
    p_below: Share = 0.05
    """Keep those associated with the outcome at this level."""
    change_percent: Annotated[float, Field(ge=0, le=100)] = 10
    """Then drop each without which the hazard ratio moves by less than this."""


class HazardRatios(OnFollowUp):
    """Hazard or rate ratios: by period in a matched cohort, by each day's exposure in
    `person_time`, or by status at the test among cases."""

    model: Literal["cox", "flexible_parametric", "poisson"]
    df: Degrees = 3
    """The most degrees of freedom of a flexible model's baseline."""
    select_confounders: Selection | None = None
    strata: Names = []
    """`person_time`: each combination of these has a baseline of its own."""
    every: Literal["week", "month"] | Annotated[int, Field(ge=2, le=3660)] | None = None
    """`person_time`: also estimate in each successive week, month, or so many days."""
    quasi: bool = False
    """Poisson: widen the intervals by the overdispersion."""

    @property
    def variables(self) -> list[str]:
        return self.strata

    @model_validator(mode="after")
    def _options_apply(self) -> Self:
        if self.model != "flexible_parametric" and "df" in self.model_fields_set:
            raise ValueError(f"a {self.model.title()} model has no `df`.")
        if self.quasi and self.model != "poisson":
            raise ValueError("`quasi` needs `model: poisson`.")
        if self.select_confounders and not self.adjust_for:
            raise ValueError("`select_confounders` chooses from `adjust_for`, which is empty.")
        return self


class Risks(OnFollowUp):
    """Matched cohort: risks, with their difference and ratio. `aalen_johansen` takes other deaths,
    and infections that end follow-up, as competing events."""

    model: Literal["kaplan_meier", "aalen_johansen"]
    days: Annotated[list[PositiveInt], Field(min_length=1, max_length=100)]
    """Counted from the start of the period."""
    intervals: Annotated[list[Literal["wald", "bootstrap"]], Field(min_length=1)] = ["wald"]
    resamples: Annotated[int, Field(ge=100, le=100_000)] = 1000

    @model_validator(mode="after")
    def _resamples_apply(self) -> Self:
        if "resamples" in self.model_fields_set and "bootstrap" not in self.intervals:
            raise ValueError("`resamples` needs `bootstrap` among the `intervals`.")
        return self


class WaningCurve(OnFollowUp):
    """Cohort: VE as a smooth curve over the days of a period."""

    model: Literal["waning_curve"]
    df: Degrees = 3
    """The most degrees of freedom of the baseline. The effect has one fewer, and at least 1."""


class CodeValidation(OnSample):
    """Cohort: how well a diagnosis code agrees with each of `outcomes`, by arm."""

    model: Literal["code_validation"]
    diagnosis: Name
    """The outcome that the code defines."""
    within_days: Days = 30
    """The two agree if they are this close."""
    close_days: Days | None = None
    """Also give the share of those that agree whose dates are this close."""
    split_at_ages: Cuts = []
    """Also validate in bands of age at time zero: [70] gives under 70, and 70 or more."""

    @property
    def dated(self) -> list[str]:
        return [*self.outcomes, self.diagnosis]

    @property
    def followed(self) -> list[str]:
        return []


class Review(Section):
    """Records checked against the truth."""

    confirmed: Annotated[int, Field(ge=0)]
    reviewed: PositiveInt
    source: str | None = None
    """Whose records, if not the study's own. It goes into the note of each corrected estimate."""

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self.confirmed > self.reviewed:
            raise ValueError(f"a review cannot confirm {self.confirmed} of {self.reviewed}.")
        return self


class ArmErrors(Section):
    """How one arm's outcomes are misclassified. A review also brings its own uncertainty."""

    predictive_value: Share | Review = 1.0
    """The share of counted cases that are true."""
    sensitivity: Annotated[float, Field(gt=0, le=1)] | None = None
    """The share of true cases that were counted."""
    suspected_true: Share | Review | None = None
    """Instead of `sensitivity`: the share of `suspected` cases that are true."""


class ProductErrors(Section):
    """The errors in the pairs of one product."""

    vaccinated: ArmErrors
    unvaccinated: ArmErrors


class Misclassification(Derived):
    """Cohort: correct hazard ratios for outcomes that are misclassified differently by arm."""

    model: Literal["misclassification"]
    outcome: Name
    levels: Names | None = None
    """The periods to correct. Without it, all."""
    suspected: Name | None = None
    """An outcome, such as a diagnosis, that marks a possible case where `outcome` has none."""
    within_days: Days = 30
    """A suspected case this soon before a counted one is the same case."""
    vaccinated: ArmErrors
    unvaccinated: ArmErrors
    products: dict[str, ProductErrors] = {}
    """Products with errors of their own. The others take those above, with a note."""

    def reader(self, base: OnSample) -> OnSample:
        if not self.suspected:
            return base.model_copy(update={"outcomes": [self.outcome]})
        return CodeValidation(
            model="code_validation",
            sample=base.sample,
            outcomes=[self.outcome],
            diagnosis=self.suspected,
        )

    @model_validator(mode="after")
    def _one_account_of_missed_cases(self) -> Self:
        accounts: list[Misclassification | ProductErrors] = [self, *self.products.values()]
        for arm in (arm for each in accounts for arm in (each.vaccinated, each.unvaccinated)):
            if (arm.suspected_true is None) != (self.suspected is None):
                raise ValueError("`suspected` goes with `suspected_true` in both arms.")
            if arm.sensitivity and self.suspected:
                raise ValueError("give `sensitivity` or `suspected`, not both.")
        return self


class SizeScenario(Section):
    """A supposed study."""

    ratio: PositiveFloat
    """The true risk ratio."""
    persons: PositiveInt
    """In both arms."""
    risk: Annotated[float, Field(gt=0, lt=1)]
    """Among the unvaccinated."""

    @model_validator(mode="after")
    def _a_risk(self) -> Self:
        if self.ratio * self.risk >= 1:
            raise ValueError("`ratio` times `risk` is a risk, so it must be below 1.")
        return self


class StudySize(Titled):
    """The probability that a risk ratio's upper limit falls below 1."""

    model: Literal["study_size"]
    scenarios: dict[Name, SizeScenario]
    unexposed_per_exposed: list[PositiveFloat] = [1]
