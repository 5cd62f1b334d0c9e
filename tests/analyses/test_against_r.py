"""Each kind of analysis against R, which is given the marts and picks its own rows."""

import numpy as np
import pandas as pd
import pytest

from needs import RECURRING, run_r
from vaxstudy.stats.log_rank import log_rank

PRELUDE = """
library(survival)
d$case <- as.logical(toupper(d$is_case))
if (!is.null(d$exposure)) d$exposure <- relevel(factor(d$exposure), "unvaccinated")
of_sets <- function(rows) d[d$set_id %in% d$set_id[rows], ]
term <- function(fit, weights) {
    b <- coef(fit)[names(weights)]
    v <- vcov(fit)[names(weights), names(weights)]
    c(sum(weights * b), sqrt(drop(weights %*% v %*% weights)))
}
"""


def rows(run, table="estimates", **equal):
    frame = run.table(table)
    return frame[(frame[list(equal)] == pd.Series(equal)).all(axis=1)]


def fitted(run, **equal):
    row = rows(run, **{"product": "all", "subgroup": "all"} | equal).iloc[0]
    return [np.log(row["ratio"]), row["log_ratio_se"]]


def r(script, tmp_path, frame, **others):
    return run_r(PRELUDE + script, tmp_path, d=frame, **others)


def same(expected):
    return pytest.approx(expected, abs=1e-6)


def test_each_level_is_fitted_on_its_own_pairs(demo, tmp_path):
    script = """
        d$v <- 1 * (d$exposure != "unvaccinated")
        month <- function(d, formula = case ~ v + strata(set_id)) {
            d <- d[!d$set_id %in% d$set_id[!d$exposure %in% c("unvaccinated", "dose2_month3")], ]
            fit <- clogit(formula, d)
            exposed <- tapply(d$exposure != "unvaccinated", d$set_id, sum)
            c(coef(fit)[[1]], sqrt(vcov(fit)[1, 1]), length(exposed), sum(exposed == 1))
        }
        list(
            main = month(d),
            old = month(of_sets(d$case & d$age >= 60)),
            delta = month(of_sets(d$case & d$variant == "delta")),
            symptoms = month(d[d$reason == "symptoms", ]),
            severe = month(of_sets(d$case & d$severity %in% c("severe", "critical", "fatal"))),
            adjusted = month(d, case ~ v + prior_infection + healthcare_worker + strata(set_id))
        )"""
    theirs = r(script, tmp_path, demo.matched_sets("qatar"))
    cells = {
        "main": {"analysis": "main"},
        "old": {"analysis": "by_age", "subgroup": "age_60_plus"},
        "delta": {"analysis": "by_variant", "outcome": "delta"},
        "symptoms": {"analysis": "symptoms", "outcome": "symptomatic_infection"},
        "severe": {"analysis": "severity", "outcome": "severe_critical_fatal"},
        "adjusted": {"analysis": "adjusted", "outcome": "infection"},
    }
    for name, cell in cells.items():
        cell |= {"study": "qatar", "exposure": "dose2_month3"}
        counts = rows(demo, **cell).iloc[0][["sets", "informative_sets"]]
        assert [*fitted(demo, **cell), *counts] == same(theirs[name]), name


def test_interaction(demo, tmp_path):
    script = """
        d <- d[!d$set_id %in% d$set_id[!d$exposure %in% c("unvaccinated", "dose2_month3")], ]
        d$v <- 1 * (d$exposure != "unvaccinated")
        d$older <- d$v * (d$age >= 60)
        fit <- clogit(case ~ v + older + strata(set_id), d)
        c(term(fit, c(v = 1, older = 1)), summary(fit)$coefficients["older", 5])"""
    cell = {"study": "qatar", "analysis": "age_interaction", "exposure": "dose2_month3"}
    [p_value] = rows(demo, "hypothesis_tests", **cell)["p_value"]
    ours = [*fitted(demo, subgroup="age_60_plus", **cell), p_value]
    assert ours == same(r(script, tmp_path, demo.matched_sets("qatar")))


def test_unmatched_model(demo, tmp_path):
    tests = demo.query("from marts.eligible_tests where study = 'qatar' and sample = 'main'")
    script = """
        fit <- glm(case ~ exposure + sex + age_group + nationality + week, binomial,
            d[d$reason == "survey", ], control = list(epsilon = 1e-13))
        term(fit, c(exposuredose2_month2 = 1))"""
    cell = {"analysis": "unmatched", "outcome": "asymptomatic_infection"}
    ours = fitted(demo, study="qatar", exposure="dose2_month2", **cell)
    assert ours == same(r(script, tmp_path, tests))


def test_subgroups_follow_the_case_and_other_schedules_keep_their_own_term(demo, tmp_path):
    script = """
        e <- as.character(d$exposure)
        mrna <- grepl("^(BNT162b2|mRNA-1273)[|](BNT162b2|mRNA-1273)$", d$schedule)
        e <- ifelse(e != "full", e, ifelse(mrna, d$schedule, "rest"))
        d$x <- relevel(factor(e), "unvaccinated")
        chosen <- of_sets(d$case & d$age >= 12 & d$index_date >= "2021-12-25")
        fit <- clogit(case ~ x + strata(set_id), chosen)
        term(fit, c("xBNT162b2|mRNA-1273" = 1))"""
    cell = {"analysis": "schedules", "subgroup": "omicron_12_17", "exposure": "bnt_mrna1273"}
    ours = fitted(demo, study="argentina", ci_method="profile", **cell)
    assert ours == same(r(script, tmp_path, demo.matched_sets("argentina")))


@pytest.mark.parametrize(
    ("study", "sample", "analysis", "level", "terms"),
    [
        ("argentina", "deaths", "death", "full", "age"),
        ("portugal", "main", "main", "full", "age_group + sex"),
        (
            *("manaus", "main", "infection", "dose2_14_plus"),
            "age + sex + race + occupation + earlier_records + prior_infection",
        ),
    ],
    ids=["one_to_four", "strata", "adjusted"],
)
def test_all_levels_in_one_model(demo, tmp_path, study, sample, analysis, level, terms):
    script = f"""
        fit <- clogit(case ~ exposure + {terms} + strata(set_id), d,
            eps = 1e-12, toler.chol = 1e-13)
        {RECURRING}
        term(fit, c(exposure{level} = 1))"""
    ours = fitted(demo, study=study, analysis=analysis, exposure=level)
    assert ours == same(r(script, tmp_path, demo.matched_sets(study, sample)))


def test_test_types_compared(demo, tmp_path):
    cell = {"study": "argentina", "analysis": "test_type"}
    ve = rows(demo, status="ok", **cell)
    parts = ve["subgroup"].str.rpartition(":")
    wide = ve.assign(group=parts[0], type=parts[2]).pivot(
        index="group", columns="type", values="ve"
    )
    script = """
        line <- lm(antigen ~ pcr, w)
        c(coef(line)[[2]], confint(line)[2, ],
            wilcox.test(w$antigen, w$pcr, exact = FALSE)$p.value)"""
    tests = rows(demo, "hypothesis_tests", **cell).set_index("test")
    ours = [*tests.loc["regression_slope", ["statistic", "lower", "upper"]]]
    assert len(wide) == 9
    assert [*ours, tests.loc["mann_whitney", "p_value"]] == same(run_r(script, tmp_path, w=wide))


def test_progression_among_cases(demo, tmp_path):
    cases = demo.query("""
        select * from marts.case_followup join marts.eligible_tests
            using (study, sample, test_id, person_id, exposure)
        where study = 'sao_paulo' and sample = 'main' and outcome = 'admission'""")
    script = """
        fit <- coxph(Surv(stop_day, event == "True") ~ exposure + age + sex + race + earlier_records
            + prior_infection, d, cluster = person_id, eps = 1e-11)
        term(fit, c(exposuredose2_14_plus = 1))"""
    cell = {"analysis": "progression", "outcome": "admission", "exposure": "dose2_14_plus"}
    assert fitted(demo, study="sao_paulo", **cell) == same(r(script, tmp_path, cases))


def test_cohort(demo, tmp_path):
    cell = {"study": "spain", "outcome": "infection", "product": "BNT162b2", "exposure": "full"}
    members = demo.query("""
        select
            followup.person_id, followup.is_vaccinated::int as v, event::int as event,
            stop_day - start_day as days, pair_id, pool, member.age
        from marts.cohort_followup as followup
        join marts.cohort_members as member using (study, sample, pair_id, is_vaccinated)
        join (select study, sample, pair_id, pool from marts.cohort_pairs)
            using (study, sample, pair_id)
        where outcome = 'infection' and exposure = 'full' and product = 'BNT162b2'""")
    older = rows(demo, analysis="cox", subgroup="age_60_plus", **cell).iloc[0]
    assert pd.isna(older["adjusted_for"])
    script = """
        library(survival)
        # The first pool is matched on the year of birth, and the second only on its band.
        old <- m[!m$pair_id %in% m$pair_id[m$age < 60 & (m$v == 1 | m$pool == 2)], ]
        fit <- coxph(Surv(days, event) ~ v, old, cluster = person_id)
        risk <- 1 - summary(survfit(Surv(days, event) ~ v, m), times = 90)$surv
        c(coef(fit)[[1]], sqrt(vcov(fit)[[1]]), cox.zph(fit)$table["v", "p"],
            1e5 * sum(old$event[old$v == 1]) / sum(old$days[old$v == 1]),
            risk, 1 / (risk[1] - risk[2]))"""
    [p_value] = rows(demo, "hypothesis_tests", subgroup="age_60_plus", **cell)["p_value"]
    risks = rows(demo, "risks", day=90, **cell).iloc[0]
    ours = [np.log(older["ratio"]), older["log_ratio_se"], p_value, older["exposed_rate"]]
    ours += list(risks[["risk_unexposed", "risk_exposed", "number_needed"]])
    assert ours == same(run_r(script, tmp_path, m=members))


def test_characteristics(demo, tmp_path):
    tests = demo.query("from marts.eligible_tests where study = 'argentina' and sample = 'main'")
    script = """
        a <- d$age[d$case]; b <- d$age[!d$case]
        c(mean(a), (mean(a) - mean(b)) / sqrt((var(a) + var(b)) / 2), t.test(a, b)$p.value,
            chisq.test(table(d$sex, d$case), correct = FALSE)$p.value)"""
    table = rows(demo, "characteristics", study="argentina", sample="main", stage="before")
    table = table[table["level"].isna()].set_index("variable")
    ours = [*table.loc["age", ["first_mean", "standardised_difference", "t_p_value"]]]
    assert [*ours, table.loc["sex", "chi_squared_p_value"]] == same(r(script, tmp_path, tests))


def test_log_rank(tmp_path):
    rng = np.random.default_rng(1)
    level, arm, days = rng.integers(0, 3, 400), rng.integers(0, 2, 400), rng.integers(1, 20, 400)
    event = rng.random(400) < 0.2 + 0.05 * level
    script = """
        library(survival)
        levels <- survdiff(Surv(days, event) ~ level + strata(arm), m)
        trend <- coxph(Surv(days, event) ~ level + strata(arm), m, ties = "exact")
        c(pchisq(levels$chisq, 2, lower.tail = FALSE),
            pchisq(trend$score, 1, lower.tail = FALSE))"""
    frame = pd.DataFrame({"level": level, "arm": arm, "days": days, "event": event * 1})
    ours = [log_rank(values, days, event, arm) for values in (pd.Categorical(level), level)]
    assert ours == same(run_r(script, tmp_path, m=frame))
    assert np.isnan(log_rank(pd.Categorical(arm), days, event, arm))
