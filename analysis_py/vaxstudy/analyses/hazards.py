"""Hazard ratios: by period in a cohort, and by status at the test among cases."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from vaxstudy.analyses import case_control_frames
from vaxstudy.analyses.cohort import Cohort, Group
from vaxstudy.analyses.confounders import select
from vaxstudy.analyses.covariates import Covariates
from vaxstudy.analyses.estimates import estimate, no_fit, two_by_two
from vaxstudy.analyses.fitting import Task, attempt, side_by_side
from vaxstudy.analyses.risks import curves
from vaxstudy.results.tables import Row, TableRow
from vaxstudy.stats import CoxFit, Fit, cox, fpm
from vaxstudy.study.analysis import ALL, MAIN
from vaxstudy.study.survival import HazardRatios, Selection

# With fewer, the threads only wait for each other.
_MANY_MEMBERS = 100_000


@dataclass(frozen=True)
class _Followed:
    """The rows of one model."""

    terms: dict[str, np.ndarray]
    """Who is in each exposure level that occurs."""
    days: np.ndarray
    event: np.ndarray
    person: np.ndarray
    covariates: Mapping[str, Any]


def in_cohort(task: Task[HazardRatios], cohort: Cohort) -> Iterator[TableRow]:
    return side_by_side(_models(task, cohort), is_worth_it=cohort.size >= _MANY_MEMBERS)


def _models(task: Task[HazardRatios], cohort: Cohort) -> Iterator[Iterable[TableRow]]:
    """Each is given all that it needs of the marts, and is fitted only when it is iterated."""
    for cell in cohort.cells(task):
        paths = _paths(task, cohort, cell)
        for period, path in paths.items():
            yield [("confounders", cell | {"exposure": period} | row) for row in path]
        for period in task.levels:
            names, notes = _chosen(task, cohort, cell, period, paths)
            group, notes = cohort.group(cell, period), [*notes, *cohort.notes(cell, period)]
            followed = _Followed(
                {period: group.vaccinated},
                group.days,
                group.event,
                cohort.person[group.members],
                {name: cohort.covariate(name, group) for name in names},
            )
            yield _fitted(task, cell, followed, {period: _pairs(group)}, notes)
            if task.name == MAIN and cell["product"] == cell["subgroup"] == ALL:
                yield curves(cell | {"exposure": period}, group)


def _is_early(cohort: Cohort, cell: Row, period: str) -> bool:
    """Whether nothing that is measured at dose 2 can adjust the period."""
    follows = dict(zip(cohort.products, cohort.follows_dose2(period), strict=True))
    return not any(follows.values() if cell["product"] == ALL else [follows[cell["product"]]])


def _paths(task: Task[HazardRatios], cohort: Cohort, cell: Row) -> dict[str, list[Row]]:
    """The selection, under the period that decides it.

    A covariate of dose 2 can displace one that the time before it needs. Then that time has a
    selection of its own, which stands under its first period.
    """
    rule = task.analysis.select_confounders
    if not rule:
        return {}
    paths = {rule.in_period: _selected(task, cohort, cell, task.covariates, rule)}
    late = {name for name, one in task.study.covariates.items() if one.at == "dose2"}
    rivals = [row for row in paths[rule.in_period] if row["covariate"] in late]
    early = [period for period in task.levels if _is_early(cohort, cell, period)]
    if early and any(row["p_value"] < rule.p_below for row in rivals):
        names = [name for name in task.covariates if name not in late]
        paths[early[0]] = _selected(task, cohort, cell, names, rule)
    return paths


def _chosen(
    task: Task[HazardRatios], cohort: Cohort, cell: Row, period: str, paths: dict[str, list[Row]]
) -> tuple[list[str], list[str]]:
    """A period's covariates, and a note if none could be chosen."""
    if not paths:
        return task.covariates, []
    path = list(paths.values())[-1 if _is_early(cohort, cell, period) else 0]
    decisions = {row["decision"] for row in path}
    if "not_estimable" in decisions or decisions == {"constant"}:
        return [], [f"Not adjusted: {next(iter(paths))} has too few events to choose from."]
    return [row["covariate"] for row in path if row["decision"] == "kept"], []


def _selected(
    task: Task[HazardRatios], cohort: Cohort, cell: Row, names: list[str], rule: Selection
) -> list[Row]:
    splines = task.analysis.splines
    key = (cell["outcome"], cell["product"], cell["subgroup"], *names, *splines.items(), rule)
    if key not in cohort.selections:
        group = cohort.group(cell, rule.in_period)
        candidates = {name: cohort.covariate(name, group) for name in names}
        cohort.selections[key] = select(group, candidates, splines, rule)
    return cohort.selections[key]


def _pairs(group: Group) -> Row:
    with_event = group.event[::2] | group.event[1::2]
    return {"sets": len(with_event), "informative_sets": int(with_event.sum())}


def followed_cases(
    task: Task[HazardRatios], outcome: str, identified: bool = False
) -> pd.DataFrame:
    """A row for each case, with a flag `in_NAME` for each subgroup. `is_case` is the outcome."""
    marts, analysis = task.marts, task.analysis
    source, exposure = case_control_frames.exposed(marts, "eligible_tests", analysis.grouping)
    source += f"""
        inner join {marts["case_followup"]} as followup on records.test_id = followup.test_id
        where followup.outcome = {marts.literal(outcome)}"""
    columns = {
        "is_case": "followup.event",
        "exposure": exposure,
        "days": "followup.stop_day",
        "person": "md5(records.person_id)",
    }
    columns |= {key: f"records.{key}" for key in ("test_id", "person_id") if identified}
    columns |= {f"v_{name}": marts.term(name) for name in task.covariates}
    for name in analysis.subgroups:
        columns[f"in_{name}"] = marts.meets(task.study.subgroups.get(name, {}))
    return task.with_days(case_control_frames.one_by_one(marts, source, columns, sets=False))


def among_cases(task: Task[HazardRatios]) -> Iterator[TableRow]:
    for outcome in task.analysis.outcomes:
        everyone = followed_cases(task, outcome)
        for subgroup in task.analysis.subgroups:
            frame = everyone[everyone[f"in_{subgroup}"].to_numpy(bool)]
            levels = sorted(set(frame["exposure"].unique()) - {task.reference})
            followed = _Followed(
                {level: (frame["exposure"] == level).to_numpy(bool) for level in levels},
                frame["days"].to_numpy(np.int64),
                frame["is_case"].to_numpy(),
                frame["person"].cat.codes.to_numpy(),
                {name: frame[f"v_{name}"].array for name in task.covariates},
            )
            reported: dict[str, Row] = {level: {} for level in task.levels}
            yield from _fitted(task, task.cell(outcome, subgroup), followed, reported, [])


def _fitted(
    task: Task[HazardRatios], cell: Row, rows: _Followed, levels: dict[str, Row], notes: list[str]
) -> Iterator[TableRow]:
    """One model, and an estimate for each of `levels`, with the counts given for it."""
    analysis, covariates = task.analysis, Covariates.of(rows.covariates, task.analysis.splines)
    terms = {f"e_{level}": flags.view(np.int8) for level, flags in rows.terms.items()}
    columns = terms | covariates.columns
    frame = pd.DataFrame(
        columns | {"days": rows.days, "event": rows.event, "person": rows.person}, copy=False
    )
    is_complete = frame.select_dtypes("float").notna().all(axis=1).to_numpy()
    fit, problems = None, list[str]()
    if terms and rows.event.any():
        fit, problems = attempt(lambda: _fit(analysis, " + ".join(columns), frame))
    adjusted_for, more = covariates.outcome_of(fit)
    notes = [*task.notes, *notes, *more, *problems]
    if fit and fit.converged and getattr(fit, "df", analysis.df) < analysis.df:
        notes.append(f"The data supports a baseline of {fit.df} df.")
    unexposed = is_complete & ~np.any([np.zeros(len(frame), bool), *rows.terms.values()], axis=0)
    trends = fit.proportionality().set_index("term") if isinstance(fit, CoxFit) else None
    for level, counts in levels.items():
        term, place = f"e_{level}", cell | {"exposure": level}
        effect = fit.ve(term) if fit and term in terms else no_fit(problems, "robust")
        exposed = is_complete & rows.terms.get(level, False)
        counts = counts | _rates(rows, exposed, unexposed)
        counts["records_missing"] = int(len(frame) - is_complete.sum())
        row = estimate(effect, analysis.model, "hazard_ratio", task.reference, adjusted_for, notes)
        yield "estimates", place | row | counts
        if trends is not None and term in terms:
            test = trends.loc[term].rename({"chisq": "statistic"}).to_dict()
            yield "hypothesis_tests", place | {"test": "proportional_hazards"} | test


def _fit(analysis: HazardRatios, formula: str, frame: pd.DataFrame) -> Fit:
    if analysis.model == "cox":
        return cox(formula, frame, "days", cluster="person")
    # A few events cannot place many knots. The last resort, 1 df, is Weibull's model.
    for df in range(analysis.df, 0, -1):
        if (fit := fpm(formula, frame, "days", cluster="person", df=df)).converged:
            break
    return fit


def _rates(rows: _Followed, exposed: np.ndarray, unexposed: np.ndarray) -> Row:
    counts = two_by_two(rows.event, exposed, unexposed)
    for arm, inside in (("exposed", exposed), ("unexposed", unexposed)):
        days = counts[f"{arm}_days"] = int((rows.days * inside).sum(dtype=np.int64))
        counts[f"{arm}_rate"] = 1e5 * counts[f"{arm}_cases"] / days if days else None
    return counts
