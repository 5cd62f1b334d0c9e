"""Analyses: a model on a sample. The key `model` says which kind each is."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Discriminator, Field, Tag, field_serializer, model_validator

from vaxstudy.study.conditions import Text, listed
from vaxstudy.study.formats import SOUND
from vaxstudy.study.section import Name, Section

MAIN = "main"
ALL = "all"
UNDER_RULES_OF = "#for_"
"""Between a sample's name and an analysis's: that sample with the analysis's own `rules`."""
Names = Annotated[list[Name], BeforeValidator(listed, json_schema_input_type=list[str] | str)]


def declared(sample: str) -> str:
    """The study file's sample behind a repeat of it, or behind it under other rules."""
    return sample.partition("#")[0]


class Titled(Section):
    title: str | None = None
    """A heading for the report."""


class Spline(Section):
    """A natural cubic spline of a number or a date."""

    spline: Name
    df: Annotated[int, Field(ge=1, le=20)] = 4
    """Its degrees of freedom. The knots are at evenly spaced centiles."""


Term = Annotated[
    Annotated[Name, Tag("<name>")] | Annotated[Spline, Tag("<spline>")],
    Discriminator(lambda term: "<spline>" if isinstance(term, dict | Spline) else "<name>"),
]
Terms = Annotated[list[Term], BeforeValidator(listed, json_schema_input_type=list[Term] | Term)]


class OnSample(Titled):
    """An analysis that reads a sample's records."""

    sample: Name = MAIN
    outcomes: Annotated[Names, Field(min_length=1)]
    subgroups: Annotated[Names, Field(min_length=1)] = [ALL]
    """Every member must be in it, but for what is matched or belongs to the case alone."""
    grouping: Name = MAIN
    """Which exposure windows: `main` is the study's `exposure`."""
    levels: Names | None = None
    """The exposure levels or periods to report. Without it, all."""
    adjust_for: Terms = []
    """Variables, or splines of them."""
    rules: dict[str, Any] = {}
    """Changes to its sample's rules, for this analysis alone. The records are matched afresh."""

    @field_serializer("sample")
    def _as_written(self, sample: str) -> str:
        return sample.partition(UNDER_RULES_OF)[0]

    @property
    def covariates(self) -> list[str]:
        """The variables of `adjust_for`."""
        return [term if isinstance(term, str) else term.spline for term in self.adjust_for]

    @property
    def splines(self) -> dict[str, int]:
        """The degrees of freedom of those that enter as splines."""
        return {term.spline: term.df for term in self.adjust_for if isinstance(term, Spline)}

    @property
    def variables(self) -> list[str]:
        """What it cannot do without, besides its covariates, outcomes and subgroups."""
        return []

    @property
    def dated(self) -> list[str]:
        """Every outcome that it reads."""
        return self.outcomes

    @property
    def followed(self) -> list[str]:
        """The outcomes for which it reads follow-up time."""
        return self.outcomes


class Imputation(Section):
    """Multiple imputation of one covariate, pooled by Rubin's rules."""

    variable: Name
    times: Annotated[int, Field(ge=2, le=200)] = 20


class Comparison(Section):
    """Estimate apart for two values of a variable, and compare the two across subgroups."""

    variable: Name
    reference: Text
    other: Text


class OddsRatios(OnSample):
    """Odds ratios of vaccination: within matched sets, or over all eligible tests."""

    model: Literal["conditional_logistic", "logistic"]
    per_level: bool = False
    """Fit each level alone, on the records that are in it or in the reference."""
    intervals: Annotated[list[Literal["wald", "profile", "bootstrap"]], Field(min_length=1)] = [
        "wald"
    ]
    resamples: Annotated[int, Field(ge=100, le=100_000)] = 1000
    firth: bool = False
    """Use Firth's penalised likelihood."""
    contrasts: dict[Name, tuple[Name, Name]] = {}
    """Relative effectiveness: each entry compares its first level with its second."""
    interaction: Names = []
    """Subgroups, by each record's own values, across which the effect may differ."""
    impute: Imputation | None = None
    compare: Comparison | None = None
    only_weeks_with: Name | None = None
    """Leave out the weeks in which nobody is in this exposure level."""

    @property
    def variables(self) -> list[str]:
        named = [part.variable for part in (self.impute, self.compare) if part]
        return [*named, *(["week"] if self.only_weeks_with else [])]

    @model_validator(mode="after")
    def _options_agree(self) -> Self:
        if self.per_level and self.contrasts:
            raise ValueError("`contrasts` need all levels in one model: remove `per_level`.")
        if self.impute and (self.intervals != ["wald"] or self.interaction):
            raise ValueError("`impute` pools Wald intervals of a model with no `interaction`.")
        if "resamples" in self.model_fields_set and "bootstrap" not in self.intervals:
            raise ValueError("`resamples` needs `bootstrap` among the `intervals`.")
        if len(self.interaction) == 1 or ALL in self.interaction:
            raise ValueError("`interaction` needs two or more subgroups, other than 'all'.")
        return self


class Derived(Titled):
    """An analysis that builds on another one."""

    of: Name = MAIN

    def reader(self, base: OnSample) -> OnSample:
        """What it needs of the records, given the analysis that it builds on."""
        return base


class RepeatedMatchings(Derived):
    """Draw the matches again and again: the spread of an analysis, and a pooled estimate."""

    model: Literal["repeated_matchings"]
    times: Annotated[int, Field(ge=2, le=200)] = 10


class SoundRules(Derived):
    """An analysis again, with format 2's rules for controls, other products, prior infection and
    the dating of severe outcomes, and without tests that follow a recent positive. The report shows
    the two together."""

    model: Literal["sound_rules"]

    def reader(self, base: OnSample) -> OnSample:
        subgroups = [ALL] if ALL in base.subgroups else base.subgroups
        changes = {"sample": base.sample + SOUND, "subgroups": subgroups}
        if isinstance(base, OddsRatios):
            return base.model_copy(update=changes | {"intervals": base.intervals[:1]})
        return base.model_copy(update=changes | {"by_product": False})


class OtherRules(Derived):
    """An analysis again, with changes to its sample's rules. The records are matched afresh."""

    model: Literal["other_rules"]
    rules: Annotated[dict[str, Any], Field(min_length=1)]
    """Written like a further sample."""


class GivenVE(Section):
    """An estimate from elsewhere, in percent, with its 95% interval."""

    ve: float
    lower: float
    upper: Annotated[float, Field(lt=100)]

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if not self.lower <= self.ve <= self.upper:
            raise ValueError("`ve` must lie between `lower` and `upper`.")
        return self


class InferredVariant(Derived):
    """VE against the case variant, from a case-case ratio and the VE against the reference."""

    model: Literal["inferred_variant"]
    reference_ve: Annotated[dict[Name, GivenVE], Field(min_length=1)]
    """By exposure level."""
    source: str | None = None
    """Where the given figures come from."""
