"""Which study files are judged, at which level, and on what registry."""

from dataclasses import dataclass, replace

from benchmarks.validation.worlds import World
from vaxstudy.simulate import Scenario


@dataclass(frozen=True)
class Registry:
    """One replicate. It holds only the ages that its designs study, so that few go unmatched."""

    persons: int
    scenario: Scenario
    for_severe: int = 1
    """It is this many times as large where a severe outcome is scored."""

    def size(self, world: World) -> int:
        return self.persons * (self.for_severe if world.severe else 1)

    def within(self, world: World, replicates: int) -> Scenario:
        return replace(self.scenario, replicates=replicates, **world.switches)


@dataclass(frozen=True)
class Design:
    registry: Registry
    level: str
    """The exposure that is scored."""


# A severe outcome needs its own VE: unrelated admissions would otherwise have the right ratio.
_FLAT = Scenario(ve=50, severe_ve=70, incidence=3, tests_per_person=2, events_per_person=0)
_FOLLOWED = Registry(
    1500, replace(_FLAT, min_age=50, max_age=69, tests_per_person=1, fatality=0.9), for_severe=3
)
_THIRTIES = Registry(6000, replace(_FLAT, min_age=30, max_age=39))
_CHILDREN = Registry(2000, replace(_FLAT, min_age=11, max_age=14))
_WORKERS = Registry(4000, replace(_FLAT, min_age=30, max_age=59, healthcare_workers=1))
_ELDERLY = Registry(6000, replace(_FLAT, min_age=72, max_age=77))
_VARIANTS = Registry(4000, replace(_FLAT, min_age=50, max_age=69, ve=60, delta_ve=30, incidence=5))

DESIGNS = {
    "init_test_negative": Design(_WORKERS, "dose2_14_plus"),
    "init_cohort": Design(_FOLLOWED, "dose2_14_plus"),
    "readme": Design(_CHILDREN, "two_doses"),
    "qatar": Design(_THIRTIES, "dose2_month1"),
    "argentina": Design(_CHILDREN, "full"),
    "manaus": Design(_WORKERS, "dose2_14_plus"),
    "sao_paulo": Design(_ELDERLY, "dose2_14_plus"),
    "portugal": Design(_VARIANTS, "full"),
    "spain": Design(_FOLLOWED, "full"),
}

SINGLE = Registry(200_000, Scenario(ve=50, severe_ve=70))
"""For studies that run alone and unchanged: the demo's registry, without waning."""
