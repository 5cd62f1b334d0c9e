import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from needs import run_r, shared
from vaxstudy import poisson
from vaxstudy.stats.dispersion import dispersion


def regions(spread=0.0, rate=0.01, count=40):
    """Rows of 4,000 to 9,000 days. `spread` makes each row's rate stray from the model."""
    rng = np.random.default_rng(1)
    levels = {"region": range(count), "age": ["a", "b", "c"], "exposure": ["unvaccinated", "full"]}
    d = pd.MultiIndex.from_product(levels.values(), names=levels).to_frame(index=False)
    d["person_days"], d["x"] = rng.uniform(4000, 9000, len(d)), rng.normal(size=len(d))
    log_rate = 0.3 * (d.age == "b") - 0.9 * (d.exposure == "full") + rng.normal(0, spread, len(d))
    return d.assign(events=rng.poisson(rate * d.person_days * np.exp(log_rate)))


def two_rows(events, days=(1000, 1000)):
    return pd.DataFrame(
        {"exposure": ["unvaccinated", "full"], "events": events, "person_days": days}
    )


GLM = """
d$exposure <- relevel(factor(d$exposure), "unvaccinated")
lapply(c("exposure + age", "exposure + x + factor(region)"), function(terms) {
    model <- as.formula(paste("events ~ offset(log(person_days)) +", terms))
    fit <- glm(model, poisson, d, control = list(epsilon = 1e-13))
    quasi <- summary(update(fit, family = quasipoisson))
    scores <- rowsum(model.matrix(fit) * (d$events - fitted(fit)), d$region)
    robust <- vcov(fit) %*% crossprod(scores) %*% vcov(fit)
    lapply(list(
        coef = coef(fit), se = sqrt(diag(vcov(fit))), llf = c(logLik(fit)),
        dispersion = quasi$dispersion, df = fit$df.residual,
        quasi = quasi$coefficients[, 2], robust = sqrt(diag(robust))
    ), unname)
})
"""


def test_agrees_with_r(tmp_path):
    d = regions(spread=0.3)
    formulas = ["events ~ exposure + age", "events ~ exposure + x + C(region)"]
    for formula, r in zip(formulas, run_r(GLM, tmp_path, d=d), strict=True):
        fit = poisson(formula, d)
        assert_allclose([*fit.params, *fit.bse, fit.llf], [*r["coef"], *r["se"], r["llf"]], 0, 1e-6)
        assert_allclose([fit.dispersion.value, fit.dispersion.df], [r["dispersion"], r["df"]])
        assert_allclose(poisson(formula, d, quasi=True).bse, r["quasi"], 0, 1e-6)
        robust = poisson(formula, d, cluster="region")
        assert_allclose(robust.bse, r["robust"], 0, 1e-6)
        assert (robust.ve("full").ci_method, robust.ve("full").status) == ("robust", "ok")


@pytest.mark.parametrize(
    ("file", "published"),
    [("PositiveDataAug10-31", [11.3, 10.4, 12.3]), ("SevereDataAug10-26", [19.5, 12.9, 29.5])],
)
def test_gives_the_rate_ratios_of_bar_on(file, published):
    d = pd.read_csv(shared(f"israel/{file}.csv"), na_values=["<5"])
    d["events"] = (d.Rate_per_1K * d.N_person / 1000).round()
    formula = (
        "events ~ C(Cohort, contr.treatment('12+')) + Age + `Vacc Period` + Gender + `Epi Day`"
        " + Sector"
    )
    effect = poisson(formula, d, time="N_person").ve("2nd")
    assert np.round([effect.ratio, effect.ratio_lower, effect.ratio_upper], 1).tolist() == published


@pytest.mark.parametrize(
    ("events", "days"),
    [((40, 10), (1000, 1000)), ((3, 10**6), (1e9, 0.5)), ((10**7, 1), (1e3, 1e12))],
)
def test_two_rows_give_the_ratio_of_their_rates(events, days):
    effect = poisson("events ~ exposure", two_rows(events, days)).ve("full")
    assert effect.ratio == pytest.approx(events[1] / days[1] / events[0] * days[0], 1e-6, 0)
    assert effect.se == pytest.approx(np.sqrt(1 / events[0] + 1 / events[1]))


def test_no_exposed_events_give_a_bound():
    effect = poisson("events ~ exposure", two_rows((40, 0), (1000, 500))).ve("full")
    assert (effect.status, effect.ve, effect.ci_method) == ("no_exposed_cases", 100, "profile")
    assert 2 * 40 * np.log(1 + effect.ratio_upper / 2) == pytest.approx(3.841459)
    assert poisson("events ~ exposure", two_rows((0, 9))).ve("full").status == "no_exposed_controls"


@pytest.mark.parametrize("option", [{"quasi": True}, {"cluster": "region"}])
def test_overdispersion_widens_the_bound_too(option):
    d = regions(spread=0.5)
    d.loc[d.exposure == "full", "events"] = 0
    plain, wide = (poisson("events ~ exposure", d, **o).ve("full") for o in ({}, option))
    alone = poisson("events ~ 1", d[d.exposure != "full"], **option).bse.iloc[0]
    assert wide.ratio_upper / plain.ratio_upper == pytest.approx(alone**2 * d.events.sum(), 0.01)


@pytest.mark.parametrize(
    ("events", "days"),
    [((0, 0), (9, 9)), ((5, 0), (9, 0)), ((0, 5), (0, 9)), ((1, 1), (None,) * 2)],
)
def test_nothing_is_estimated_without_events_or_time(events, days):
    fit = poisson("events ~ exposure", two_rows(events, days))
    assert fit.ve("full").status == "not_estimable" and fit.dispersion.df == 0


def test_incomplete_rows_are_counted():
    d = regions().astype({"events": float, "region": float})
    for row, name in enumerate(["events", "person_days", "age", "region"]):
        d.loc[row, name] = None
    fit, rest = (poisson("events ~ exposure + age", t, cluster="region") for t in (d, d[4:]))
    assert fit.rows_missing == 4
    assert_allclose([fit.params, fit.bse], [rest.params, rest.bse])
    exposed = d[4:].query("exposure == 'full'")[["events", "person_days"]].sum()
    assert_allclose(fit.counts.loc["exposure[T.full]"], exposed)


@pytest.mark.parametrize(
    ("events", "days", "options", "message"),
    [
        ((4, -1), (9, 9), {}, "not -1"),
        ((4, 0.25), (9, 9), {}, "not 0.25"),
        ((4, 1), (9, -9), {}, "cannot be negative"),
        ((4, 1), (9, 0), {}, "there are events, but 'person_days' is 0"),
        ((4, "<5"), (9, 9), {}, "must hold numbers"),
        ((4, 1), (9, 9), {"cluster": "person_days"}, "several clusters"),
        ((4, 1), (9, 9), {"cluster": "exposure", "quasi": True}, "not both"),
    ],
)
def test_impossible_tables_are_refused(events, days, options, message):
    with pytest.raises(ValueError, match=message):
        poisson("events ~ exposure", two_rows(events, days), **options)


def test_the_bootstrap_is_refused():
    with pytest.raises(ValueError, match="no bootstrap"):
        poisson("events ~ exposure", regions()).ve("full", ci="bootstrap")


def test_few_clusters_are_warned_of():
    with pytest.warns(UserWarning, match="only 8 clusters"):
        poisson("events ~ exposure", regions(count=8), cluster="region")


@pytest.mark.parametrize("lone", ["full", "unvaccinated"])
def test_a_level_in_one_cluster_has_no_interval(lone):
    d = regions().query("(region == 0) == (exposure == @lone)")
    effect = poisson("events ~ exposure", d, cluster="region").ve("full")
    assert effect.status == "too_few_clusters" and np.isnan(effect.lower)


@pytest.mark.filterwarnings("error")
def test_overdispersion_is_said_unless_it_is_allowed_for():
    formula, d = "events ~ exposure + age", regions(spread=0.3)
    fit = poisson(formula, d)
    assert "overdispersed" in repr(fit) and "overdispersed" in str(fit.summary())
    others = [poisson(formula, d, quasi=True), poisson(formula, d, cluster="region")]
    assert not any("overdispersed" in repr(f) for f in [*others, poisson(formula, regions())])


def test_quasi_never_narrows():
    d = regions().assign(events=lambda t: (t.person_days / 100).round())
    for table in (d, two_rows((40, 10))):
        plain, quasi = (poisson("events ~ exposure", table, quasi=q) for q in (False, True))
        assert_allclose(quasi.bse, plain.bse)


@pytest.mark.parametrize("ends_at_event", [True, False])
def test_one_row_a_person_is_not_overdispersed(ends_at_event):
    rng = np.random.default_rng(2)
    d = pd.DataFrame({"vaccinated": rng.random(100_000) < 0.5})
    day = rng.exponential(np.where(d.vaccinated, 6000, 2000))
    d = d.assign(event=day < 180, person_days=np.minimum(day, 180) if ends_at_event else 180)
    fit, by_outcome = (poisson("event ~ vaccinated", t) for t in (d, d.sort_values("event")))
    assert 0.9 < fit.dispersion.value < 1.1
    assert by_outcome.dispersion.value == pytest.approx(fit.dispersion.value)


@pytest.mark.parametrize("size", [1, 3])
def test_sparse_cells_show_events_that_come_in_clumps(size):
    rng = np.random.default_rng(3)
    expected = rng.lognormal(-3, 2, 50_000)
    found = dispersion(size * rng.poisson(expected / size), expected, 0)
    assert found.value == pytest.approx(size, rel=0.15)


def test_a_small_row_counts_as_its_share_of_a_group():
    found = dispersion(np.array([3, 12, 30, 50]), np.array([1.0, 9, 30, 40]), 0)
    assert (found.df, found.value) == (3.2, pytest.approx((4 / 5 + 9 / 9 + 100 / 40) / 3.2))
