"""Odds ratios: which tests go into each model of an analysis."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from vaxstudy.analyses import case_control_frames, odds_notes, subgroups
from vaxstudy.analyses.agreement import agreement
from vaxstudy.analyses.case_control_frames import Tests
from vaxstudy.analyses.fitting import Task
from vaxstudy.analyses.odds_model import OddsModel
from vaxstudy.results.tables import Row, TableRow
from vaxstudy.study.analysis import ALL, OddsRatios
from vaxstudy.study.conditions import Test, Where


class Selection(NamedTuple):
    """The tests of one model."""

    cell: Row
    levels: list[str]
    rows: pd.DataFrame
    missing: int
    """Records left out for a missing number."""
    notes: list[str]


class _Condition(NamedTuple):
    """One of the conditions that make a subgroup, and the frame's flag for it."""

    column: str
    where: Where
    for_controls: Where
    of_cases: list[str]

    @property
    def column_for_controls(self) -> str:
        return self.column if self.for_controls == self.where else f"control_{self.column}"


def odds_ratios(task: Task[OddsRatios]) -> Iterator[TableRow]:
    tests = read(task)
    for outcome in task.analysis.outcomes:
        estimates: list[Row] = []
        for cell, levels, rows, missing, notes in selections(task, tests, outcome):
            is_fitted = np.zeros(len(tests.frame), bool)
            is_fitted[rows.index] = True
            model = OddsModel(task, rows, levels, tests.owners.among(is_fitted))
            for table, row in model.results(cell, missing, notes):
                estimates += [row] if table == "estimates" else []
                yield table, row
        if task.analysis.compare:
            yield from agreement(task, task.cell(outcome), estimates)


def selections(task: Task[OddsRatios], tests: Tests, outcome: str) -> Iterator[Selection]:
    frame, number = tests.frame, task.analysis.outcomes.index(outcome)
    is_case = _flag(frame, "is_case")
    counted = _flag(frame, f"tests{number}") & (_flag(frame, f"cases{number}") | ~is_case)
    rules, sample = task.study.outcomes[outcome], task.marts.sample
    unmatched = _unmatched_for_cases(task, rules.cases, rules.tests)
    of_sample = []
    if sample.design == "test_negative":
        of_controls = sample.population.where | sample.controls.where | rules.tests
        of_sample = _unmatched_for_cases(task, sample.cases.where, of_controls)
    for subgroup, conditions in _subgroups(task):
        inside, lost = _inside(task, frame, conditions)
        shared = [task.study.outcomes[outcome].tests, *(one.for_controls for one in conditions)]
        notes = odds_notes.factors_left_out(task, shared)
        notes += odds_notes.only_cases_chosen(of_sample, "population.where")
        notes += odds_notes.no_control_has([name for one in conditions for name in one.of_cases])
        if (counted & inside & ~_flag(frame, f"cases{number}")).any():
            notes += odds_notes.only_cases_chosen(unmatched, "tests:")
        if lost.any() and (counted & lost & _in_sets_with(frame, counted & is_case)).any():
            names = dict.fromkeys(name for one in conditions for name in one.for_controls)
            notes.append(subgroups.cost_note(names, is_cohort=False))
        yield from _by_model(task, frame[counted & inside], task.cell(outcome, subgroup), notes)


def read(task: Task[OddsRatios], identified: bool = False) -> Tests:
    """Identical records or sets are counted, unless they are to be `identified`."""
    analysis, marts, study = task.analysis, task.marts, task.study
    is_matched = analysis.model == "conditional_logistic"
    mart = "matched_sets" if is_matched else "eligible_tests"
    source, exposure = case_control_frames.exposed(marts, mart, analysis.grouping)
    variables = [*task.covariates]
    if analysis.impute:
        factors = subgroups.matching_factors(marts.sample.matching)
        variables += [analysis.impute.variable, *factors, "date"]
    columns = {"is_case": "records.is_case", "exposure": exposure}
    columns |= {f"v_{name}": marts.term(name) for name in variables}
    conditions = {}
    for number, name in enumerate(analysis.outcomes):
        conditions[f"tests{number}"] = study.outcomes[name].tests
        conditions[f"cases{number}"] = study.outcomes[name].cases
    for name in (*analysis.subgroups, *analysis.interaction):
        conditions[f"in_{name}"] = study.subgroups.get(name, {})
    for one in (one for _, parts in _subgroups(task) for one in parts):
        conditions |= {one.column: one.where, one.column_for_controls: one.for_controls}
    columns |= {name: marts.meets(where) for name, where in conditions.items() if where}
    if analysis.only_weeks_with:
        eligible = case_control_frames.exposed(marts, "eligible_tests", analysis.grouping)[0]
        source += f"""
            left join (
                select distinct records.week from {eligible}
                where {exposure} = {marts.literal(analysis.only_weeks_with)}
            ) as weeks on records.week = weeks.week"""
        columns["has_week"] = "weeks.week is not null"
    if identified:
        keys = [*["set_id"] * is_matched, "test_id", "person_id"]
        columns |= {key: f"records.{key}" for key in keys}
    one_by_one = identified or analysis.impute or (is_matched and not _has_one_case(task))
    tests = case_control_frames.with_owners(marts, mart, source, columns, counted=not one_by_one)
    return tests._replace(frame=task.with_days(tests.frame))


def _has_one_case(task: Task[OddsRatios]) -> bool:
    is_stratified = task.marts.sample.matching.controls_per_case == "all"
    return task.analysis.model == "conditional_logistic" and not is_stratified


def _flag(frame: pd.DataFrame, name: str) -> np.ndarray:
    """An empty condition has no column, and everyone meets it."""
    return frame[name].to_numpy(bool) if name in frame else np.ones(len(frame), bool)


def _subgroups(task: Task[OddsRatios]) -> Iterator[tuple[str, list[_Condition]]]:
    compare = task.analysis.compare
    for name in task.analysis.subgroups:
        own = _condition(task, f"in_{name}", task.study.subgroups.get(name, {}))
        if not compare:
            yield name, [own]
            continue
        for side, value in (("reference", compare.reference), ("other", compare.other)):
            where = {compare.variable: Test(any_of=[value])}
            label = value if name == ALL else f"{name}:{value}"
            yield label, [own, _condition(task, f"is_{side}", where)]


def _condition(task: Task[OddsRatios], column: str, where: Where) -> _Condition:
    of_cases = subgroups.of_cases_alone(task.marts, where)
    # With several cases to a set, or no sets, there is no one case to follow.
    matched = subgroups.matched(task.marts) if _has_one_case(task) else set()
    return _Condition(column, where, subgroups.for_controls(where, {*of_cases, *matched}), of_cases)


def _inside(
    task: Task[OddsRatios], frame: pd.DataFrame, conditions: list[_Condition]
) -> tuple[np.ndarray, np.ndarray]:
    """A subgroup's tests, and the controls of its cases who are not in it."""
    is_case, has_week = _flag(frame, "is_case"), _flag(frame, "has_week")
    cases = np.all([_flag(frame, one.column) for one in conditions], axis=0) & has_week
    controls = np.all([_flag(frame, one.column_for_controls) for one in conditions], axis=0)
    if not _has_one_case(task):
        return np.where(is_case, cases, controls & has_week), np.zeros(len(frame), bool)
    sets = _in_sets_with(frame, cases & is_case)
    return sets & controls, sets & ~controls


def _unmatched_for_cases(task: Task[OddsRatios], of_cases: Where, of_controls: Where) -> list[str]:
    """The variables by which cases alone are chosen, though controls differ in them too."""
    exempt = {*subgroups.of_cases_alone(task.marts, of_cases)}
    exempt |= {name for name, test in of_controls.items() if of_cases.get(name) == test}
    if task.analysis.model == "conditional_logistic":
        exempt |= subgroups.matched(task.marts)
    return list(subgroups.for_controls(of_cases, exempt))


def _in_sets_with(frame: pd.DataFrame, marked: np.ndarray) -> np.ndarray:
    sets = frame["set_number"].to_numpy()
    return np.bincount(sets, marked)[sets] > 0


def _by_model(
    task: Task[OddsRatios], frame: pd.DataFrame, cell: Row, notes: list[str]
) -> Iterator[Selection]:
    analysis = task.analysis
    if analysis.interaction:
        wheres = (task.study.subgroups[name] for name in analysis.interaction)
        of_cases = {one for where in wheres for one in subgroups.of_cases_alone(task.marts, where)}
        notes = [*notes, *odds_notes.no_interaction_by(sorted(of_cases))]
        # A test that is in several of the subgroups counts in the first.
        groups = [_flag(frame, f"in_{name}") for name in analysis.interaction]
        frame = frame.assign(group=np.argmax(groups, axis=0))[np.any(groups, axis=0)]
    for levels in [[level] for level in task.levels] if analysis.per_level else [task.levels]:
        chosen = (
            frame[frame["exposure"].isin([task.reference, *levels])]
            if analysis.per_level
            else frame
        )
        numbers = chosen[[f"v_{name}" for name in task.covariates]].select_dtypes("number")
        is_usable = numbers.notna().all(axis=1).to_numpy()
        missing = int(chosen["n"].to_numpy()[~is_usable].sum())
        if "set_number" in chosen:
            is_case = _flag(chosen, "is_case")
            has_case, has_control = (
                _in_sets_with(chosen, is_usable & r) for r in (is_case, ~is_case)
            )
            is_usable = is_usable & has_case & has_control
        yield Selection(cell, levels, chosen[is_usable], missing, notes)
