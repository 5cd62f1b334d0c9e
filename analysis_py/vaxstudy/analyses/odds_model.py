"""One logistic model of an analysis, and the estimates that are read from it."""

from collections.abc import Iterator
from dataclasses import asdict

import numpy as np
import pandas as pd

from vaxstudy.analyses.covariates import Covariates, spline_columns
from vaxstudy.analyses.estimates import estimate, no_fit, two_by_two
from vaxstudy.analyses.fitting import Task, attempt
from vaxstudy.analyses.odds_notes import PERSONS_RECUR, not_split
from vaxstudy.results.tables import Row, TableRow
from vaxstudy.stats import clogit, logit
from vaxstudy.stats.effects import Effect, JointTest
from vaxstudy.stats.imputation import impute, pool_imputations
from vaxstudy.stats.recurrence import Owners
from vaxstudy.stats.result import Fit
from vaxstudy.study.analysis import ALL, OddsRatios


class OddsModel:
    """Each level has a term `e_level`. In an interaction, later groups add `i1_level` and so on."""

    def __init__(
        self, task: Task[OddsRatios], frame: pd.DataFrame, levels: list[str], owners: Owners
    ) -> None:
        self.owners, self.reference = owners, task.reference
        self.task, self.analysis, self.frame, self.levels = task, task.analysis, frame, levels
        self.group = frame["group"].to_numpy() if "group" in frame else np.zeros(len(frame), int)
        self.groups = range(len(self.analysis.interaction) or 1)
        # Every level that occurs needs a term, reported or not, or it would join the reference.
        present = sorted(set(frame["exposure"].unique()) - {self.reference})
        self.terms = {f"e_{level}": self._at(level) for level in present}
        for group in self.groups[1:]:
            self.terms[f"g{group}"] = self.group == group
            self.terms |= {f"i{group}_{e}": self._at(e) & (self.group == group) for e in present}
        self.covariates = Covariates()
        self.problems: list[str] = []
        self.fits = self._fit() if present else []

    def _at(self, level: str) -> np.ndarray:
        return (self.frame["exposure"] == level).to_numpy(bool)

    def _fit(self) -> list[Fit]:
        fits, self.problems = attempt(lambda: list(map(self._fit_once, self._completed())))
        return fits or []

    def _completed(self) -> list[dict[str, pd.Series]]:
        """The covariates: once, or once for each imputation."""
        frame, imputation = self.frame, self.analysis.impute
        values = {name: frame[f"v_{name}"] for name in self.task.covariates}
        if not imputation:
            return [values]
        column = f"v_{imputation.variable}"
        if not isinstance(frame[column].dtype, pd.CategoricalDtype):
            raise ValueError(f"{imputation.variable} is a number, and only a category is imputed.")
        # The model that imputes must bend wherever the analysis's does.
        for name, parts in spline_columns(values, self.analysis.splines).items():
            frame = frame.assign(**{f"v_{name} {k}": part for k, part in enumerate(parts)})
        copies = impute(
            frame,
            column,
            outcome="is_case",
            terms=["exposure"],
            matched_on=[name for name in frame if name.startswith("v_")],
            imputations=imputation.times,
            seed=self.task.study.seed,
        )
        return [values | {imputation.variable: copy.astype("category")} for copy in copies]

    def _fit_once(self, values: dict[str, pd.Series]) -> Fit:
        arrays = {name: column.array for name, column in values.items()}
        self.covariates = Covariates.of(arrays, self.analysis.splines, self.frame["n"].to_numpy())
        columns = {name: flags.astype(np.int8) for name, flags in self.terms.items()}
        columns |= self.covariates.columns
        formula = f"is_case ~ {' + '.join(columns)}"
        kept = [name for name in ("is_case", "n", "set_number") if name in self.frame]
        data = pd.DataFrame(columns | {name: self.frame[name].to_numpy() for name in kept})
        if "set_number" not in data:
            return logit(formula, data, "n", self.analysis.firth, self.owners)
        owners = self.owners
        if self.analysis.splines and not self.analysis.firth:
            informs = _in_levels_with_cases(data)
            data, owners = data[informs], owners.among(informs)
        return clogit(formula, data, "set_number", "n", self.analysis.firth, owners)

    def results(self, cell: Row, missing: int, on_rows: list[str]) -> Iterator[TableRow]:
        analysis = self.analysis
        is_case_case = self.task.marts.sample.design == "case_case"
        measure = "case_case_ratio" if is_case_case else "odds_ratio"
        adjusted_for, notes = self.covariates.outcome_of(self.fits[0] if self.fits else None)
        notes = [*self.task.notes, *on_rows, *notes]
        notes += [PERSONS_RECUR] if self.fits and self.fits[0].cov_type == "cluster" else []
        notes += self.problems
        notes += ["With Firth's penalty."] if analysis.firth else []
        wanted = {level: (level, self.reference) for level in self.levels} | analysis.contrasts
        for group in self.groups:
            names = [cell["subgroup"], *analysis.interaction[group : group + 1]]
            subgroup = ":".join(name for name in names if name != ALL) or ALL
            for name, (level, reference) in wanted.items():
                place = {"subgroup": subgroup, "exposure": name}
                counts = self._counts(level, reference, group) | {"records_missing": missing}
                effects = (self._effect(level, reference, group, ci) for ci in analysis.intervals)
                own = (
                    [*notes, *not_split(self.task, level)] if reference == self.reference else notes
                )
                # A one-sided bound is the same, whichever interval was asked for.
                for effect in {effect.ci_method: effect for effect in effects}.values():
                    row = estimate(effect, analysis.model, measure, reference, adjusted_for, own)
                    yield "estimates", cell | row | place | counts
        if analysis.interaction:
            yield from self._interactions(cell)

    def _effect(self, level: str, reference: str, group: int, ci: str) -> Effect:
        contrast: dict[str, float] = {}
        for name, sign in ((level, 1), (reference, -1)):
            if name != self.reference:
                contrast |= dict.fromkeys([f"e_{name}", *[f"i{group}_{name}"] * bool(group)], sign)
        if not self.fits or level == reference or not contrast.keys() <= self.terms.keys():
            return no_fit(self.problems, ci)
        options = {"resamples": self.analysis.resamples, "seed": self.task.study.seed}
        effects = [fit.ve(contrast, ci, **options) for fit in self.fits]
        irregular = [effect for effect in effects if effect.status != "ok"]
        if len(effects) == 1 or irregular:
            return (irregular or effects)[0]
        pooled = pool_imputations([e.log_ratio for e in effects], [e.se for e in effects])
        limits = (pooled.lower, pooled.upper)
        return Effect.from_logs(
            pooled.estimate, limits, pooled.p_value, "ok", "wald", pooled.standard_error
        )

    def _counts(self, level: str, reference: str, group: int) -> Row:
        frame, inside = self.frame, self.group == group
        exposed, n = self._at(level) & inside, frame["n"].to_numpy()
        counts = two_by_two(frame["is_case"].to_numpy(), exposed, self._at(reference) & inside, n)
        if "set_number" not in frame:
            return counts
        sets = frame["set_number"].to_numpy()
        copies = np.zeros(sets.max(initial=-1) + 1, dtype=np.int64)
        copies[sets] = n
        has_any, has_level, has_other = (
            np.bincount(sets, marked) > 0 for marked in (inside, exposed, ~exposed)
        )
        informative = int(copies[has_level & has_other].sum())
        return counts | {"sets": int(copies[has_any].sum()), "informative_sets": informative}

    def _interactions(self, cell: Row) -> Iterator[TableRow]:
        tested = {level: [level] for level in self.levels}
        tested |= {ALL: self.levels} if len(self.levels) > 1 else {}
        for name, levels in tested.items():
            terms = [f"i{group}_{level}" for group in self.groups[1:] for level in levels]
            terms = [term for term in terms if term in self.terms]
            test = JointTest(np.nan, 0, np.nan, "not_estimable")
            if self.fits and terms:
                test = self.fits[0].joint_test(terms)
            yield (
                "hypothesis_tests",
                cell | {"exposure": name, "test": "interaction"} | asdict(test),
            )


def _in_levels_with_cases(data: pd.DataFrame) -> np.ndarray:
    """A covariate's level with no case runs off to odds of 0, where its controls count for nothing.

    Leaving them out gives the same fit in a fraction of the steps, which are slow with a spline.
    """
    informs, is_case = np.ones(len(data), bool), data["is_case"].to_numpy(bool)
    for _, values in data.select_dtypes("category").items():
        codes = values.cat.codes.to_numpy()
        has_case = np.bincount(codes, is_case) > 0
        if has_case.sum() > 1:
            informs &= has_case[codes]
    return informs
