"""The rule `opensafely`: redact 7 or fewer, round to 5, and round survival counts to midpoint 6.

It follows https://docs.opensafely.org/outputs/sdc/.
"""

import math
from bisect import bisect_right
from collections.abc import Mapping

from vaxstudy.disclosure.characteristics import by_variable, describe_again, is_category
from vaxstudy.disclosure.releasable import (
    ARMS,
    CASES,
    CELL,
    CONTROLS,
    GROUPS,
    KNOWN,
    place,
    withhold,
)
from vaxstudy.disclosure.withholding import discordant_pairs
from vaxstudy.results.tables import Row, Tables, grouped
from vaxstudy.study.schema import Study

LIMIT = 8
REDACTED = "[REDACTED]"
NOTICE = (
    f"Counts of 1 to 7 are shown as {REDACTED}, and an estimate that rests on one is withheld. "
    "Other counts are rounded to 5, so they may not add up. Counts behind curves and risks are "
    "rounded to midpoint 6, where 3 stands for 1 to 6. Percentages, rates and risks are worked "
    "out from the rounded counts."
)
SURVIVAL = ("curves", "risks")
_Z = 1.959964


def rounded(count: int | None) -> int | str | None:
    if not count:
        return count
    return REDACTED if count < LIMIT else 5 * round(count / 5)


def midpoint_6(count: int) -> int:
    return 6 * math.ceil(count / 6) - 3 if count else 0


def apply(tables: Tables, studies: Mapping[str, Study]) -> None:
    few_suspected = {
        (row["analysis"], place(row))
        for row in tables["misclassification"]
        if _are_few(row["suspected"])
    }
    for row in tables["estimates"]:
        counts = [row[column] for column in ("sets", "informative_sets", *CASES, *CONTROLS)]
        counts += discordant_pairs(studies[row["study"]], row)
        if _are_few(*counts) or (row["analysis"], place(row)) in few_suspected:
            withhold("estimates", row)
    for row in tables["code_validation"]:
        if _are_few(row["members"] - row["agreeing"]):
            row["agreeing"] = REDACTED
    for name, rows in tables.items():
        treat = midpoint_6 if name in SURVIVAL else rounded
        for row in rows:
            row |= {c: treat(row[c]) for c in KNOWN[name].counts if isinstance(row[c], int)}
    for row in tables["estimates"]:
        _rates(row)
    for row in tables["population"]:
        if row["n"] == REDACTED:
            withhold("population", row)
    for rows in by_variable(tables):
        for column in [f"{group}_n" for group in GROUPS] if is_category(rows) else ():
            counts = [row[column] for row in rows[1:]]
            shown = sum(count for count in counts if count != REDACTED)
            rows[0][column] = shown or (REDACTED if REDACTED in counts else 0)
        describe_again(rows)
    # The model's own account of the missed cases is a multiple of the exact counts.
    for row in tables["misclassification"]:
        withhold("misclassification", row)
    for row in tables["code_validation"]:
        _share(row)
    curves = grouped(tables["curves"], "analysis", "arm", *CELL)
    for rows in curves.values():
        _kaplan_meier(rows)
    for row in tables["risks"]:
        _risks(row, [curves.get((row["analysis"], arm, *place(row)), []) for arm in ARMS])


def _are_few(*counts: int | None) -> bool:
    return any(count and count < LIMIT for count in counts)


def _rates(row: Row) -> None:
    for arm in ARMS.values():
        cases, others = row[f"{arm}_cases"], row[f"{arm}_controls"]
        if row[f"{arm}_days"] and REDACTED in (row["sets"], others):
            row[f"{arm}_days"] = REDACTED
        days = row[f"{arm}_days"]
        can_divide = days and REDACTED not in (cases, days)
        row[f"{arm}_rate"] = 1e5 * cases / days if can_divide else None


def _share(row: Row) -> None:
    from scipy.special import betaincinv

    withhold("code_validation", row)
    right, members = row["agreeing"], row["members"]
    if members and REDACTED not in (right, members):
        wrong = members - right
        row["percent"] = 100 * right / members
        row["percent_lower"] = 100 * betaincinv(right, wrong + 1, 0.025) if right else 0.0
        row["percent_upper"] = 100 * betaincinv(right + 1, wrong, 0.975) if wrong else 100.0


def _kaplan_meier(rows: list[Row]) -> None:
    """From the rounded counts, with Greenwood's variance."""
    survival, variance, so_far = 1.0, 0.0, 0
    for row in rows:
        events, at_risk = row["events"] - so_far, row["at_risk"]
        so_far = row["events"]
        if events and at_risk <= events:
            # Rounding has made it look as if everyone left had an event.
            survival = math.nan
        elif events:
            survival *= 1 - events / at_risk
            variance += events / (at_risk * (at_risk - events))
        withhold("curves", row)
        row["variance"] = survival**2 * variance
        if not math.isnan(survival):
            margin = math.exp(_Z * math.sqrt(variance))
            row["risk"], row["risk_upper"] = 1 - survival, 1 - survival / margin
            row["risk_lower"] = max(1 - survival * margin, 0)


def _risks(row: Row, curves: list[list[Row]]) -> None:
    status = row["status"]
    withhold("risks", row)
    if not all(curve and curve[0]["day"] <= row["day"] <= curve[-1]["day"] for curve in curves):
        row["status"] = "not_estimable" if status == "not_estimable" else row["status"]
        return
    one, zero = (c[bisect_right(c, row["day"], key=lambda r: r["day"]) - 1] for c in curves)
    row["risk_exposed"], row["risk_unexposed"] = one["risk"], zero["risk"]
    # A 3 is anything from 1 to 6, which is too loose to divide by.
    if min(one["events"], zero["events"]) <= 3 or None in (one["risk"], zero["risk"]):
        return
    gap, ratio = one["risk"] - zero["risk"], one["risk"] / zero["risk"]
    margin = _Z * math.sqrt(one["variance"] + zero["variance"])
    factor = math.exp(_Z * math.sqrt(sum(a["variance"] / a["risk"] ** 2 for a in (one, zero))))
    for end, sign in (("", 0), ("_lower", -1), ("_upper", 1)):
        row[f"difference{end}"] = gap + sign * margin
        row[f"ratio{end}"] = ratio * factor**sign
        row[f"ve{end}"] = 100 * (1 - ratio / factor**sign)
        if gap < 0:
            limit = gap + sign * margin
            row[f"number_needed{end}"] = -1 / limit if limit < 0 else math.inf
    row["status"] = "ok"
