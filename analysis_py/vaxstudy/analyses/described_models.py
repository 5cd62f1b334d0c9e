"""The characteristics of the records in each model of an analysis.

They are chosen by the code that chose them for the fit, so the two cannot drift apart.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from vaxstudy.analyses import describe, odds
from vaxstudy.analyses.cohort import Cohort, Group
from vaxstudy.analyses.fitting import Task
from vaxstudy.results.identifiers import screened
from vaxstudy.results.tables import Row, TableRow, schema
from vaxstudy.study.analysis import ALL, OddsRatios
from vaxstudy.study.rows import bands
from vaxstudy.study.survival import HazardRatios

_Model = tuple[Row, dict[str, pd.DataFrame]]
"""Its place, and each variable's `group`, `value` and `n`."""
_TABLE = "model_characteristics"


def of_tests(task: Task[OddsRatios], levels: list[str] | None) -> Iterator[TableRow]:
    return _described(task, list(_sets(task, levels)))


def of_pairs(
    task: Task[HazardRatios], levels: list[str] | None, cohort: Cohort
) -> Iterator[TableRow]:
    unnested = [level for level in task.levels if level in task.study.exposure]
    return _described(task, list(_pairs(task, levels or (unnested or task.levels)[-1:], cohort)))


def _sets(task: Task[OddsRatios], levels: list[str] | None) -> Iterator[_Model]:
    names = describe.variables(task.marts)
    wide = task.analysis.model_copy(update={"adjust_for": [*task.covariates, *names]})
    frame = odds.read(replace(task, analysis=wide))
    for outcome in task.analysis.outcomes:
        for one in odds.selections(task, frame, outcome):
            level = one.levels[0] if task.analysis.per_level else ALL
            if len(one.rows) and level in (levels or [level]):
                rows = one.rows.rename(columns={"is_case": "group"})
                counts = {
                    name: rows[["group", "n"]].assign(value=rows[f"v_{name}"].astype(object))
                    for name in names
                }
                yield one.cell | {"exposure": level}, counts


def _pairs(task: Task[HazardRatios], periods: list[str], cohort: Cohort) -> Iterator[_Model]:
    covariates = [name for name in task.covariates if name in task.study.covariates]
    names = [*describe.variables(task.marts), *covariates]
    pairs = task.marts.query(
        f"select pair_id, time_zero from {task.marts['cohort_pairs']} as pairs"
    )
    time_zero = np.zeros(cohort.size // 2, "datetime64[D]")
    time_zero[pairs["pair_id"].to_numpy(int) - 1] = pd.to_datetime(pairs["time_zero"]).to_numpy()
    for cell in cohort.cells(task):
        for period in periods:
            group = cohort.group(cell, period)
            if not len(group.members):
                continue
            counts = {name: _tally(group, cohort.covariate(name, group)) for name in names}
            for name in covariates:
                if cuts := task.study.covariates[name].cuts:
                    labels = np.array([label for _, _, label in bands(cuts)])
                    counts[name]["value"] = labels[counts[name]["value"].to_numpy(int)]
            days = time_zero[group.members // 2]
            counts["month_of_time_zero"] = _months(group, days)
            counts["month_of_entry"] = _months(group, days + group.period.start[group.members])
            yield cell | {"exposure": period}, counts


def _tally(group: Group, values: Any) -> pd.DataFrame:
    codes, distinct = pd.factorize(values, use_na_sentinel=False)
    n = np.bincount(2 * codes + group.vaccinated)
    kind = np.flatnonzero(n)
    return pd.DataFrame(
        {"group": kind & 1 > 0, "value": np.asarray(distinct)[kind // 2], "n": n[kind]}
    )


def _months(group: Group, days: np.ndarray) -> pd.DataFrame:
    counts = _tally(group, days.astype("datetime64[M]").astype(int))
    return counts.assign(value=counts["value"].to_numpy().astype("datetime64[M]").astype(str))


def _described(task: Task[Any], models: list[_Model]) -> Iterator[TableRow]:
    columns = schema()[_TABLE]["columns"]
    rows = [
        # Each model is screened for identifiers as a stage of `characteristics` is.
        place | {"stage": number, "variable": name} | row
        for number, (place, variables) in enumerate(models)
        for name, counts in variables.items()
        for row in describe.compared(task.marts.plan, name, counts)
    ]
    for row in screened(rows, task.study, task.marts.database):
        yield _TABLE, {column: row[column] for column in columns if column in row}
