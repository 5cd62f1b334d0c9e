"""Where a study file names each variable, window and condition."""

from collections.abc import Collection, Iterable, Iterator

from vaxstudy.errors import suggest
from vaxstudy.study.analysis import MAIN, UNDER_RULES_OF, OnSample, declared
from vaxstudy.study.conditions import Where
from vaxstudy.study.descriptions import PopulationCounts
from vaxstudy.study.products import extended
from vaxstudy.study.safe_yaml import Place
from vaxstudy.study.schema import Study
from vaxstudy.study.windows import Window, each_window


class BadReference(Exception):
    def __init__(self, place: Place, problem: str) -> None:
        super().__init__(problem)
        self.place = place


def known(place: Place, what: str, names: Iterable[str], among: Collection[str]) -> None:
    for name in names:
        if name not in among:
            raise BadReference(place, f"unknown {what} '{name}'. {suggest(name, among)}")


def refuse(is_wrong: object, place: Place, problem: str) -> None:
    if is_wrong:
        raise BadReference(place, problem)


def known_products(study: Study) -> list[str]:
    return list(extended(study.own_products))


def sample_place(name: str) -> Place:
    if UNDER_RULES_OF in name:
        return ("analyses", declared(name.rpartition(UNDER_RULES_OF)[2]), "rules")
    name = declared(name)
    return () if name == MAIN else ("samples", name)


def named_variables(study: Study) -> Iterator[tuple[Place, str]]:
    """Every variable that the study names, and where."""
    for name in study.sample_names:
        sample, at = study.sample(name), sample_place(name)
        yield from (((*at, "matching"), factor) for factor in sample.factors)
        yield from (((*at, "matching", "within", v), v) for v in sample.matching.within.widths)
        yield from (((*at, "population", "complete"), v) for v in sample.population.complete)
    for place, where in conditions(study):
        yield from (((*place, name), name) for name in where)
    yield from ((("describe",), name) for name in study.describe)
    yield from ((("covariates", k, "of"), v.of) for k, v in study.covariates.items() if v.of)
    for name, analysis in study.analyses.items():
        if isinstance(analysis, OnSample):
            yield from ((("analyses", name, "adjust_for"), v) for v in analysis.covariates)
            yield from ((("analyses", name), v) for v in analysis.variables)
        if isinstance(analysis, PopulationCounts):
            yield from ((("analyses", name, "by"), v) for v in analysis.by or [])


def named_values(study: Study, name: str) -> set[str]:
    """The values of a variable that any of the study's conditions list."""
    return {
        value for _, where in conditions(study) if name in where for value in where[name].values
    }


def conditions(study: Study) -> Iterator[tuple[Place, Where]]:
    for name in study.sample_names:
        for section, where in study.sample(name).filters.items():
            yield (*sample_place(name), section, "where"), where
    for name, outcome in study.outcomes.items():
        yield ("outcomes", name, "cases"), outcome.cases
        yield ("outcomes", name, "tests"), outcome.tests
    for name, where in study.subgroups.items():
        yield ("subgroups", name), where
    for at, levels in window_blocks(study).items():
        yield from (((*at, level, "where"), window.where) for level, window in each_window(levels))


def window_blocks(study: Study) -> dict[Place, dict[str, list[Window]]]:
    blocks: dict[Place, dict[str, list[Window]]] = {
        ("exposure",): study.exposure,
        ("nested_periods",): study.nested_periods,
    }
    return {**blocks, **{("groupings", name): one for name, one in study.groupings.items()}}
