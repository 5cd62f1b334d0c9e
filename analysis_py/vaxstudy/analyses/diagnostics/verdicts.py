"""From a check's looks at many cells to its verdicts, with allowance for chance."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field

from vaxstudy.analyses.diagnostics.evidence import CELL, Evidence, Reach
from vaxstudy.analyses.flags import mark
from vaxstudy.results.tables import Row
from vaxstudy.study.analysis import ALL, MAIN

PASS, INCONCLUSIVE, WARN, FAIL = "pass", "inconclusive", "warn", "fail"
# A study makes a dozen checks. At 5% each, half of all sound studies would get a warning.
CHANCE = 0.01
Z = 1.96
NOTICEABLE, MATERIAL = math.log(1.1), math.log(1.25)
"""A bias in a log ratio: worth a warning once it is sure; and to be ruled out for a pass."""
UNEVEN, LARGE = 0.1, 0.25
"""The same for a standardised difference."""
_TOO_SMALL = "This is no sign of bias, and no assurance against it."


@dataclass(frozen=True)
class Doubt:
    """Something that looks wrong in one cell."""

    finding: str
    advice: str
    caution: str
    """For the estimates that it reaches. It is released, so it holds no figure from the data."""
    reach: Reach
    verdict: str = WARN
    is_aside: bool = False
    """It flags its estimates, and is nothing against the study."""
    is_remark: bool = False
    """It is no fault at all: its estimates get the caution, and no flag."""


@dataclass(frozen=True)
class Look:
    """A check of one cell. The first of a check's looks is its headline."""

    is_clear: bool
    """Whether the data rules out a fault that matters."""
    value: float | None
    finding: str
    """What to say unless the doubt stands."""
    scope: Row = field(default_factory=dict)
    doubt: Doubt | None = None
    p_value: float | None = None
    """How easily chance would raise the doubt. None if chance has no part."""
    advice: str = _TOO_SMALL


def is_small(difference: float, error: float) -> bool:
    """Whether the 95% interval of a difference in log ratios rules out one that matters."""
    return abs(difference) + Z * error < MATERIAL


def settle(code: str, looks: list[Look], evidence: Evidence) -> Iterator[Row]:
    """One row for the study if no doubt stands, or else one for each cell in which one does."""
    standing, flagged, is_open = [], set[str](), False
    for look, for_rows, for_study in _weighed(looks):
        if look.doubt and for_rows:
            doubt = look.doubt
            mark(evidence.reached(doubt.reach), None if doubt.is_remark else code, doubt.caution)
            flagged.update(() if doubt.is_remark else doubt.reach.analyses)
            if not (doubt.is_aside or doubt.is_remark):
                is_open = True
                standing += [look] if for_study else []
    if standing:
        yield from _scoped(standing)
    elif looks:
        first = looks[0]
        is_clear, finding = first.is_clear and not is_open, first.finding
        if flagged:
            finding += f" It flags some estimates of: {', '.join(sorted(flagged))}."
        elif is_clear and not all(look.is_clear for look in looks):
            finding += " For some other estimates the check cannot tell."
        yield {
            "verdict": PASS if is_clear else INCONCLUSIVE,
            "value": first.value,
            "finding": finding,
            "advice": "None needed." if is_clear else first.advice,
        }


def _weighed(looks: list[Look]) -> Iterator[tuple[Look, bool, bool]]:
    """Each look, and whether it is beyond chance for its own rows and for the study.

    A headline of `main` has CHANCE to itself, so that further cells cost it no power, and the
    others share as much again. A subgroup may be read alone, so for its rows only its own cells
    count.
    """
    # Analyses of one cell fit the same records, and so are hardly further chances.
    cells = {_cell(look) for look in looks if look.p_value is not None}
    in_subgroup = Counter(cell[_SUBGROUP] for cell in cells)
    for look in looks:
        if look.p_value is None:
            yield look, True, True
            continue
        is_headline = look is looks[0] and look.scope.get("analysis", MAIN) == MAIN
        for_study = look.p_value * (1 if is_headline else len(cells)) < CHANCE
        subgroup = look.scope.get("subgroup", ALL)
        for_rows = subgroup != ALL and look.p_value * in_subgroup[subgroup] < CHANCE
        yield look, for_study or for_rows, for_study


_KEYS = [key for key in CELL if key != "analysis"]
_SUBGROUP = _KEYS.index("subgroup")


def _cell(look: Look, **changes: str) -> tuple[str, ...]:
    scope = look.scope | changes
    return tuple(scope.get(key, ALL) for key in _KEYS)


def _scoped(standing: list[Look]) -> Iterator[Row]:
    cells: dict[tuple[str, ...], list[Look]] = {}
    for look in standing:
        cells.setdefault(_cell(look), []).append(look)
    for cell, looks in cells.items():
        look = min(looks, key=lambda one: one.doubt is not None and one.doubt.verdict != FAIL)
        whole = _cell(look, product=ALL, subgroup=ALL)
        # What is wrong for everyone need not be said again of each part.
        if whole != cell and whole in cells:
            continue
        assert look.doubt
        said = {"finding": look.doubt.finding, "advice": look.doubt.advice}
        names = {one.scope.get("analysis") for one in looks}
        scope = look.scope | {"analysis": None} if len(names) > 1 else look.scope
        yield {"verdict": look.doubt.verdict, "value": look.value} | said | scope
