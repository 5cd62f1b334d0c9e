"""Estimates can be pooled only if they rest on different records."""

from collections.abc import Sequence
from datetime import date
from itertools import combinations

from vaxstudy.errors import InputError
from vaxstudy.pooling.release_tables import CELL, RATIOS
from vaxstudy.pooling.sites import SiteStudy
from vaxstudy.study.analysis import MAIN

_FIRST_COUNTS = 3


def refuse_repeats(sites: Sequence[SiteStudy]) -> None:
    for one, other in combinations(sites, 2):
        if _fingerprints(one) & _fingerprints(other):
            why = "their samples have the same fingerprint"
        elif _have_same_estimates(one, other):
            why = "their estimates are the same"
        else:
            continue
        raise InputError(
            f"{one.site} and {other.site} are the same site twice: {why}. Give only one of them."
        )


def may_overlap(sites: Sequence[SiteStudy]) -> list[tuple[str, str]]:
    """One extract under another seed, or over other dates, has another fingerprint."""
    pairs = []
    for one, other in combinations(sites, 2):
        (start, end), (other_start, other_end) = dates(one), dates(other)
        are_apart = (end and other_start and end < other_start) or (
            other_end and start and other_end < start
        )
        same_files = one.checksums and one.checksums == other.checksums
        same_counts = _first_counts(one) and _first_counts(one) == _first_counts(other)
        if not are_apart and (same_files or same_counts):
            pairs.append((one.site, other.site))
    return pairs


def dates(own: SiteStudy) -> tuple[date | None, date | None]:
    rows = sorted(own.samples, key=lambda row: row["sample"] != MAIN)
    try:
        start, end = (date.fromisoformat(str(rows[0][c])) for c in ("start_date", "last_date"))
    except (LookupError, ValueError):
        # A spreadsheet rewrites dates, and not the same way in every country.
        return (own.study.period.start, own.study.period.end) if own.study else (None, None)
    return start, end


def _fingerprints(own: SiteStudy) -> set[str]:
    """All samples in which nobody is matched have the same one."""
    return {
        row["fingerprint"]
        for row in own.samples
        if row["fingerprint"] and row.get("members") not in (None, 0, "0")
    }


def _have_same_estimates(one: SiteStudy, other: SiteStudy) -> bool:
    """To a release's three digits, since one can be a run and the other its release."""
    ours, theirs = (
        {
            tuple(row[c] for c in (*CELL, "ci_method")): [f"{row[c] or 0:.3g}" for c in RATIOS]
            for row in own.estimates
            if row["status"] == "ok"
        }
        for own in (one, other)
    )
    shared = ours.keys() & theirs.keys()
    # Two large sites can agree on one estimate by chance.
    enough = 2 if _fingerprints(one) and _fingerprints(other) else 1
    return len({key[:-1] for key in shared}) >= enough and all(
        ours[cell] == theirs[cell] for cell in shared
    )


def _first_counts(own: SiteStudy) -> list[str]:
    """The first steps of selection come before any draw."""
    counts = [str(row["remaining"]) for row in own.attrition if row["sample"] == MAIN]
    first = list(dict.fromkeys(filter(str.isdecimal, counts)))[:_FIRST_COUNTS]
    return first if len(first) == _FIRST_COUNTS else []
