"""Pool each cell of a study, and put on the result whatever casts doubt on it."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from vaxstudy.pooling.contributions import UNRELATED_TO_CASES, VE, as_ve, contribution, reason
from vaxstudy.pooling.differences import Difference
from vaxstudy.pooling.release_tables import CASE_CASE, CELL, RATIOS
from vaxstudy.pooling.sites import Site, SiteStudy
from vaxstudy.results.tables import Row, grouped
from vaxstudy.stats.meta_analysis import METHODS, Pooled, Z, is_lopsided, pool

LEFT_OUT, ADJUSTED_DIFFERENTLY = "sites_left_out", "adjusted_differently"
NOT_AT_RANDOM = (
    "Sites are not left out at random: those with few exposed cases often have a high VE, so "
    "leaving them out tends to pull the pooled VE down."
)
_FIGURES = (
    *(*RATIOS, *VE, "p_value", "tau2", "i2", "q", "q_p_value"),
    *(f"{scale}_prediction_{end}" for scale in ("ratio", "ve") for end in ("lower", "upper")),
)
_WITHOUT_FACTOR = "matched_without"
_WITH_GIVEN_FIGURES = ("inferred_variant", "misclassification")


@dataclass(frozen=True)
class Cell:
    place: Row
    """Its study, analysis, outcome, product, subgroup and exposure."""
    sites: list[Row]
    pooled: dict[str, Row]
    """By method."""

    @property
    def column(self) -> str:
        return "ratio" if any(row["measure"] == CASE_CASE for row in self.sites) else "ve"

    @property
    def is_pooled(self) -> bool:
        return self.pooled["random"]["status"] == "ok"


@dataclass(frozen=True)
class StudyAtSites:
    name: str
    sites: Sequence[Site]
    studies: dict[str, SiteStudy]
    """By site. One that did not run it is absent."""
    differences: Sequence[Difference]
    overlaps: Sequence[tuple[str, str]]
    options: dict[str, Any] = field(default_factory=dict)
    """Of the random-effects model."""

    def cells(self) -> Iterator[Cell]:
        rows = {site: grouped(own.estimates, *CELL) for site, own in self.studies.items()}
        for key in dict.fromkeys(key for own in rows.values() for key in own):
            place = {"study": self.name} | dict(zip(CELL, key, strict=True))
            sites = [
                place | contribution(s, self.studies.get(s), place, rows.get(s, {}).get(key, ()))
                for s in (site.name for site in self.sites)
            ]
            yield self._pooled(place, sites)

    def _pooled(self, place: Row, sites: list[Row]) -> Cell:
        used = [row for row in sites if row["status"] == "ok"]
        status = ("no_estimates", "one_site", "ok")[min(len(used), 2)]
        if len({row["measure"] == CASE_CASE for row in used}) > 1:
            status = "different_measures"
        doubts = list(self._doubts(place, sites, used)) if status == "ok" else []
        names = [row["site"] for row in used]
        shared = {
            "status": status,
            "measure": _distinct(used, "measure"),
            "reference": _distinct(used, "reference"),
            "n_sites": len(used),
            "sites": "; ".join(names) or None,
            "sites_left_out": "; ".join(
                f"{row['site']} ({reason(row['status'])})" for row in sites if row["status"] != "ok"
            )
            or None,
            "simulated": any(site.is_simulated for site in self.sites if site.name in names),
            "flags": ", ".join(dict.fromkeys(code for code, _ in doubts if code)) or None,
            "cautions": " ".join(dict.fromkeys(text for _, text in doubts if text)) or None,
        }
        pooled = {}
        for method in METHODS:
            figures, weights = dict.fromkeys([*_FIGURES, "ci_method"]), {}
            if status == "ok":
                result = pool(_frame(used), method, **(self.options if method == "random" else {}))
                figures |= _figures(result, used[0]["measure"])
                weights = result.weights.to_dict()
            pooled[method] = place | {"method": method} | figures | shared
            for row in sites:
                row[f"weight_{method}"] = weights.get(row["site"])
        for row, site in zip(sites, self.sites, strict=True):
            row["simulated"] = site.is_simulated
        return Cell(place, sites, pooled)

    def _doubts(
        self, place: Row, sites: list[Row], used: list[Row]
    ) -> Iterator[tuple[str | None, str | None]]:
        """Flags and cautions."""
        names, key = [row["site"] for row in used], tuple(place[name] for name in CELL)
        for row in (row for row in sites if row["status"] != "ok"):
            is_telling = row["status"] not in UNRELATED_TO_CASES
            yield LEFT_OUT, NOT_AT_RANDOM if is_telling else "Not every site made this estimate."
        if keys := [one.name for one in self.differences if one.divides(key, names)]:
            yield "studies_differ", f"The sites' studies differ in {', '.join(keys)}."
        if blind := [name for name in names if not self.studies[name].study]:
            yield "rules_not_checked", f"The rules of {', '.join(blind)} could not be compared."
        if any(one in names and other in names for one, other in self.overlaps):
            yield "records_may_overlap", "Records may count twice, so the interval is too narrow."
        if any(row["model"] in _WITH_GIVEN_FIGURES for row in used):
            yield (
                "shared_assumption",
                "It rests on figures given in the study file. Where sites share them, their error "
                "does not average out, and the interval is too narrow.",
            )
        if len({site.is_simulated for site in self.sites if site.name in names}) > 1:
            yield "partly_simulated", "Simulated estimates are pooled with real ones."
        for sentence in self.adjustments(used):
            yield ADJUSTED_DIFFERENTLY, sentence
        if lopsided := [row["site"] for row in used if _is_lopsided(row)]:
            yield (
                "lopsided_interval",
                f"The interval of {', '.join(lopsided)} is far from symmetric on the log scale, so "
                "the weights are rough.",
            )
        yield from ((code, None) for row in used for code in _listed(row["flags"]))
        yield from ((None, sentence) for sentence in _cautions_by_site(used))

    def adjustments(self, used: Sequence[Row]) -> Iterator[str]:
        """One study file can give different models: a covariate may be absent, or never vary."""
        terms = [
            row | {"terms": ", ".join(sorted(_listed(row["adjusted_for"]))) or "nothing"}
            for row in used
        ]
        if len(groups := grouped(terms, "terms")) > 1:
            said = (f"{own} at {_distinct(rows, 'site')}" for (own,), rows in groups.items())
            yield f"The models were adjusted for {'; '.join(said)}."
        for site in (row["site"] for row in used if _WITHOUT_FACTOR in _listed(row["flags"])):
            study = self.studies[site].study
            optional = [name for name in study.optional if name in study.factors] if study else []
            which = f" ({' or '.join(optional)})" if optional else ""
            yield f"The data of {site} lacks an optional factor{which}, and is not matched on it."


def _frame(used: Sequence[Row]) -> pd.DataFrame:
    limits = {
        row["site"]: [row["ratio"] * math.exp(z * row["log_ratio_se"]) for z in (0, -Z, Z)]
        for row in used
    }
    # As a column too, the site tells apart two estimates that happen to be equal.
    return pd.DataFrame.from_dict(limits, "index", columns=list(RATIOS)).assign(site=list(limits))


def _figures(result: Pooled, measure: str | None) -> Row:
    ratios = {name: getattr(result, name) for name in RATIOS}
    row = ratios | as_ve(result.ratio, result.ratio_lower, result.ratio_upper, measure)
    row |= {n: getattr(result, n) for n in ("p_value", "ci_method", "tau2", "i2", "q", "q_p_value")}
    ve = None if measure == CASE_CASE else result.prediction
    for scale, limits in (("ratio", result.ratio_prediction), ("ve", ve)):
        if limits:
            row[f"{scale}_prediction_lower"], row[f"{scale}_prediction_upper"] = limits
    return row


def _is_lopsided(row: Row) -> bool:
    # A release's rounding alone can make a narrower one so.
    is_wide = row["ratio_upper"] > 1.15 * row["ratio_lower"]
    return is_wide and is_lopsided(*(row[name] for name in RATIOS))


def _cautions_by_site(used: Sequence[Row]) -> Iterator[str]:
    holders: dict[str, dict[str, None]] = {}
    for row in (row for row in used if row["cautions"]):
        for sentence in re.split(r"(?<=\.) (?=[A-Z])", row["cautions"]):
            holders.setdefault(sentence, {})[row["site"]] = None
    for sentence, sites in holders.items():
        yield f"At {'every site' if len(sites) == len(used) else ', '.join(sites)}: {sentence}"


def _listed(text: str | None) -> list[str]:
    return text.split(", ") if text else []


def _distinct(rows: Sequence[Row], column: str) -> str | None:
    return ", ".join(dict.fromkeys(row[column] for row in rows if row[column])) or None
