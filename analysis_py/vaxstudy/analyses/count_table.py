"""VE from a table of events and person-time, or of cases and coverage."""

import warnings

import pandas as pd

from vaxstudy.analyses.table_terms import Method, Roles, Terms, spelling_doubts
from vaxstudy.findings import line
from vaxstudy.stats import poisson, screening
from vaxstudy.stats.count_fit import CountFit
from vaxstudy.stats.poisson_model import FEW_CLUSTERS


def fit_rates(table: pd.DataFrame, roles: Roles, method: Method) -> tuple[pd.DataFrame, list[str]]:
    """The estimates, and notes and warnings on the fit."""
    terms = Terms(table, roles)
    frame = terms.frame.assign(events=table[roles.events], time=table[roles.time])
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", r"There are only \d+ clusters")  # It is among the notes.
        fit = poisson(f"events ~ {terms.formula}", frame, "time", terms.cluster, method.quasi)
    estimates = terms.estimates(fit, method)
    events, time = frame.dropna().query("exposure == 0")[["events", "time"]].sum()
    estimates = estimates.assign(
        exposed_rate=estimates["exposed_cases"] / estimates["exposed_time"],
        reference_cases=int(events),
        reference_time=time,
        reference_rate=events / time if time else float("nan"),
        dispersion=fit.dispersion.value,
        rows_missing=fit.rows_missing,
    )
    notes = [_size(fit, "events"), *terms.adjustments(fit), *_scatter(fit)]
    if fit.n_clusters:
        notes.append(f"The intervals allow for {fit.n_clusters:,} clusters.")
        if fit.n_clusters < FEW_CLUSTERS:
            message = f"With under {FEW_CLUSTERS} clusters, the intervals are too narrow."
            notes.append(line("warn", "few_clusters", f"{message} --quasi does not need many."))
    return estimates, notes + terms.doubts()


def fit_coverage(
    table: pd.DataFrame, roles: Roles, method: Method
) -> tuple[pd.DataFrame, list[str]]:
    columns = roles.cases, roles.vaccinated, roles.coverage
    fit = screening(table, *columns, by=roles.by or None, quasi=method.quasi)
    estimates = pd.DataFrame([fit.ve(name, method.ci).row() for name in fit.params.index])
    estimates.insert(0, "exposure", "vaccinated")
    estimates.insert(1, "reference", "unvaccinated")
    if roles.by:
        estimates.insert(2, "group", list(fit.terms))
    counts = fit.counts.reset_index(drop=True)
    estimates = estimates.join(counts.rename(columns={"unexposed_cases": "reference_cases"}))
    notes = [
        _size(fit, "cases"),
        "Screening method: coverage is taken as exact. The partly vaccinated must have been left "
        "out of both the cases and the coverage.",
        *_scatter(fit),
        *(spelling_doubts(table[roles.by]) if roles.by else []),
    ]
    return estimates.assign(dispersion=fit.dispersion.value, rows_missing=fit.rows_missing), notes


def _size(fit: CountFit, what: str) -> str:
    return (
        f"{fit.nobs:,} rows with {fit.n_cases:,} {what}; {fit.rows_missing:,} more left out for a "
        "missing value."
    )


def _scatter(fit: CountFit) -> list[str]:
    found, is_quasi = fit.dispersion, fit.cov_type == "quasi"
    if not found.df:
        text = "There are too few rows or events to estimate the dispersion"
        return [line("warn", "no_dispersion", f"{text}, so --quasi changed nothing.")] * is_quasi
    text = f"Dispersion {found.value:.2f}, on {found.df:,.0f} degrees of freedom."
    if fit.is_overdispersed:
        advice = (
            "The counts are overdispersed, so the intervals are too narrow. Look for a missing "
            "covariate or a VE that varies, or add --quasi."
        )
        return [line("warn", "overdispersed", f"{text} {advice}")]
    return [text + " The intervals allow for it." * (is_quasi and found.value > 1)]
