"""The simulator's switches."""

import math
import re
from dataclasses import dataclass, field, fields
from typing import Any

from vaxstudy.errors import InputError, suggest
from vaxstudy.simulate.diseases import DISEASES, Disease
from vaxstudy.simulate.programmes import ADULT, PROGRAMMES, Programme

# A programme fixes the rest itself.
_WITH_A_PROGRAMME = (
    *("programme", "ve", "severe_ve", "incidence", "fatality", "tests_per_person"),
    *("healthy_vaccinee", "care_seekers", "lost_doses", "sensitivity", "specificity"),
    *("replicates", "id_prefix"),
)


def _switch(default: Any, meaning: str, between: tuple[float, float] | None = None) -> Any:
    return field(default=default, metadata={"meaning": meaning, "between": between})


@dataclass(frozen=True)
class Scenario:
    """What to simulate. Each field is also an option of `vaxstudy simulate`."""

    disease: str = _switch("covid", "covid, or influenza with one dose a season")
    ve: float | None = _switch(
        None, "one VE, in percent, for every product, variant and outcome, without waning", (0, 100)
    )
    delta_ve: float | None = _switch(None, "with ve: another VE against delta", (0, 100))
    incidence: float = _switch(1.0, "a multiplier of the infection rate", (0, 20))
    tests_per_person: float = _switch(1.6, "mean tests a person while not infected", (0, 50))
    events_per_person: float = _switch(5.0, "mean background events a person", (0, 200))
    dirty_records: float = _switch(
        0.006, "share of doses duplicated, dated too early or without a product", (0, 1)
    )
    healthy_vaccinee: bool = _switch(False, "unrecorded frailty lowers uptake and raises risk")
    confounder: bool = _switch(False, "diabetes, seen only in events, raises uptake and risk")
    lost_doses: float = _switch(0.0, "share of vaccinated persons with no dose record", (0, 1))
    sensitivity: float = _switch(1.0, "chance that an infection tests positive", (0, 1))
    specificity: float = _switch(1.0, "chance that any other test is not positive", (0, 1))
    missed_vaccinated: float = _switch(
        0.0, "share of infections after a dose that have a diagnosis but no test", (0, 1)
    )
    missed_unvaccinated: float = _switch(0.0, "the same share before any dose", (0, 1))
    replicates: int = _switch(
        1, "independent registries, numbered in the persons column replicate", (1, math.inf)
    )
    id_prefix: str = _switch("P", "the start of every identifier")
    severe_ve: float | None = _switch(None, "with ve: a higher VE against severe disease", (0, 100))
    care_seekers: bool = _switch(False, "some persons, unrecorded, test and vaccinate more")
    screening: float = _switch(0.0, "share of persons with a routine PCR every week", (0, 1))
    immunity: float = _switch(0.0, "share of reinfections that an earlier one prevents", (0, 1))
    deferral: int = _switch(0, "days after an infection on which no dose is given", (0, 365))
    antigen_first: float = _switch(
        0.0, "share of PCR tests that follow an antigen test of the day before", (0, 1)
    )
    unrelated_admissions: float = _switch(
        0.015, "admissions for other reasons, per person and year", (0, 5)
    )
    absences: float = _switch(0.0, "share of persons who leave for 1 to 6 months", (0, 1))
    boosters: bool = _switch(False, "a second season of boosters, in spring 2022")
    influenza_doses: float = _switch(
        0.0, "share of persons with an influenza dose each season, often beside another", (0, 1)
    )
    min_age: int = _switch(1, "the lowest age on 2021-01-01", (1, 89))
    max_age: int = _switch(89, "the highest age on 2021-01-01", (1, 89))
    healthcare_workers: float = _switch(0.2, "their share of those aged 20 to 64", (0, 1))
    fatality: float = _switch(0.25, "share of admissions for the disease that end in death", (0, 1))
    programme: str = _switch(
        "primary",
        f"primary, or one in people with earlier doses and infections: {', '.join(PROGRAMMES)}",
    )

    def __post_init__(self) -> None:
        for switch in fields(self):
            value, between = getattr(self, switch.name), switch.metadata["between"]
            if between and value is not None and not between[0] <= value <= between[1]:
                raise InputError(
                    f"{switch.name} is {value}. Give a number from {between[0]} to {between[1]}."
                )
        if self.disease not in DISEASES:
            raise InputError(f"disease is '{self.disease}'. {suggest(self.disease, DISEASES)}")
        if self.has_past:
            self._check_programme()
        if self.delta_ve is not None and (self.ve is None or "delta" not in self.model.variants):
            raise InputError("delta_ve needs the disease covid, and ve for the other variants.")
        if self.severe_ve is not None and (
            self.ve is None or self.severe_ve < max(self.ve, self.delta_ve or 0)
        ):
            raise InputError("severe_ve needs ve, and must be no lower than ve and delta_ve.")
        if self.max_age < self.min_age:
            raise InputError(f"max_age is {self.max_age}, below min_age {self.min_age}.")
        if (self.boosters or self.influenza_doses) and self.disease != "covid":
            raise InputError("boosters and influenza_doses need the disease covid.")
        if not re.fullmatch(r"[\w.-]*", self.id_prefix):
            raise InputError(f"id_prefix is '{self.id_prefix}'. Use letters, digits, _, . and -.")

    def _check_programme(self) -> None:
        if self.programme not in PROGRAMMES:
            choices = ["primary", *PROGRAMMES]
            raise InputError(f"programme is '{self.programme}'. {suggest(self.programme, choices)}")
        usable = _WITH_A_PROGRAMME + (() if self.followed.births else ("min_age", "max_age"))
        for switch in fields(self):
            if switch.name not in usable and getattr(self, switch.name) != switch.default:
                raise InputError(
                    f"{switch.name} does not work with the programme {self.programme}. "
                    f"These do: {', '.join(usable[1:])}."
                )
        if self.max_age < ADULT:
            raise InputError(
                f"max_age is {self.max_age}, but the programme {self.programme} is for adults."
            )

    @property
    def has_past(self) -> bool:
        """Whether it is one of the programmes in people with earlier doses and infections."""
        return self.programme != "primary"

    @property
    def followed(self) -> Programme:
        return PROGRAMMES[self.programme]

    @property
    def model(self) -> Disease:
        if self.has_past:
            raise InputError(
                f"This works for the programme primary only. For {self.programme}, "
                "read the truth from truth_table, or truth.csv."
            )
        return DISEASES[self.disease]
