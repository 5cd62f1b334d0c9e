"""The simulated worlds: a sound one, and one for each habit."""

from dataclasses import dataclass, field
from typing import Any

SOUND = "sound"


@dataclass(frozen=True)
class World:
    switches: dict[str, Any] = field(default_factory=dict)
    severe: tuple[str, ...] = ()
    """A cohort's severe outcomes on which the habit bears."""
    for_primary: bool = True
    for_programmes: bool = False
    """Whether it is tried in the programmes in people with earlier doses and infections."""


WORLDS = {
    SOUND: World(severe=("hospitalisation", "death"), for_programmes=True),
    "inert": World({"ve": 0}, for_primary=False, for_programmes=True),
    "care_seekers": World({"care_seekers": True}, for_programmes=True),
    "screening": World({"screening": 0.05}),
    "immunity": World({"immunity": 0.8}),
    "deferral": World({"deferral": 90}, ("hospitalisation", "death")),
    "antigen_first": World({"antigen_first": 0.5}),
    "unrelated_admissions": World({"unrelated_admissions": 0.3}, ("hospitalisation",)),
    "absences": World({"absences": 0.3}),
    "boosters": World({"boosters": True, "influenza_doses": 0.4}),
    "healthy_vaccinee": World({"healthy_vaccinee": True}, for_programmes=True),
    "lost_doses": World({"lost_doses": 0.2}, for_programmes=True),
    "imperfect_tests": World({"sensitivity": 0.8, "specificity": 0.98}, for_programmes=True),
}
