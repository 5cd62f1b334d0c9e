"""VE from a table of cases and controls, matched or not."""

import pandas as pd

from vaxstudy.analyses.table_terms import Method, Roles, Terms, case_flag
from vaxstudy.findings import line
from vaxstudy.stats import Fit, clogit, logit

# With fewer cases or controls than this for each term, an odds ratio is pushed away from 1.
_PER_TERM = 5


def fit_matched(
    table: pd.DataFrame, roles: Roles, method: Method
) -> tuple[pd.DataFrame, list[str]]:
    """The estimates, and notes and warnings on the fit."""
    terms = Terms(table, roles)
    keys = {f"set{j}": table[name] for j, name in enumerate(roles.sets)}
    frame = terms.frame.assign(case=case_flag(table[roles.case], roles.case_value), **keys)
    formula = f"case ~ {terms.formula}"
    fit = clogit(formula, frame, list(keys), firth=method.firth, cluster=terms.cluster)
    totals = {"total_sets": fit.n_sets, "rows_missing": fit.rows_missing}
    size = (
        f"{fit.nobs:,} rows with {fit.n_cases:,} cases; {fit.rows_missing:,} more left out for a "
        f"missing value. {fit.n_sets:,} sets, of which {fit.n_informative_sets:,} are informative."
    )
    return terms.estimates(fit, method).assign(**totals), [size, *_notes(fit, terms, method)]


def fit_unmatched(
    table: pd.DataFrame, roles: Roles, method: Method
) -> tuple[pd.DataFrame, list[str]]:
    terms = Terms(table, roles)
    frame = terms.frame.assign(
        case=case_flag(table[roles.case], roles.case_value),
        copies=table[roles.counts] if roles.counts else 1,
    ).dropna()
    fit = logit(f"case ~ {terms.formula}", frame, "copies", method.firth, terms.cluster)
    estimates, controls = terms.estimates(fit, method), fit.nobs - fit.n_cases
    estimates = estimates.assign(
        reference_cases=fit.n_cases - estimates["exposed_cases"].sum(),
        reference_controls=controls - estimates["exposed_controls"].sum(),
        rows_missing=len(table) - len(frame),
    )
    notes = [
        f"Unmatched: {fit.n_cases:,} cases and {controls:,} controls in {len(frame):,} rows; "
        f"{len(table) - len(frame):,} more rows left out for a missing value.",
        *_notes(fit, terms, method),
    ]
    if not roles.counts and _is_tabulated(frame):
        message = (
            "Cases and controls pair off exactly, as the rows of a table of counts do, but each "
            "row was taken as one person. Name any column of counts with --counts."
        )
        notes.append(line("warn", "rows_like_counts", message))
    if min(fit.n_cases, controls) < _PER_TERM * (len(fit.params) - 1) and not method.firth:
        message = (
            f"There are under {_PER_TERM} cases or controls for each of {len(fit.params) - 1:,} "
            "terms, which exaggerates VE. Use fewer levels, --firth, or --sets for small strata."
        )
        notes.append(line("warn", "too_many_terms", message))
    return estimates, notes


def _is_tabulated(frame: pd.DataFrame) -> bool:
    """Whether nearly every row has its twin: as many cases as controls, whatever the covariates."""
    cells = frame.groupby(list(frame.columns.drop("case")), observed=True)["case"]
    return bool((cells.transform("mean") == 0.5).mean() > 0.8)


def _notes(fit: Fit, terms: Terms, method: Method) -> list[str]:
    notes = terms.adjustments(fit)
    notes += ["The intervals allow for persons with several rows."] * (fit.cov_type == "cluster")
    return notes + ["With Firth's penalty."] * method.firth + terms.doubts()
