"""Outcomes, and the code lists that outcomes and covariates name."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from vaxstudy.study.conditions import Text, Where, listed
from vaxstudy.study.sample import Days
from vaxstudy.study.section import Name, Section

Event = Literal["positive_test", "admission", "intensive_care", "ventilation", "death", "diagnosis"]
HOSPITAL = ("admission", "intensive_care", "ventilation")


class Outcome(Section):
    """What is counted: a kind of case or, with `event`, something that persons are followed to."""

    cases: Where = {}
    """Only these cases, with their controls. In a cohort, only infections with such a positive
    test, such as `symptomatic: true`: any other ends follow-up."""
    tests: Where = {}
    """Only these cases and only these controls."""
    event: Event | None = None
    of_disease: bool = False
    """Leave out admissions for other reasons and deaths from other causes."""
    within_days_of_onset: Days | None = None
    """Among cases: how long each is followed from the onset of symptoms."""
    within_days_of_positive: Days | None = None
    """Cohort: a death counts this long after a positive test or an admission that goes with one."""
    or_earlier_admission: bool = False
    """Cohort: date an infection by an admission that came before its positive test."""
    dated_by_test: bool = False
    """Cohort: date a severe outcome by its positive test, and stop following anyone who is
    infected. True in format 2."""
    codes: Name | None = None
    """Cohort: the code list of a diagnosis."""
    negative_control: bool = False
    """The vaccine cannot affect this outcome, so any effect on it is bias."""

    @property
    def is_severe(self) -> bool:
        """Whether it follows from an infection, so that a cohort can date it by the test."""
        is_linked = self.of_disease or self.within_days_of_positive is not None
        return self.event in HOSPITAL or (self.event == "death" and is_linked)

    @model_validator(mode="after")
    def _keys_suit_the_event(self) -> Self:
        suits = {
            "cases": (None, "positive_test"),
            "tests": (None, "positive_test"),
            "of_disease": (*HOSPITAL, "death"),
            "within_days_of_onset": (*HOSPITAL, "death"),
            "within_days_of_positive": ("death",),
            "or_earlier_admission": ("positive_test",),
            "dated_by_test": (*HOSPITAL, "death"),
            "codes": ("diagnosis",),
        }
        for key, events in suits.items():
            is_set = getattr(self, key) != Outcome.model_fields[key].default
            if is_set and self.event not in events:
                raise ValueError(f"`{key}` does not go with `event: {self.event or 'null'}`.")
        if self.event and (self.cases or self.tests) and self.or_earlier_admission:
            raise ValueError("`or_earlier_admission` takes no condition on the test.")
        if self.event and self.cases and self.tests:
            raise ValueError("with an `event`, `cases` and `tests` mean the same: give one.")
        if self.dated_by_test and not self.is_severe:
            raise ValueError("`dated_by_test` needs `of_disease` or `within_days_of_positive`.")
        if self.event == "diagnosis" and not self.codes:
            raise ValueError("`event: diagnosis` needs `codes`, the name of a code list.")
        return self


def _bare(prefix: str) -> str:
    bare = prefix.replace(".", "").strip().upper()
    if not bare.isalnum():
        raise ValueError(f"'{prefix}' is not a code prefix: list each one, with no range or *.")
    return bare


Prefixes = Annotated[
    list[Annotated[Text, AfterValidator(_bare)]],
    Field(min_length=1),
    BeforeValidator(listed, json_schema_input_type=list[Text] | Text),
]


class CodeList(Section):
    """Code prefixes. A list with the name of a starter list replaces it."""

    kind: Literal["diagnosis", "medication", "visit", "vaccine"]
    prefixes: Annotated[dict[Name, Prefixes], Field(min_length=1)]
    """By code system: icd10, icd10cm, icd9, icpc2, atc, or another that the data uses."""

    @property
    def by_system(self) -> dict[str, list[str]]:
        """ICD-10's prefixes serve for ICD-10-CM too, unless that has its own."""
        shared = {"icd10cm": self.prefixes["icd10"]} if "icd10" in self.prefixes else {}
        return shared | self.prefixes
