"""The rows behind an estimate, chosen by the code that chose them for the fit."""

from collections.abc import Collection, Iterator
from typing import Any

import numpy as np
import pandas as pd

from vaxstudy.analyses import hazards, odds
from vaxstudy.analyses.cohort import Cohort
from vaxstudy.analyses.covariates import spline_columns
from vaxstudy.analyses.fitting import Task
from vaxstudy.analyses.marts import Marts
from vaxstudy.analyses.person_time.rates import models as models_of_time
from vaxstudy.analyses.person_time.runs import PersonTime
from vaxstudy.errors import InputError, suggest
from vaxstudy.results.identifiers import MISSING
from vaxstudy.results.run import Published, Run, plan_of
from vaxstudy.results.tables import Row
from vaxstudy.study.analysis import ALL, OddsRatios, OnSample, OtherRules, SoundRules
from vaxstudy.study.covariates import bands

_Model = tuple[list[str], pd.DataFrame]
"""The levels that a model reports, and its rows. A covariate's column is `v_NAME`."""
_SPLINE = "#"
"""Between a covariate's name and the number of its spline's column. No name has one."""


def model_frame(
    run: Run, study: str, name: str, outcome: str, level: str | None, subgroup: str, product: str
) -> pd.DataFrame:
    task = _task(run, study, name, outcome)
    rows = run.estimates.query("study == @study and analysis == @name and outcome == @outcome")
    for status in {"skipped", "blinded"} & set(rows["status"]):
        raise InputError(f"The outcome {outcome} of {name} is {status}, so it has no rows to show.")
    if level is not None:
        contrasts = getattr(task.analysis, "contrasts", {})
        _one_of("exposure", level, [*task.levels, *contrasts])
    cell = task.cell(outcome, subgroup, product)
    if task.study.is_person_time:
        _one_of("product", product, [ALL])
        return _for_statsmodels(_of_person_time(task, cell), task)
    if task.study.is_cohort:
        models = list(_in_cohort(run, task, cell, level))
    else:
        _one_of("product", product, [ALL])
        is_odds = isinstance(task.analysis, OddsRatios)
        models = list((_of_tests if is_odds else _among_cases)(task, cell))
    if len(models) > 1 and level is not None:
        models = [model for model in models if level in model[0]]
    models = [(levels, _with_splines(own, task)) for levels, own in models]
    is_apart = task.study.is_cohort or getattr(task.analysis, "per_level", False)
    frames = [own.assign(fitted_for=levels[0]) if is_apart else own for levels, own in models]
    frame = pd.concat(frames, ignore_index=True)
    # A covariate that never varies was dropped from the fit, and would make another one singular.
    groups = rows["subgroup"] if getattr(task.analysis, "interaction", None) else [subgroup]
    reported = [shown for levels, _ in models for shown in levels]
    rows = rows[rows["subgroup"].isin(groups) & rows["exposure"].isin(reported)]
    adjusted = ", ".join(rows["adjusted_for"][rows["product"] == product].dropna()).split(", ")
    named = {c: c[2:].partition(_SPLINE)[0] for c in frame if c.startswith("v_")}
    unused = [column for column, name in named.items() if len(rows) and name not in adjusted]
    return _for_statsmodels(frame.drop(columns=unused), task)


def _task(run: Run, study: str, name: str, outcome: str) -> Task[Any]:
    _one_of("study", study, run.studies)
    done = run.table("analyses").query("study == @study")
    _one_of("analysis", name, list(done["analysis"]))
    rules = run.studies[study]
    analysis: object = rules.analyses[name]
    if isinstance(analysis, SoundRules | OtherRules):
        analysis = rules.base(name)
    if not isinstance(analysis, OnSample):
        hint = f" It builds on {analysis.of}." if hasattr(analysis, "of") else ""
        raise InputError(f"{name} is fitted on no rows of its own.{hint}")
    _one_of("outcome", outcome, analysis.outcomes)
    mart = {"rolling_cohort": "cohort_members", "person_time": "person_time"}
    columns = run.query(f"from marts.{mart.get(rules.design, 'eligible_tests')} limit 0")
    known = {*columns, *rules.covariates, "date"}
    terms = zip(analysis.adjust_for, analysis.covariates, strict=True)
    supplied = {"adjust_for": [term for term, variable in terms if variable in known]}
    marts = Marts(Published(run), plan_of(run, study, [name]), analysis.sample)
    return Task(name, analysis.model_copy(update=supplied | {"outcomes": [outcome]}), marts)


def _one_of(kind: str, name: str, choices: Collection[str]) -> None:
    if name not in choices:
        raise InputError(f"There is no {kind} '{name}' here. {suggest(name, choices)}")


def _of_tests(task: Task[OddsRatios], cell: Row) -> Iterator[_Model]:
    analysis, frame = task.analysis, odds.read(task, identified=True)
    found = list(odds.selections(task, frame, cell["outcome"]))
    labels: dict[str, str] = {}
    for subgroup in (one.cell["subgroup"] for one in found):
        # One model gives the estimates of all the groups of an interaction.
        within = [g if subgroup == ALL else f"{subgroup}:{g}" for g in analysis.interaction]
        labels |= dict.fromkeys([subgroup, *within], subgroup)
    _one_of("subgroup", cell["subgroup"], labels)
    for one in (one for one in found if one.cell["subgroup"] == labels[cell["subgroup"]]):
        rows = _with_covariates(one.rows, "set_id", "test_id", "person_id", "is_case", "exposure")
        if analysis.interaction:
            groups = pd.Categorical.from_codes(one.rows["group"], pd.Index(analysis.interaction))
            rows = rows.assign(subgroup=groups)
        yield one.levels, rows


def _among_cases(task: Task[Any], cell: Row) -> Iterator[_Model]:
    _one_of("subgroup", cell["subgroup"], task.analysis.subgroups)
    frame = hazards.followed_cases(task, cell["outcome"], identified=True)
    frame = frame[frame[f"in_{cell['subgroup']}"].to_numpy(bool)].rename(
        columns={"is_case": "event"}
    )
    rows = _with_covariates(frame, "test_id", "person_id", "days", "event", "exposure")
    yield task.levels, _complete(rows)


def _of_person_time(task: Task[Any], cell: Row) -> pd.DataFrame:
    """A Poisson model's cells; or for Cox, `n` persons at risk after `start` and up to `stop`."""
    time, subgroups = PersonTime(task.marts), task.analysis.subgroups
    group = cell["subgroup"].partition(":")[0]
    group = group if group in subgroups else subgroups[0]
    found = {
        own["subgroup"]: one for own, one in models_of_time(task, time, cell["outcome"], group)
    }
    _one_of("subgroup", cell["subgroup"], [*subgroups, *found])
    patterns = found[cell["subgroup"]]
    values = {name.replace(" ", "_"): column for name, column in patterns.values.items()}
    for name, parts in spline_columns(values, task.analysis.splines, patterns.person_days).items():
        values |= {f"{name}{_SPLINE}{k}": x for k, x in enumerate(parts, start=1)}
    frame = pd.DataFrame({"exposure": np.array(time.levels)[patterns.level]} | values)
    if task.analysis.model == "poisson":
        counts = {"person_days": patterns.person_days, "events": patterns.events}
        return frame.assign(**{name: n.astype(np.int64) for name, n in counts.items()})
    runs = patterns.runs
    frame = frame.iloc[runs.pattern].assign(start=runs.first, stop=runs.last + 1)
    both = [
        frame.assign(event=0, n=runs.persons - runs.events),
        frame.assign(event=1, n=runs.events),
    ]
    return pd.concat(both).query("n > 0").reset_index(drop=True)


def _in_cohort(run: Run, task: Task[Any], cell: Row, level: str | None) -> Iterator[_Model]:
    cohort, names = Cohort(task.marts), task.covariates
    _one_of("subgroup", cell["subgroup"], task.analysis.subgroups)
    _one_of(
        "product", cell["product"], [ALL, *(cohort.products if task.analysis.by_product else [])]
    )
    if cell["outcome"] not in task.analysis.followed:
        raise InputError(f"{task.name} is not a model of time at risk.")
    estimates = run.estimates.fillna({"adjusted_for": ""}).to_dict("records")
    used = {
        row["exposure"]: row["adjusted_for"] for row in estimates if cell.items() <= row.items()
    }
    for period in [level] if level else task.levels:
        if getattr(task.analysis, "select_confounders", None):
            names = list(filter(None, used[period].split(", ")))
        group = cohort.group(cell, period)
        columns = {
            "pair_id": group.members // 2 + 1,
            "person_id": cohort.person_id[group.members],
            "is_vaccinated": group.vaccinated,
            "exposure": period,
            "start_day": group.start.astype(np.int32),
            "days": group.days,
            "event": group.event,
        }
        if task.analysis.model == "aalen_johansen":
            columns["competing"] = cohort.with_competing(group, cell["outcome"]).competing
        for name in names:
            values = cohort.covariate(name, group)
            if name in task.marts.plan.tallied and (cuts := task.study.covariate(name).cuts):
                values = values.rename_categories([label for *_, label in bands(cuts)])
            columns[f"v_{name}"] = values
        yield [period], _complete(pd.DataFrame(columns))


def _with_covariates(frame: pd.DataFrame, *columns: str) -> pd.DataFrame:
    return frame[[c for c in columns if c in frame] + [c for c in frame if c.startswith("v_")]]


def _with_splines(frame: pd.DataFrame, task: Task[Any]) -> pd.DataFrame:
    values = {name: frame[f"v_{name}"] for name in task.covariates if f"v_{name}" in frame}
    for name, parts in spline_columns(values, task.analysis.splines).items():
        frame = frame.assign(**{f"v_{name}{_SPLINE}{k}": x for k, x in enumerate(parts, start=1)})
    return frame


def _complete(frame: pd.DataFrame) -> pd.DataFrame:
    return frame[frame.select_dtypes("float").notna().all(axis=1)]


def _for_statsmodels(frame: pd.DataFrame, task: Task[Any]) -> pd.DataFrame:
    """Flags are 0 or 1, the reference level comes first, and no category is empty or missing."""
    imputed = getattr(getattr(task.analysis, "impute", None), "variable", None)
    columns = {}
    for column, values in frame.items():
        name = str(column).removeprefix("v_").replace(_SPLINE, "_spline")
        if column in ("set_id", "test_id", "person_id"):
            values = values.astype(str)
        elif values.dtype == bool:
            values = values.astype(int)
        elif column in ("exposure", "fitted_for"):
            order = [task.reference, *task.study.reported(task.analysis.grouping), "other"]
            present = {*values}
            values = pd.Categorical(
                values.astype(str), [level for level in dict.fromkeys(order) if level in present]
            )
        elif values.dtype.kind not in "iuf":
            values = values.astype("category")
            if values.isna().any() and name != imputed:
                values = values.cat.add_categories(MISSING).fillna(MISSING)
            values = values.cat.remove_unused_categories()
        columns[name] = values
    return pd.DataFrame(columns)
