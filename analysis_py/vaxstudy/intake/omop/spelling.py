"""What each coding stands for, spelt out in the mapping's conditions and codes."""

from collections.abc import Collection, Iterator, Mapping
from itertools import combinations

from vaxstudy.intake.omop.scan import Coding, Scan
from vaxstudy.study.mapping import Column, Condition

Filter = dict[str, Condition]
_Meanings = Mapping[Coding, str | None]


def nothing(scan: Scan) -> Filter:
    return {scan.columns[0]: Condition(one_of=["no such concept"])}


def filters(scan: Scan, wanted: Collection[Coding]) -> list[Filter]:
    """Filters that each wanted row meets one of, and no other row any. Just one, if it will do."""
    if not wanted:
        return []
    others = [coding for coding in scan.codings if coding not in wanted]
    rest = [place for place in scan.columns if place]
    for size in range(len(rest) + 1):
        for more in combinations(rest, size):
            box = {place: {coding[place] for coding in wanted} for place in (0, *more)}
            if not any(all(other[p] in codes for p, codes in box.items()) for other in others):
                return [_filter(scan, box)]
    meanings = {coding: "wanted" if coding in wanted else None for coding in scan.codings}
    return [
        _filter(scan, box | {place: set(codes)}) for box, place, codes in _groups(scan, meanings)
    ]


def choices(scan: Scan, meanings: _Meanings) -> list[Column]:
    """A column with these meanings, on rows that have one of these codings."""
    found = []
    for box, place, codes in _groups(scan, meanings):
        # An empty cell has no code.
        if blank := codes.pop("", None):
            found.append(Column(value=blank, when=_filter(scan, box | {place: {""}})))
        if codes:
            when = _filter(scan, box | {place: set(codes)})
            found.append(Column(column=scan.columns[place], codes=dict(codes), when=when))
    return found or [Column(column=scan.columns[0], when=nothing(scan))]


def _filter(scan: Scan, box: Mapping[int, Collection[str]]) -> Filter:
    return {scan.columns[place]: Condition(one_of=sorted(codes)) for place, codes in box.items()}


def _groups(
    scan: Scan, meanings: _Meanings
) -> Iterator[tuple[dict[int, set[str]], int, dict[str, str]]]:
    """Disjoint groups of the codings that have a meaning: within a box, one column tells it."""
    left = dict(meanings)
    box: dict[int, set[str]] = {}
    for place in scan.columns:
        seen: dict[str, set[str | None]] = {}
        for coding, meaning in left.items():
            seen.setdefault(coding[place], set()).add(meaning)
        settled = {code: next(iter(found)) for code, found in seen.items() if len(found) == 1}
        if codes := {code: meaning for code, meaning in settled.items() if meaning}:
            yield dict(box), place, codes
        left = {coding: one for coding, one in left.items() if coding[place] not in settled}
        box[place] = {coding[place] for coding in left}
    # No one column tells the rest apart, so each concept, or source concept, is taken alone.
    for place in (place for place, codes in box.items() if len({c[place] for c in left}) > 1):
        for code in sorted({coding[place] for coding in left}):
            alone = {coding: one for coding, one in left.items() if coding[place] == code}
            for inner, column, codes in _groups(scan, alone):
                held = {p: {coding[p] for coding in alone} for p in scan.columns}
                yield held | inner, column, codes
        break
