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

    def suits(self, world: World) -> bool:
        return world.for_programmes if self.registry.scenario.has_past else world.for_primary

    @property
    def single(self) -> Registry:
        """For running alone and unchanged: a programme's defaults, or the demo's with a flat VE."""
        scenario = self.registry.scenario
        if scenario.has_past:
            return Registry(200_000, Scenario(programme=scenario.programme))
        return Registry(200_000, Scenario(ve=50, severe_ve=70))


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

_PRIMARY = {
    "init_test_negative": Design(_WORKERS, "dose2_14_plus"),
    "init_cohort": Design(_FOLLOWED, "dose2_14_plus"),
    "readme": Design(_CHILDREN, "two_doses"),
    "qatar": Design(_THIRTIES, "dose2_month1"),
    "argentina": Design(_CHILDREN, "full"),
    "manaus": Design(_WORKERS, "dose2_14_plus"),
    "sao_paulo": Design(_ELDERLY, "dose2_14_plus"),
    "portugal": Design(_VARIANTS, "full"),
    "spain": Design(_FOLLOWED, "full"),
    "person_time": Design(_FOLLOWED, "dose2_14_plus"),
}

# The booster's brands differ, so an estimate for both has one truth only under `ve`.
_BOOSTED = Registry(5000, Scenario(programme="booster", ve=50, min_age=60, max_age=68))
# A pair must be boosted on the same day, which takes many more.
_BRANDS = Registry(16_000, Scenario(programme="booster", min_age=70, max_age=78, incidence=2))
_SEASON = Registry(6000, Scenario(programme="seasonal", tests_per_person=3))

TEMPLATES = {
    "seasonal_dose": Design(_SEASON, "days_7_89"),
    "hybrid_immunity": Design(_SEASON, "dose_and_older_infection"),
    "influenza_season": Design(Registry(4000, Scenario(programme="influenza")), "days_14_plus"),
    "infant_immunisation": Design(Registry(5000, Scenario(programme="infant")), "days_7_89"),
    "booster_cohort": Design(_BOOSTED, "days_7_59"),
    "brand_comparison": Design(_BRANDS, "days_7_59"),
    "monthly_bulletin": Design(_BOOSTED, "days_7_59"),
    # No template, but what they are meant to improve on.
    "naive_booster": Design(_BOOSTED, "days_7_59"),
}
DESIGNS = _PRIMARY | TEMPLATES
