"""Choose confounders: those associated with the outcome, less those that change nothing."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from vaxstudy.analyses.cohort import Group
from vaxstudy.analyses.covariates import Covariates, spline_columns
from vaxstudy.analyses.fitting import attempt
from vaxstudy.results.tables import Row
from vaxstudy.stats.cox_model import first_coefficient
from vaxstudy.stats.log_rank import log_rank
from vaxstudy.study.survival import Selection


def select(
    group: Group, candidates: Mapping[str, Any], splines: Mapping[str, int], rule: Selection
) -> list[Row]:
    """The path: a row for each candidate, with its `decision`."""
    arm = group.vaccinated.astype(np.int32)
    p_values = {}
    for name, values in candidates.items():
        # A spline is tested whole: a risk that rises and falls again has no trend.
        basis = spline_columns({name: values}, splines).get(name)
        values = np.column_stack(basis) if basis else values
        p_values[name] = log_rank(values, group.days, group.event, arm)
    associated = sorted(
        (name for name, p_value in p_values.items() if p_value < rule.p_below),
        key=lambda name: -p_values[name],
    )
    path: list[Row] = [
        {"covariate": name, "decision": "constant" if np.isnan(p_value) else "not_associated"}
        for name, p_value in p_values.items()
        if name not in associated
    ]
    if associated:
        covariates = Covariates.of({name: candidates[name] for name in associated}, splines)
        path += _pruned(group, covariates, rule)
    return [
        row | {"step": step, "p_value": p_values[row["covariate"]]}
        for step, row in enumerate(path, start=1)
    ]


def _pruned(group: Group, covariates: Covariates, rule: Selection) -> list[Row]:
    """Weakest first. Each is judged against the full model, so small changes cannot add up."""
    frame = pd.DataFrame(
        {"vaccinated": group.vaccinated.view(np.int8), "days": group.days, "event": group.event}
        | covariates.columns
    )
    frame = frame.groupby(list(frame), observed=True).size().reset_index(name="n")

    def ratio(columns: list[str]) -> float:
        formula = " + ".join(["vaccinated", *columns])
        value, _ = attempt(lambda: first_coefficient(formula, frame, "days", "n"))
        return np.nan if value is None else float(np.exp(value))

    kept = list(covariates.columns)
    full, path = ratio(kept), []
    for name, columns in covariates.terms.items():
        others = [other for other in kept if other not in columns]
        without = np.nan if np.isnan(full) else ratio(others)
        change = 100 * abs(without / full - 1)
        is_dropped = change < rule.change_percent
        kept = others if is_dropped else kept
        decision = "not_estimable" if np.isnan(full) else "dropped" if is_dropped else "kept"
        figures = {"ratio_without": without, "change_percent": change}
        path.append({"covariate": name, "decision": decision} | figures)
    return path
