"""How the sites' studies differ, and whether that changes what is estimated.

A difference counts unless it is known to be harmless, so a new key needs no word here.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from itertools import combinations

from vaxstudy.pooling.release_tables import CELL
from vaxstudy.pooling.rules import CHOSEN, DEFINED, ROWS_WANTED, Key, Rules
from vaxstudy.pooling.sites import SiteStudy
from vaxstudy.results.tables import grouped
from vaxstudy.study.analysis import MAIN

UNSET = "not set"
# The defaults of a `format` are compared one by one, and what was `optional` shows in the results.
_HARMLESS = (
    *("name", "title", "source", "extends", "format", "seed", "disclosure", "accept"),
    *("optional", "describe", "monitoring", "products", "period"),
)
_HARMLESS_IN_ANALYSIS = (*ROWS_WANTED, "title", "source", "intervals", "resamples")
_DATE = re.compile(r"\b\d{4}-(?:0[1-9]|1[0-2])(?:-\d\d)?\b")
# Seasons start at least this many days apart, and a date keeps its place in them to within this.
_SEASON, _SLACK = 150, 92


@dataclass(frozen=True)
class Difference:
    key: Key
    values: Mapping[str, str]
    """By site."""
    matters: bool
    cells: frozenset[Key] | None = None
    """The estimates that it bears on. None is all."""

    @property
    def name(self) -> str:
        return ".".join(self.key)

    @property
    def by_value(self) -> dict[str, list[str]]:
        own = self.values
        return {value: [s for s in own if own[s] == value] for value in own.values()}

    def __str__(self) -> str:
        said = (f"{value} at {', '.join(sites)}" for value, sites in self.by_value.items())
        return f"{self.name}: {'; '.join(said)}"

    def divides(self, cell: Key, sites: Sequence[str]) -> bool:
        """Whether these sites' estimates are of different things because of it."""
        values = {self.values[site] for site in sites if site in self.values}
        return self.matters and len(values) > 1 and (self.cells is None or cell in self.cells)


def compare(sites: Sequence[SiteStudy]) -> list[Difference]:
    """Those that matter come first."""
    rules = {own.site: Rules(own.study) for own in sites if own.study}
    found = [*_in_entries(rules), *_in_values(rules), *_in_input(sites)]
    found = list(_placed(found, sites, rules))
    if len(rules) < len(sites):
        found += _in_results(sites)
    return sorted(found, key=lambda one: not one.matters)


def unmoved_dates(sites: Sequence[SiteStudy]) -> list[str]:
    """Keys that kept their dates from one season to another, as when a file is half updated."""
    rules, keys = [Rules(own.study) for own in sites if own.study], list[Key]()
    for one, other in combinations(rules, 2):
        if abs((one.study.period.start - other.study.period.start).days) >= _SEASON:
            keys += [
                key
                for key, value in one.values.items()
                if _DATE.search(value) and other.values.get(key) == value
                if key[0] not in (*_HARMLESS, "samples", "week_starts")
            ]
    return [".".join(key) for key in dict.fromkeys(keys)]


def _in_entries(rules: Mapping[str, Rules]) -> Iterator[Difference]:
    for entry in dict.fromkeys(entry for own in rules.values() for entry in own.entries):
        able = {s: own for s, own in rules.items() if len(entry) == 2 or entry[:2] in own.entries}
        lacking = [site for site, own in able.items() if entry not in own.entries]
        # Of a sample, the analyses that read it say all.
        if lacking and entry[0] != "samples":
            values = {site: "absent" if site in lacking else "present" for site in able}
            is_used = entry[0] in DEFINED and any(rules[s].mentions(entry[1]) for s in lacking)
            yield Difference(entry, values, is_used)


def _in_values(rules: Mapping[str, Rules]) -> Iterator[Difference]:
    entries = {entry for own in rules.values() for entry in own.entries}
    told: dict[Key, dict[str, str]] = {}
    keys = dict.fromkeys(key for own in rules.values() for key in own.values)
    for key in sorted(keys, key=lambda key: (key[0] == "samples", key[-1] != "model")):
        values = {
            site: own.values.get(key, UNSET)
            for site, own in rules.items()
            if all(entry in own.entries for entry in entries & {key[:2], key[:4]})
        }
        if len(set(values.values())) < 2:
            continue
        rule = key[2:] if key[0] == "samples" else key
        is_inherited = values.items() <= told.get(rule, {}).items()
        is_of_one_model = (*key[:2], "model") in told and _is_models_own(key, rules, values)
        if not (is_inherited or is_of_one_model):
            told[key] = values
            is_harmless = (
                key[0] in _HARMLESS
                or (key[0] == "analyses" and key[2] in _HARMLESS_IN_ANALYSIS)
                or _is_by_season(values, rules)
            )
            yield Difference(key, values, not is_harmless)


def _is_models_own(key: Key, rules: Mapping[str, Rules], values: Mapping[str, str]) -> bool:
    """Whether a key differs just as the model does, since only some models have it."""
    pairs = {(rules[site].values[*key[:2], "model"], value) for site, value in values.items()}
    return UNSET in values.values() and len(pairs) == len(dict(pairs))


def _is_by_season(values: Mapping[str, str], rules: Mapping[str, Rules]) -> bool:
    """Whether only dates differ, and these move with the start of the study."""
    if len({_DATE.sub("", value) for value in values.values()}) > 1:
        return False
    for one, other in combinations(values, 2):
        shift = (rules[one].study.period.start - rules[other].study.period.start).days
        slack = _SLACK if abs(shift) >= _SEASON else 0
        try:
            ours, theirs = (
                [date.fromisoformat(f"{day}-01"[:10]) for day in _DATE.findall(values[site])]
                for site in (one, other)
            )
            moves = [(a - b).days for a, b in zip(ours, theirs, strict=True)]
        except ValueError:
            return False
        if any(move and abs(move - shift) > slack for move in moves):
            return False
    return True


def _in_input(sites: Sequence[SiteStudy]) -> Iterator[Difference]:
    mappings = list(dict.fromkeys(own.input for own in sites if own.input))
    if len(mappings) > 1:
        values = {s.site: f"mapping {mappings.index(s.input) + 1}" for s in sites if s.input}
        yield Difference(("input",), values, False)


def _placed(
    found: Sequence[Difference], sites: Sequence[SiteStudy], rules: Mapping[str, Rules]
) -> Iterator[Difference]:
    """A subgroup's definition bears on that subgroup's estimates, if the sites have any."""
    behind = {
        (own.site, cell): rules[own.site].behind(rows[0])
        for own in sites
        if own.site in rules
        for cell, rows in grouped(own.estimates, *CELL).items()
    }
    for one in found:
        if one.matters and one.key[0] in CHOSEN:
            cells = frozenset(cell for (_, cell), used in behind.items() if one.key[:2] in used)
            holders = {cell: [s for s in rules if (s, cell) in behind] for cell in cells}
            matters = any(one.divides(cell, own) for cell, own in holders.items())
            one = replace(one, matters=matters, cells=cells)
        yield one


def _in_results(sites: Sequence[SiteStudy]) -> Iterator[Difference]:
    """The little that a release without its rules shows of them."""
    designs = {
        own.site: row["design"]
        for own in sites
        for row in own.samples
        if row["sample"] == MAIN and row.get("design")
    }
    if len(set(designs.values())) > 1:
        yield Difference(("results", "design"), designs, True)
    rows = [row | {"site": own.site} for own in sites for row in own.estimates]
    found: dict[tuple[Key, str], Difference] = {}
    for cell, own_rows in grouped(rows, *CELL).items():
        for column in ("model", "measure", "reference"):
            # A skipped row names the analysis's model, and a fitted one the model beneath it.
            values = {r["site"]: r[column] for r in own_rows if r["status"] == "ok" and r[column]}
            if len(set(values.values())) > 1:
                key = ("results", cell[0], column)
                one = found.get((key, repr(values))) or Difference(key, values, True, frozenset())
                found[key, repr(values)] = replace(one, cells=frozenset({*(one.cells or ()), cell}))
    yield from found.values()
