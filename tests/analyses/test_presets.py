"""The presets on simulated data, against the simulator's truth and the protocols' arithmetic."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

from vaxstudy.analyses.cohort import Cohort
from vaxstudy.analyses.marts import Marts
from vaxstudy.analyses.true_ratios import true_ratios
from vaxstudy.results.run import Published
from vaxstudy.study.plan import Plan

# The Spanish report's Table S2: every reviewed admission is true but those for other reasons.
POOLED = (1 - (6 + 14 + 3) / 79) / (1 - (10 + 6 + 1) / 154)


def of(run, study, analysis, table="estimates"):
    frame = run.table(table)
    return frame[(frame["study"] == study) & (frame["analysis"] == analysis)]


def errors(run, registry, study, analysis):
    """Each estimate for everyone, with its distance from the truth in standard errors."""
    found = of(run, study, analysis).query("product == subgroup == 'all' and status == 'ok'")
    found = found.drop_duplicates(["outcome", "exposure"])
    found = found.merge(true_ratios(run, registry, study, analysis))
    return found.assign(z=np.log(found["ratio"] / found["true_ratio"]) / found["log_ratio_se"])


def test_every_analysis_gives_a_result(demo):
    analyses = demo.table("analyses")
    skipped = analyses.query("status != 'done'")
    assert set(skipped["note"]) == {"The data has no second source of persons."}
    assert list(skipped["analysis"]) == ["sources_agree"] * 2
    analyses = analyses.drop(skipped.index)
    elsewhere = {"kaplan_meier": "risks", "waning_curve": "waning"}
    elsewhere |= {"characteristics": "model_characteristics", "population_counts": "population"}
    elsewhere |= {name: name for name in ("code_validation", "study_size")}
    for row in analyses.itertuples():
        found = of(demo, row.study, row.analysis, elsewhere.get(row.model, "estimates"))
        assert len(found[found["status"] == "ok"] if "status" in found else found), row
    key = ["study", "analysis", "outcome", "product", "subgroup", "exposure", "ci_method"]
    assert not demo.estimates.duplicated(key).any()
    assert "failed" not in set(demo.estimates["status"])


@pytest.mark.parametrize(
    ("study", "analysis"),
    [
        *(("qatar", name) for name in ("main", "by_variant", "severity", "symptoms")),
        *(("argentina", name) for name in ("main", "waning", "schedules", "death")),
        *((study, "main") for study in ("manaus", "sao_paulo", "portugal", "spain")),
    ],
)
def test_true_ve_is_recovered(demo, registry, study, analysis):
    if analysis == "schedules":
        found = of(demo, study, analysis).query(
            "subgroup == 'age_12_17' and ci_method == 'profile'"
        )
        found = found.merge(true_ratios(demo, registry, study, analysis))
        z = np.log(found["ratio"] / found["true_ratio"]) / found["log_ratio_se"]
    else:
        z = errors(demo, registry, study, analysis)["z"]
    assert len(z) >= 3
    # A sound estimator fails this once in a thousand registries.
    assert z.abs().max() < norm.isf(0.001 / 2 / len(z))


def test_the_crude_comparison_is_far_from_the_truth(demo, registry):
    odds = demo.query("""
        select exposure, count_if(is_case) / count_if(not is_case) as crude
        from marts.eligible_tests where study = 'qatar' and sample = 'main' group by exposure
    """).set_index("exposure")["crude"]
    [[risk]] = demo.query("""
        select avg(event::int) filter (is_vaccinated) / avg(event::int) filter (not is_vaccinated)
        from (
            select is_vaccinated, person_id in (select person_id from marts.eligible_tests
                where is_case and index_date between '2021-03-01' and '2021-10-31') as event
            from marts.eligible_persons)""").to_numpy()
    windows = errors(demo, registry, "qatar", "main")
    full = errors(demo, registry, "spain", "main").query("exposure == 'full'").iloc[:1]
    for rows, crude in (
        (windows, windows["exposure"].map(odds / odds["unvaccinated"])),
        (full, risk),
    ):
        off = np.log(crude / rows["true_ratio"]) / rows["log_ratio_se"]
        assert abs(off.sum()) / len(rows) ** 0.5 > 5 > 2 * abs(rows["z"].sum()) / len(rows) ** 0.5


def test_the_waning_curve_follows_the_truth(demo):
    curve = of(demo, "spain", "waning", "waning")
    curve = curve.query("product == 'BNT162b2' and outcome == 'infection'").set_index("day")
    early, late = curve.loc[20], curve.loc[160]
    # Day 20 of the period is at the peak, which is 90 against alpha and 72 against delta. By day
    # 160 delta is nearly all, and 58% of the peak is left.
    assert early["ve_upper"] > 72 and early["ve_lower"] < 90
    assert late["ve_lower"] < 0.58 * 72 < late["ve_upper"] < early["ve_lower"]


def test_crude_case_case_ratio_is_the_ratio_of_the_two_odds_ratios(demo):
    [ratio] = of(demo, "portugal", "crude").query("exposure == 'full'")["ratio"]
    alpha, delta = of(demo, "portugal", "by_variant_crude").query("exposure == 'full'")["ratio"]
    assert ratio == pytest.approx(delta / alpha, rel=1e-8)


def test_a_case_case_ratio_is_no_ve_but_gives_one(demo):
    main = of(demo, "portugal", "main").set_index("exposure")
    assert main[["ve", "ve_lower", "ve_upper"]].isna().all(axis=None)
    inferred = of(demo, "portugal", "inferred_delta").set_index("exposure").loc["full"]
    assert inferred["ve"] == pytest.approx(100 * (1 - main.loc["full", "ratio"] * (1 - 0.886)))
    given = np.log((100 - 79.2) / (100 - 93.7)) / (2 * norm.ppf(0.975))
    assert inferred["log_ratio_se"] ** 2 == pytest.approx(
        main.loc["full", "log_ratio_se"] ** 2 + given**2
    )


def test_imputing_an_irrelevant_covariate_changes_little_and_loses_no_set(demo):
    main, imputed = (
        of(demo, "sao_paulo", name).iloc[-1] for name in ("main", "comorbidity_imputed")
    )
    assert "comorbidity" in imputed["adjusted_for"] and imputed["sets"] == main["sets"]
    assert 0 < abs(np.log(imputed["ratio"] / main["ratio"])) < main["log_ratio_se"] / 2


def test_a_term_that_never_varies_within_sets_is_dropped_with_a_note(demo):
    row = of(demo, "sao_paulo", "main").iloc[0]
    assert "never vary within sets: sex" in row["note"] and "sex" not in row["adjusted_for"]


def test_predictive_values_scale_the_ratio(demo):
    cell = "product == subgroup == 'all' and exposure == 'full' and outcome == 'hospitalisation'"
    [base] = of(demo, "spain", "main").query(cell).itertuples()
    simple, drawn = of(demo, "spain", "predictive_values").query(cell).itertuples()
    assert simple.ratio == pytest.approx(base.ratio * POOLED)
    assert "reviews of the BIFAP report" in simple.note and simple.note == drawn.note
    assert drawn.ratio_lower < simple.ratio_lower < simple.ratio_upper < drawn.ratio_upper


@pytest.mark.parametrize(
    ("product", "factor", "is_pooled"),
    [("BNT162b2", (1 - 6 / 41) / (1 - 10 / 109), False), ("ChAdOx1", POOLED, True)],
)
def test_a_product_has_its_own_predictive_values_or_a_note(demo, product, factor, is_pooled):
    cell = f"product == '{product}' and subgroup == 'all' and exposure == 'full'"
    [base] = (
        of(demo, "spain", "main").query(f"{cell} and outcome == 'hospitalisation'").itertuples()
    )
    simple, _ = of(demo, "spain", "predictive_values").query(cell).itertuples()
    assert simple.ratio == pytest.approx(base.ratio * factor)
    assert ("all products together" in str(simple.note)) == is_pooled


def test_the_reviews_give_the_reports_own_corrected_ratios(demo):
    """Its Table 8, before and after admissions for other reasons were taken out by hand."""
    products = demo.studies["spain"].analyses["predictive_values"].products
    for product, (before, after) in {"BNT162b2": (0.21, 0.23), "Ad26.COV2.S": (0.96, 0.69)}.items():
        one, other = (arm.predictive_value for _, arm in products[product])
        factor = (one.confirmed / one.reviewed) / (other.confirmed / other.reviewed)
        assert before * factor == pytest.approx(after, abs=0.04)


def test_code_validation_by_age_and_date_is_a_count_of_the_marts(demo):
    members = demo.query("""
        select is_vaccinated, age >= 70 as is_old,
            min(last_day) filter (event and outcome = 'diagnosis') as coded,
            min(last_day) filter (event and outcome = 'infection') as found
        from marts.cohort_members
        left join marts.cohort_events using (study, sample, pair_id, is_vaccinated)
        group by pair_id, is_vaccinated, age""").astype({"coded": float, "found": float})
    table = demo.table("code_validation").set_index(["subgroup", "arm", "measure"])
    for (is_old, is_vaccinated), own in members.groupby(["is_old", "is_vaccinated"]):
        at = ("age_70_plus" if is_old else "age_0_69", "un" * (not is_vaccinated) + "vaccinated")
        apart = (own["coded"] - own["found"]).abs()
        close = table.loc[(*at, "close_dates")]
        assert (close["agreeing"], close["members"]) == ((apart <= 5).sum(), (apart <= 30).sum())
        neither = own[["coded", "found"]].isna().all(axis=1).sum()
        assert table.loc[(*at, "specificity"), "agreeing"] == neither


def test_sao_paulos_earlier_infections_are_by_pcr_or_serology(demo, registry):
    tests = pd.read_csv(registry / "tests.csv", dtype=str)
    early = tests.query("result == 'positive' and sample_date < '2021-01-17'")
    shown = set(early.query("test_type != 'antigen'")["person_id"])
    [sample] = set(of(demo, "sao_paulo", "earlier_infection")["sample"])
    for name, is_narrow in ((sample, True), ("main", False)):
        eligible = demo.query(
            "from marts.eligible_tests where study = 'sao_paulo' and sample = ?", [name]
        )
        infected = set(eligible.query("infection_before_start")["person_id"])
        assert infected and (infected <= shown) == is_narrow
    assert len(
        demo.model_frame(
            "sao_paulo",
            "earlier_infection",
            "symptomatic_infection",
            subgroup="infected_before_campaign",
        )
    )


def test_the_diagnosis_code_has_the_simulated_sensitivity(demo):
    table = demo.table("code_validation").query("measure == 'sensitivity' and subgroup == 'all'")
    error = 100 * np.sqrt(0.8 * 0.2 / table["members"])
    assert len(table) == 2 and ((table["percent"] - 80).abs() < 3.5 * error).all()


def test_study_size_is_the_reports(demo):
    assert list(demo.table("study_size")["probability"].round(3)) == [1] * 20


def test_covariates_at_dose_2_never_adjust_the_time_before_it(demo):
    cohort = Cohort(Marts(Published(demo), Plan(demo.studies["spain"], ["main"]), "main"))

    def varies(product, period):
        group = cohort.group({"outcome": "death", "product": product, "subgroup": "all"}, period)
        return cohort.covariate("negative_tests_at_dose2", group).any()

    assert varies("BNT162b2", "full") and varies("BNT162b2", "dose2_induction")
    assert not varies("BNT162b2", "dose1_14_to_dose2") and not varies("all", "dose1_0_13")


def test_covariates_reach_the_right_member(demo):
    cohort = Cohort(Marts(Published(demo), Plan(demo.studies["spain"], ["main"]), "main"))
    group = cohort.group({"outcome": "death", "product": "all", "subgroup": "all"}, "full")
    marts = demo.query("""
        select coalesce(band, '0') as band, person_id
        from marts.cohort_followup
        left join (from marts.cohort_covariates where covariate = 'visits_year')
            using (study, sample, pair_id, is_vaccinated)
        where outcome = 'death' and exposure = 'full' order by pair_id, is_vaccinated""")
    labels = np.array(["0", "1-5", "6-12", "13+"])
    assert list(labels[cohort.covariate("visits_year", group).codes]) == list(marts["band"])
    assert list(pd.factorize(cohort.person[group.members])[0]) == list(
        pd.factorize(marts["person_id"])[0]
    )
