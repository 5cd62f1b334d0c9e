"""The basis against R's `splines::ns`, and its joint log-rank test against a Cox score test."""

import numpy as np
import pandas as pd
import pytest

from vaxstudy.stats.log_rank import log_rank
from vaxstudy.stats.natural_spline import natural_spline


@pytest.mark.parametrize("df", [1, 2, 5])
def test_counted_rows_span_what_ns_does_for_the_records(run_r, df):
    random = np.random.default_rng(0)
    x, n = 20_000 + random.gamma(2, 30, 60).round(), random.integers(1, 9, 60)
    theirs = run_r(f"unclass(splines::ns(d$x, df = {df}))", d=pd.DataFrame({"x": x.repeat(n)}))
    ours = np.column_stack([np.ones(60), *natural_spline(x, df, n)]).repeat(n, axis=0)
    assert np.linalg.matrix_rank(ours) == ours.shape[1] == df + 1
    assert np.allclose(ours @ np.linalg.lstsq(ours, theirs)[0], theirs, atol=1e-9)


@pytest.mark.parametrize(
    ("values", "df"),
    [([0] * 90 + [1, 2, 3], 3), ([0] * 60 + list(range(1, 41)), 2), ([0, 1], 1), ([7, 7], 1)],
)
def test_few_values_carry_fewer_columns(values, df):
    columns = natural_spline(np.array([*values, np.nan]), 4, np.ones(len(values) + 1))
    assert len(columns) == df and all(
        np.isnan(c[-1]) and np.isfinite(c[:-1]).all() for c in columns
    )


def test_columns_are_tested_together(run_r):
    random = np.random.default_rng(0)
    x, arm = random.normal(size=150), np.arange(150) % 2
    days = (random.exponential(size=150) / np.exp(0.3 * x**2)).argsort().argsort() + 1
    frame = pd.DataFrame({"x": x, "arm": arm, "days": days, "event": (days % 5 > 0) * 1})
    script = """library(survival)
        fit <- coxph(Surv(days, event) ~ splines::ns(x, df = 3) + strata(arm), d)
        summary(fit)$sctest[["pvalue"]]"""
    basis = np.column_stack(natural_spline(x, 3, np.ones(150)))
    assert log_rank(basis, days, days % 5 > 0, arm) == pytest.approx(run_r(script, d=frame))
