"""statsmodels, on the rows that `model_frame` gives, finds the run's own estimates."""

import runpy
import sys

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from statsmodels.discrete.conditional_models import ConditionalLogit

import vaxstudy
from needs import ROOT


def estimate(run, study, analysis, outcome, exposure, subgroup="all", product="all"):
    wanted = {"study": study, "analysis": analysis, "outcome": outcome, "exposure": exposure}
    rows = run.estimates.merge(pd.DataFrame([wanted | {"subgroup": subgroup, "product": product}]))
    row = rows.iloc[0]
    assert row["status"] == "ok"
    return row, [name for name in str(row["adjusted_for"]).split(", ") if name != "nan"]


def test_matched_sets(demo):
    place = ("qatar", "adjusted", "infection", "dose2_month1")
    (row, covariates), rows = estimate(demo, *place), demo.model_frame(*place)
    assert covariates and rows["set_id"].nunique() == row["sets"]
    terms = pd.get_dummies(rows[["exposure", *covariates]], drop_first=True, dtype=float)
    # Sets in which nothing varies say nothing, and statsmodels is slow.
    varies = terms.groupby(rows["set_id"]).transform("std").any(axis=1)
    model = ConditionalLogit(rows["is_case"][varies], terms[varies], groups=rows["set_id"][varies])
    found = model.fit(method="newton").params["exposure_dose2_month1"]
    assert found == pytest.approx(np.log(row["ratio"]), abs=1e-6)


def test_unmatched_tests(demo):
    place = ("portugal", "crude", demo.studies["portugal"].analyses["crude"].outcomes[0], "full")
    (row, _), rows = estimate(demo, *place), demo.model_frame(*place[:3])
    fit = smf.logit("is_case ~ exposure", rows).fit(disp=False)
    assert fit.params["exposure[T.full]"] == pytest.approx(np.log(row["ratio"]), abs=1e-6)


def cox(rows, term, covariates):
    formula = " + ".join([f"days ~ {term}", *covariates])
    fit = smf.phreg(formula, rows, status=rows["event"].to_numpy(), ties="efron").fit()
    return dict(zip(fit.model.exog_names, fit.params, strict=True))


def test_a_cohorts_period_in_a_subgroup(demo):
    place = ("spain", "cox", "infection", "full", "age_60_plus", "BNT162b2")
    (row, covariates), rows = estimate(demo, *place), demo.model_frame(*place)
    assert rows["event"].sum() == row["exposed_cases"] + row["unexposed_cases"]
    found = cox(rows, "is_vaccinated", covariates)["is_vaccinated"]
    assert found == pytest.approx(np.log(row["ratio"]), abs=1e-6)
    members = demo.matched_sets("spain")
    assert len(
        rows.merge(
            members.astype({"is_vaccinated": int}), on=["pair_id", "person_id", "is_vaccinated"]
        )
    ) == len(rows)


@pytest.mark.slow
def test_every_model_has_the_rows_that_its_estimates_count(demo):
    fitted = demo.estimates.query(
        "model in ['conditional_logistic', 'logistic', 'cox', 'flexible_parametric']"
    )
    fitted = fitted.query("status == 'ok' and reference == 'unvaccinated'")
    lasts = fitted.drop_duplicates(["study", "analysis"], keep="last")
    assert len(lasts) > 40
    for row in lasts.itertuples():
        place = (row.study, row.analysis, row.outcome, row.exposure, row.subgroup, row.product)
        rows = demo.model_frame(*place)
        if "subgroup" in rows:
            rows = rows[rows["subgroup"] == row.subgroup.rpartition(":")[2]]
        exposed = rows.get("is_vaccinated", rows["exposure"] == row.exposure).astype(bool)
        is_case = rows["event" if "event" in rows else "is_case"] == 1
        counts = ((exposed & is_case).sum(), (exposed & ~is_case).sum())
        assert counts == (row.exposed_cases, row.exposed_controls), place
        if pd.notna(row.adjusted_for):
            assert set(row.adjusted_for.split(", ")) <= set(rows), place


def test_models_that_are_fitted_apart_are_marked(demo):
    for study in ("qatar", "spain"):
        rows = demo.model_frame(study, "main", "infection")
        assert set(rows["fitted_for"]) == set(demo.studies[study].levels())
    assert "fitted_for" not in demo.model_frame("argentina", "main", "infection")


@pytest.mark.parametrize(
    ("place", "message"),
    [
        (("qatar", "mian", "infection"), "Did you mean 'main'"),
        (("qatar", "main", "death"), "no outcome 'death'"),
        (("qatar", "main", "infection", "full"), "no exposure 'full'"),
        (("qatar", "main", "infection", None, "old"), "no subgroup 'old'"),
        (("portugal", "inferred_delta", "infection"), "It builds on main"),
    ],
)
def test_what_was_not_fitted_is_refused(demo, place, message):
    with pytest.raises(vaxstudy.InputError, match=message):
        demo.model_frame(*place)


def test_the_worked_script(demo, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["own_model.py", str(demo.folder)])
    runpy.run_path(str(ROOT / "examples/own_model.py"))
    published, theirs, *months = capsys.readouterr().out.splitlines()
    assert published.split()[-1] == theirs.split()[-1]
    ve = [float(line.split()[3]) for line in months]
    assert ve[0] > ve[1] > ve[2]


def test_a_run_and_a_fit_show_in_a_notebook_with_text_as_text(demo, monkeypatch):
    run = vaxstudy.open(demo.folder)
    monkeypatch.setattr(type(run), "warnings", ["<script>"])
    row = estimate(demo, "argentina", "main", "infection", "full")[0]
    shown = run._repr_html_()
    assert f"<td>{row['ve']:.1f}</td>" in shown and "simulated" in shown and "&lt;script" in shown
    pairs = {"set_id": [1, 1, 2, 2], "case": [1, 0, 1, 0], "n": [10, 10, 40, 40]}
    pairs["exposure"] = ["<script>", "unvaccinated", "unvaccinated", "<script>"]
    shown = vaxstudy.clogit("case ~ exposure", pd.DataFrame(pairs), "set_id", "n")._repr_html_()
    assert "<td>0.25</td>" in shown and "&lt;script" in shown and "<script" not in shown
