"""Under either rule: what is left out, withheld with an estimate, or rounded."""

import math
import re
from collections.abc import Mapping
from typing import Any

from vaxstudy import findings
from vaxstudy.disclosure import person_time
from vaxstudy.disclosure.characteristics import pooled, pooled_alike
from vaxstudy.disclosure.crossed import is_against_reference
from vaxstudy.disclosure.releasable import CELL, KNOWN, WITHHELD, place, withhold
from vaxstudy.results.tables import Row, Tables, grouped
from vaxstudy.study.analysis import ALL, MAIN
from vaxstudy.study.schema import Study

_NUMBER = re.compile(r"(?<![\w.-])\d")
# Sentences whose numbers come from the study file.
_HARMLESS = re.compile(
    r"Given a VE|The data supports|The draw of controls|Corrected with the reviews of"
    r"|No standardised difference|After matching, standardised differences"
)
_RATIO_CHECKS = ("first_13_days", "negative_controls")
# Shares are quoted in steps of 5%, and from here on a step spans ten records or more.
_ENOUGH_FOR_SHARES = 200


def discordant_pairs(study: Study, row: Row) -> tuple[int, ...]:
    """Under 1:1 matching: the pairs in which only the case, and only the control, is exposed."""
    if study.is_cohort or row["informative_sets"] is None or not is_against_reference(study, row):
        return ()
    if _controls_per_case(study, row["sample"]) != 1:
        return ()
    surplus = row["exposed_cases"] - row["exposed_controls"]
    case_only, odd = divmod(row["informative_sets"] + surplus, 2)
    is_sound = not odd and max(surplus, 0) <= case_only <= row["exposed_cases"]
    return (case_only, case_only - surplus) if is_sound else ()


def _controls_per_case(study: Study, sample: str) -> int | str:
    number = study.matching.controls_per_case
    for changes in study.changes(sample):
        matching = changes.get("matching", {})
        number = 1 if matching is None else matching.get("controls_per_case", number) or 1
    return number


def narrow(tables: Tables, studies: Mapping[str, Study], limit: int) -> None:
    """Describe one sample of each study, since two differ by a few records; pool rare values."""
    person_time.narrow(tables, studies, limit)
    for row in (*tables["estimates"], *tables["samples"]):
        if _controls_per_case(studies[row["study"]], row["sample"]) == "all":
            # These count strata, and a few strata can hold thousands of records.
            row["sets"] = row["informative_sets"] = None
    # A finding's own message quotes counts, files and values.
    general = (
        row | {"message": findings.general(row["code"]), "records": None, "share": None}
        for row in tables["findings"]
    )
    tables["findings"] = list({repr(row): row for row in general}.values())
    first: dict[str, str] = {}
    for row in sorted(tables["characteristics"], key=lambda row: row["sample"] != MAIN):
        first.setdefault(row["study"], row["sample"])
    for name in ("characteristics", "timeline"):
        tables[name] = [row for row in tables[name] if row["sample"] == first.get(row["study"])]
    variables = grouped(tables["characteristics"], "study", "variable").values()
    tables["characteristics"] = [
        row for rows in variables for row in pooled(rows, limit, studies[rows[0]["study"]])
    ]
    models = tables["model_characteristics"]
    tables["model_characteristics"] = list(pooled_alike(models, tables["characteristics"]))


def follow_estimates(tables: Tables, before: list[Row], limit: int) -> None:
    """Withhold what was fitted to the same records as a withheld estimate."""
    lost, shown = [], set()
    for old, new in zip(before, tables["estimates"], strict=True):
        person_time.restate_difference(new)
        if new["status"] == WITHHELD:
            lost.append(old)
        elif old["exposed_cases"] is not None:
            shown.add(place(old))
    # Failing closed: without an estimate's counts, nothing says that there were enough events.
    for name in ("confounders", "waning", "matchings"):
        kept = []
        for rows in grouped(tables[name], "analysis", *CELL).values():
            if place(rows[0]) in shown:
                kept += _away_from_the_ends(rows) if name == "waning" else rows
            elif name != "confounders":
                withhold(name, rows[0])
                kept.append(rows[0] | ({"day": None} if name == "waning" else {}))
        tables[name] = kept
    lost_by_analysis = grouped(lost, "study", "analysis", "outcome", "product")
    for row in tables["hypothesis_tests"]:
        rivals = lost_by_analysis.get(
            (row["study"], row["analysis"], row["outcome"], row["product"])
        )
        is_across = row["test"] != "proportional_hazards"
        if any(
            row["exposure"] in (ALL, rival["exposure"])
            and (is_across or row["subgroup"] == rival["subgroup"])
            for rival in rivals or ()
        ):
            withhold("hypothesis_tests", row)
    lost_ve = {(row["study"], row["ve"]) for row in lost if row["ve"] is not None}
    for name in ("matchings", "looks"):
        for row in tables[name]:
            ratios = _ratios(row)
            is_lost = (row["study"], row["ve"]) in lost_ve
            if ratios[0] is not None and (is_lost or _implied_count(*ratios) < limit):
                power = {"power": row["power"]} if name == "looks" else {}
                withhold(name, row)
                row |= power
    _screen_findings(tables, lost)


def _away_from_the_ends(curve: list[Row]) -> list[Row]:
    """A curve starts and ends on the day of somebody's event, so it is cut to round days."""
    if len(curve) < 2:
        return [row | {"day": None} | dict.fromkeys(KNOWN["waning"].figures) for row in curve]
    first, last = 5 * (curve[0]["day"] // 5 + 1), 5 * (curve[-1]["day"] // 5)
    return [row for row in curve if first <= row["day"] <= last]


def _ratios(row: Row) -> list[Any]:
    if "ratio" in row:
        return [row["ratio"], row["ratio_lower"], row["ratio_upper"]]
    return [None if row[c] is None else 1 - row[c] / 100 for c in ("ve", "ve_upper", "ve_lower")]


def _implied_count(ratio: float, low: float | None, high: float | None) -> float:
    """The smaller of the two counts of events that would give this ratio and interval."""
    if low is None or high is None:
        return 0
    if not 0 < low < high < math.inf or not 0 < ratio < math.inf:
        return 0
    return round((1 + min(ratio, 1 / ratio)) / (math.log(high / low) / 3.92) ** 2)


def _screen_findings(tables: Tables, lost: list[Row]) -> None:
    lost_ratios = {(row["study"], row["ratio"]) for row in lost}
    large = {
        row["study"]
        for row in tables["characteristics"]
        if row["stage"] == "after" and isinstance(row["first_n"], int)
        if row["first_n"] >= _ENOUGH_FOR_SHARES
    }
    for row in tables["diagnostics"]:
        if row["diagnostic"] in _RATIO_CHECKS:
            is_safe = row["value"] is None or (row["study"], row["value"]) not in lost_ratios
        elif row["diagnostic"] in ("matched_share", "weeks_without_exposed"):
            is_safe = row["study"] in large
        else:
            is_safe = _is_harmless(row["finding"])
        if not is_safe:
            row["finding"] = "The figure behind this check is withheld."


def _is_harmless(sentence: str) -> bool:
    return not _NUMBER.search(sentence) or bool(_HARMLESS.match(sentence))


def screen_note(note: str | None) -> str | None:
    """An error's own words may quote anything, and so may a sentence that we do not know."""
    kept, failure, _ = (note or "").partition("The model could not be fitted")
    sentences = [s for s in re.split(r"(?<=\.) (?=[A-Z])", kept.strip()) if s and _is_harmless(s)]
    return " ".join([*sentences, *([f"{failure}."] if failure else [])]) or None


def round_figures(name: str, rows: list[Row]) -> None:
    """Sixteen digits of a mean or a risk spell out its denominator."""
    for column in KNOWN[name].figures:
        is_plain = column.startswith(("ve", "first_", "second_", "percent", "missed_", "true_"))
        pattern = ".1f" if is_plain else ".2g" if column.endswith("p_value") else ".3g"
        for row in rows:
            if row.get(column) is not None:
                row[column] = float(format(row[column], pattern))
