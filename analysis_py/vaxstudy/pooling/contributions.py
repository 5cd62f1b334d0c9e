"""What a site has for one cell: an estimate that can be pooled, or the reason why not."""

import math
from collections.abc import Sequence

from vaxstudy.errors import InputError
from vaxstudy.pooling.release_tables import CASE_CASE, CELL, RATIOS, rounding
from vaxstudy.pooling.sites import SiteStudy
from vaxstudy.results.tables import Row
from vaxstudy.stats.meta_analysis import Z

NOT_RUN, NO_ROW, NO_INTERVAL = "not_run", "no_such_estimate", "no_usable_interval"
UNRELATED_TO_CASES = (NOT_RUN, "skipped", "blinded")
"""Reasons that do not depend on how many cases a site had."""
VE = ("ve", "ve_lower", "ve_upper")
_REASONS = {
    "no_exposed_cases": "no exposed case",
    "no_exposed_controls": "no exposed control",
    "skipped": "skipped, as its data cannot serve",
    "failed": "the fit failed",
}
_CARRIED = ("model", "ci_method", "measure", "reference", "adjusted_for", "flags", "cautions")
# Pooling takes an interval to be symmetric on the log scale, and these are.
_SYMMETRIC = ("wald", "robust")
_COARSE = 0.05


def reason(status: str) -> str:
    return _REASONS.get(status, status.replace("_", " "))


def contribution(site: str, own: SiteStudy | None, cell: Row, rows: Sequence[Row]) -> Row:
    """`rows` are the site's for the cell: one for each kind of interval."""
    empty = {"site": site} | dict.fromkeys([*RATIOS, *VE, "log_ratio_se", "status", *_CARRIED])
    if own is None or not rows:
        was_run = own and any(row["analysis"] == cell["analysis"] for row in own.estimates)
        return empty | {"status": NO_ROW if was_run else NOT_RUN}
    _refuse_rivals(site, rows)
    usable = [(row, se) for row in rows if (se := _standard_error(row, own.rule is not None))]
    if not usable:
        status = next((row["status"] for row in rows if row["status"] != "ok"), NO_INTERVAL)
        return empty | {"status": status, "measure": rows[0]["measure"]}
    row, se = min(usable, key=lambda pair: _rank(pair[0]["ci_method"]))
    ratios = {name: row[name] for name in RATIOS}
    carried = {name: row.get(name) for name in _CARRIED}
    ve = as_ve(row["ratio"], row["ratio_lower"], row["ratio_upper"], row["measure"])
    # As the site reported it, which a rounded ratio can miss by a digit.
    ve |= {name: row[name] for name in VE if None not in (ve[name], row[name])}
    return empty | ratios | ve | carried | {"log_ratio_se": se, "status": "ok"}


def as_ve(ratio: float, lower: float, upper: float, measure: str | None) -> Row:
    if measure == CASE_CASE:
        return dict.fromkeys(VE)
    return {
        name: round(100 * (1 - x), 10) for name, x in zip(VE, (ratio, upper, lower), strict=True)
    }


def _rank(method: str | None) -> tuple[bool, bool]:
    return method not in _SYMMETRIC, method == "bootstrap"


def _refuse_rivals(site: str, rows: Sequence[Row]) -> None:
    seen: dict[str, list[float]] = {}
    for row in (row for row in rows if row["status"] == "ok"):
        figures = [row[name] for name in RATIOS]
        if seen.setdefault(row["ci_method"], figures) != figures:
            cell = ", ".join(row[name] for name in CELL)
            raise InputError(f"{site} has two different {row['ci_method']} estimates of {cell}.")


def _standard_error(row: Row, is_rounded: bool) -> float | None:
    value, low, high = (row[name] for name in RATIOS)
    if row["status"] != "ok" or None in (value, low, high):
        return None
    if not 0 < low <= value <= high < math.inf:
        return None
    se, stated = math.log(high / low) / (2 * Z), row["log_ratio_se"]
    # In a large registry, three digits of each limit leave little of the distance between them.
    doubt = (rounding(low) / low + rounding(high) / high) / (2 * Z) if is_rounded else 0
    if doubt > _COARSE * se and stated and abs(stated - se) <= doubt + 0.01 * stated:
        return float(stated)
    return se or None
