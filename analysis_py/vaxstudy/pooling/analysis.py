"""From sites to pooled cells: match their studies, check them, and pool."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from vaxstudy.errors import InputError
from vaxstudy.pooling.cells import Cell, StudyAtSites
from vaxstudy.pooling.differences import compare, unmoved_dates
from vaxstudy.pooling.overlap import may_overlap, refuse_repeats
from vaxstudy.pooling.sites import Site, SiteStudy


@dataclass(frozen=True)
class Pooling:
    sites: Sequence[Site]
    studies: list[StudyAtSites]
    cells: list[Cell]
    options: dict[str, Any]
    warnings: list[str]

    @property
    def is_protected(self) -> bool:
        return all(site.is_release for site in self.sites)

    @property
    def standing(self) -> str:
        if self.is_protected:
            return "Made from releases alone. It holds no record and no count of records."
        runs = ", ".join(site.name for site in self.sites if not site.is_release)
        return (
            f"This is not a release: no disclosure rule has seen the estimates of {runs}, which "
            "may rest on small counts. Pool what vaxstudy export writes for anything that leaves."
        )

    @property
    def caveat(self) -> str | None:
        simulated = [site.name for site in self.sites if site.is_simulated]
        whose = "" if len(simulated) == len(self.sites) else f" of {', '.join(simulated)}"
        said = f"The data{whose} is simulated. These figures say nothing about any real vaccine."
        return said if simulated else None

    def cells_of(self, study: StudyAtSites) -> list[Cell]:
        return [cell for cell in self.cells if cell.place["study"] == study.name]


def pool_sites(sites: Sequence[Site], allow_differences: bool, **options: Any) -> Pooling:
    """`options` are those of the random-effects model."""
    matched, studies = _matched(sites), []
    for name, by_site in matched.items():
        if len(own := list(by_site.values())) > 1:
            refuse_repeats(own)
            studies.append(
                StudyAtSites(name, sites, by_site, compare(own), may_overlap(own), options)
            )
    if not studies:
        held = "; ".join(f"{site.name} has {', '.join(site.studies)}" for site in sites)
        raise InputError(f"No two folders have a study of the same name: {held}.")
    grave = [f"  {s.name}, {one}" for s in studies for one in s.differences if one.matters]
    if grave and not allow_differences:
        advice = "Run one study file everywhere, or pass --allow-differences to pool and flag."
        raise InputError("\n".join(["The sites did not run the same study.", *grave, advice]))
    cells = [cell for study in studies for cell in study.cells()]
    if not cells:
        raise InputError("No site has an estimate to pool. Risks and curves are not pooled.")
    warnings = [
        f"Only {', '.join(by_site)} has the study {name}, so it is not pooled."
        for name, by_site in matched.items()
        if len(by_site) == 1
    ]
    warnings += [text for study in studies for text in _warnings(study, cells)]
    if len(versions := {site.version for site in sites}) > 1:
        warnings.append(f"The sites ran different versions: {', '.join(sorted(versions))}.")
    if not any(cell.is_pooled for cell in cells):
        warnings.append("Nothing is pooled: no estimate is usable at two sites.")
    options = options | {"allow_differences": allow_differences}
    return Pooling(sites, studies, cells, options, list(dict.fromkeys(warnings)))


def _matched(sites: Sequence[Site]) -> dict[str, dict[str, SiteStudy]]:
    """By name, unless each site has one study. That goes by the first site's name for it."""
    is_single = all(len(site.studies) == 1 for site in sites)
    matched: dict[str, dict[str, SiteStudy]] = {}
    for site in sites:
        for name, own in site.studies.items():
            matched.setdefault(next(iter(matched), name) if is_single else name, {})[site.name] = (
                own
            )
    return matched


def _warnings(study: StudyAtSites, cells: Sequence[Cell]) -> Iterator[str]:
    if old := [site for site, own in study.studies.items() if not own.study]:
        yield (
            f"The release of {', '.join(old)} does not hold its study's rules. Its design, models, "
            "references and covariates' names were compared. Its windows, outcomes, population, "
            "matching and subgroups could not be checked: export it again."
        )
    if old := [site for site, own in study.studies.items() if not own.has_flags]:
        yield (
            f"The estimates of {', '.join(old)} are from a version with no flags. Its warnings, "
            "such as a matching factor that its data lacked, could not be checked: read its report."
        )
    if keys := unmoved_dates(list(study.studies.values())):
        yield (
            f"The seasons differ, but these dates do not: {', '.join(keys)}. If they should have "
            "moved with the season, the estimates are of different things."
        )
    for one, other in study.overlaps:
        yield (
            f"{one} and {other} seem to come from one extract, and their dates overlap. Records "
            "that are in both count twice, and make the intervals too narrow."
        )
    for cell in (cell for cell in cells if cell.is_pooled and cell.place["study"] == study.name):
        for sentence in study.adjustments([row for row in cell.sites if row["status"] == "ok"]):
            yield f"{study.name}, {cell.place['analysis']}: {sentence}"
