"""A cohort over time: cumulative incidence, risks at fixed days, and a smooth curve of VE."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from vaxstudy.analyses.cohort import Cohort, Group
from vaxstudy.analyses.covariates import FEWER_DF, Covariates
from vaxstudy.analyses.fitting import Task, attempt
from vaxstudy.results.tables import Row, TableRow
from vaxstudy.stats import compare_risks, fpm, kaplan_meier
from vaxstudy.stats.risk_bootstrap import Stretches, resample_pairs
from vaxstudy.study.survival import Risks, WaningCurve

ARMS = {"vaccinated": 1, "unvaccinated": 0}
"""The names in `results`, whatever doses the controls have had."""
_MOST_POINTS = 400
# Normal limits cover 95% only from about so many events. Two arms' errors partly cancel.
_FEW_FOR_A_BAND = 50
_FEW_FOR_A_DIFFERENCE = 10


def risks(task: Task[Risks], cohort: Cohort) -> Iterator[TableRow]:
    analysis = task.analysis
    for cell in cohort.cells(task):
        for period in task.levels:
            group, place = cohort.group(cell, period), cell | {"exposure": period}
            if analysis.model == "aalen_johansen":
                group = cohort.with_competing(group, cell["outcome"])
            table = compare_risks(
                group.counted(),
                "vaccinated",
                analysis.days,
                "days",
                weights="n",
                cluster=group.owners,
                exact_below=_FEW_FOR_A_DIFFERENCE,
                competing=None if group.competing is None else "competing",
            )
            resampled = _resampled(task, group) if "bootstrap" in analysis.intervals else {}
            for row in table.astype({"day": int}).to_dict("records"):
                limits = {"wald": row}
                if row["day"] in resampled:
                    limits["bootstrap"] = row | resampled[row["day"]]
                for method in dict.fromkeys(
                    m if m in limits else "wald" for m in analysis.intervals
                ):
                    labels = {"model": analysis.model, "ci_method": method}
                    yield "risks", place | labels | limits[method] | _number_needed(limits[method])
            yield from curves(place, group)


def _resampled(task: Task[Risks], group: Group) -> dict[Any, Any]:
    """The limits, for each day that has enough events."""
    competing = np.zeros_like(group.event) if group.competing is None else group.competing
    pair, person = group.members // 2, group.person[group.members]
    stretches = Stretches(group.days, group.event, competing, group.vaccinated, pair, person)
    limits = resample_pairs(stretches, task.analysis.days, task.analysis.resamples, task.study.seed)
    return limits.to_dict("index")


def _number_needed(row: Row) -> Row:
    if not row["difference"] < 0:
        return {}
    upper = -1 / row["difference_upper"] if row["difference_upper"] < 0 else np.inf
    return {
        "number_needed": -1 / row["difference"],
        "number_needed_lower": -1 / row["difference_lower"],
        "number_needed_upper": upper,
    }


def curves(place: Row, group: Group) -> Iterator[TableRow]:
    counted, competing = group.counted(), None if group.competing is None else "competing"
    place = place | {"model": "aalen_johansen" if competing else "kaplan_meier"}
    for arm, code in ARMS.items() if len(counted) else ():
        in_arm = (counted["vaccinated"] == code).to_numpy()
        own, owners = counted[in_arm], group.owners.among(in_arm)
        days = _grid(1, own["days"].max())
        curve = kaplan_meier(
            own,
            "days",
            weights="n",
            times=days,
            cluster=owners,
            exact_below=_FEW_FOR_A_BAND,
            competing=competing,
        )
        table = pd.DataFrame(
            {
                "day": curve["time"].astype(int),
                "at_risk": curve["at_risk"],
                "events": curve["events"].cumsum(),
                "censored": curve["censored"].cumsum(),
                "competing": curve["competing"].cumsum() if competing else None,
                "risk": 1 - curve["survival"],
                "risk_lower": 1 - curve["upper"],
                "risk_upper": 1 - curve["lower"],
            }
        )
        yield from (("curves", place | {"arm": arm} | row) for row in table.to_dict("records"))


def _grid(first: int, last: int) -> list[int]:
    return [*range(first, last, (last - first) // _MOST_POINTS + 1), last]


def waning(task: Task[WaningCurve], cohort: Cohort) -> Iterator[TableRow]:
    for cell in cohort.cells(task):
        for period in task.levels:
            group = cohort.group(cell, period)
            rows, _ = attempt(lambda: _waning(task, cohort, group))  # noqa: B023
            for row in rows or [{"status": "failed"}]:
                yield "waning", cell | {"exposure": period} | row


def _waning(task: Task[WaningCurve], cohort: Cohort, group: Group) -> list[Row]:
    if not group.event.any():
        return [{"status": "not_estimable"}]
    values = {name: cohort.covariate(name, group) for name in task.covariates}
    covariates = Covariates.of(values, task.analysis.splines)
    columns = {"vaccinated": group.vaccinated.view(np.int8)} | covariates.columns
    others = {"days": group.days, "event": group.event, "person": cohort.person[group.members]}
    formula, frame = " + ".join(columns), pd.DataFrame(columns | others)
    for df in range(task.analysis.df, 0, -1):
        varying = {"vaccinated": max(df - 1, 1)}
        fit = fpm(formula, frame, "days", cluster="person", df=df, time_varying=varying)
        if fit.converged:
            # Beyond the events, a spline only goes on as it was going.
            first, last = np.quantile(group.days[group.event], [0.01, 0.99], method="nearest")
            curve = fit.hazard_ratio("vaccinated", _grid(int(first), int(last)))
            curve = curve.drop(columns=["p_value", "ci_method"]).rename(columns={"time": "day"})
            cautions = " ".join(note for note in covariates.notes if FEWER_DF in note) or None
            return curve.astype({"day": int}).assign(cautions=cautions).to_dict("records")
    return [{"status": fit.status}]
