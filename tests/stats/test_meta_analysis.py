"""`vaxstudy.pool`, against metafor and a published table."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import ndtri

import vaxstudy
from needs import run_r, shared

pytestmark = pytest.mark.filterwarnings("error")
Z = ndtri(0.975)
OPTIONS = {
    "FE z": {"method": "fixed"},
    "REML z": {},
    "DL z": {"tau2_method": "dersimonian_laird"},
    "REML adhoc": {"hartung_knapp": True},
    "DL adhoc": {"tau2_method": "dersimonian_laird", "hartung_knapp": True},
}
METAFOR = """
library(metafor)
control <- list(threshold = 1e-12, maxiter = 1e5, stepadj = 0.5)
lapply(split(d, d$case), function(own) sapply(simplify = FALSE, kinds$name, function(kind) {
    words <- strsplit(kind, " ")[[1]]
    fit <- rma(own$y, own$v, method = words[1], test = words[2], control = control)
    further <- if (words[1] != "FE" && fit$k > 2) predict(fit, pi.type = "riley")
    with(fit, c(b, se, ci.lb, ci.ub, pval, tau2, I2, QE, QEp, weights(fit),
                further$pi.lb, further$pi.ub))
}))
"""
AWKWARD = {
    "two": ([-1.2, -0.1], [0.04, 0.09]),
    "identical": ([-0.7] * 4, [0.1, 0.2, 0.05, 0.3]),
    "at the boundary": ([-0.7, -0.72, -0.65], [0.1, 0.2, 0.05]),
    "one giant": ([-0.5, -1.4, 0.3, -0.9], [1e-6, 0.5, 2.0, 0.2]),
    "far apart": ([-5.0, 2.0, -0.3, -2.5], [0.001, 0.002, 0.001, 4.0]),
    "all precise": ([-0.70, -0.71, -0.69, -0.73], [1e-5, 2e-5, 1e-5, 4e-5]),
}


def table(y, v):
    y, reach = np.array(y), Z * np.sqrt(v)
    return pd.DataFrame(
        {"ratio": np.exp(y), "ratio_lower": np.exp(y - reach), "ratio_upper": np.exp(y + reach)}
    )


def agree_with_metafor(cases, folder):
    rows = pd.concat(pd.DataFrame({"case": name, "y": y, "v": v}) for name, (y, v) in cases.items())
    theirs = run_r(METAFOR, folder, d=rows, kinds=pd.DataFrame({"name": list(OPTIONS)}))
    for name, case in cases.items():
        for kind, options in OPTIONS.items():
            own = vaxstudy.pool(table(*case), **options)
            ours = [own.log_ratio, own.se, *own.log_limits, own.p_value, own.tau2, own.i2, own.q]
            ours += [own.q_p_value, *own.weights, *np.log(own.ratio_prediction or [])]
            assert ours == pytest.approx(theirs[name][kind], abs=1e-6, rel=0), (name, kind)


def test_the_bcg_trials_agree_with_metafor(tmp_path):
    d = pd.read_csv(shared("pooling/bcg.csv"))
    treated, others = d.tpos + d.tneg, d.cpos + d.cneg
    y = np.log(d.tpos / treated / (d.cpos / others))
    agree_with_metafor({"bcg": (y, 1 / d.tpos - 1 / treated + 1 / d.cpos - 1 / others)}, tmp_path)


def test_awkward_cases_agree_with_metafor(tmp_path):
    agree_with_metafor(AWKWARD, tmp_path)


def test_i_moves_influenza_b():
    pooled = vaxstudy.pool(pd.read_csv(shared("pooling/imove_influenza_b.csv")))
    assert (pooled.ve, pooled.lower, pooled.upper) == pytest.approx((47.0, 11.9, 68.2), abs=0.2)
    assert (pooled.i2, pooled.n_estimates) == (0, 5)


def test_reml_finds_the_highest_of_several_peaks():
    def likelihood(tau2, y, v):
        w = 1 / (v + tau2[:, None])
        mean = (w @ y / w.sum(1))[:, None]
        return np.log(w).sum(1) - np.log(w.sum(1)) - (w * (y - mean) ** 2).sum(1)

    rng, grid, winners = (
        np.random.default_rng(0),
        np.append(0, np.geomspace(1e-6, 1e3, 3000)),
        set(),
    )
    for _ in range(150):
        # Two precise sites that agree, and a rough one far from them.
        v = 10 ** rng.uniform([-4, -4, -1], [-2, -2, 0])
        y = rng.normal(0, np.sqrt(v)) + np.array([0, 0, rng.uniform(1, 4)])
        tau2, heights = vaxstudy.pool(table(y, v)).tau2, likelihood(grid, y, v)
        assert likelihood(np.array([tau2]), y, v)[0] >= heights.max() - 1e-9
        if heights[1] < heights[0] and (np.diff(heights) > 0).any():
            winners.add(tau2 == 0)
    assert winners == {True, False}


def test_hartung_knapp_is_never_narrower_than_wald():
    frame = table(*AWKWARD["identical"])
    widened, plain = vaxstudy.pool(frame, hartung_knapp=True), vaxstudy.pool(frame)
    assert widened.se == plain.se and widened.lower < plain.lower < plain.upper < widened.upper


def sites(**second):
    rows = [
        {"site": "North", "ve": 50, "ve_lower": 20, "ve_upper": 69},
        {"site": "South", "ve": 70, "ve_lower": 40, "ve_upper": 85} | second,
    ]
    return pd.DataFrame(rows, index=[7, 9])


def test_ve_and_ratios_give_the_same():
    ratios = {"ratio": [0.5, 0.3], "ratio_lower": [0.31, 0.15], "ratio_upper": [0.8, 0.6]}
    one, other = vaxstudy.pool(sites(), "fixed"), vaxstudy.pool(pd.DataFrame(ratios), "fixed")
    assert (one.ve, one.lower, one.upper) == pytest.approx((other.ve, other.lower, other.upper))
    assert one.weights[7] > one.weights[9] and one.prediction is None


def test_one_estimate_is_itself():
    pooled = vaxstudy.pool(sites().tail(1))
    assert (pooled.ve, pooled.lower, pooled.upper, pooled.tau2) == pytest.approx((70, 40, 85, 0))
    with pytest.raises(ValueError, match="two estimates"):
        vaxstudy.pool(sites().tail(1), hartung_knapp=True)


@pytest.mark.parametrize(
    ("second", "said"),
    [
        ({"ve": None}, "missing"),
        ({"ve_lower": "[REDACTED]"}, "not a number"),
        ({"ve": 100, "ve_upper": 100}, "100%"),
        ({"ve_upper": 100}, "one-sided"),
        ({"ve_lower": -np.inf}, "one-sided"),
        ({"ve_upper": 104}, "above 100"),
        ({"ve_lower": 85, "ve_upper": 40}, "swapped"),
        ({"ve": 30}, "outside its limits"),
        ({"ve_lower": 70, "ve_upper": 70}, "no width"),
    ],
)
def test_a_row_that_cannot_be_pooled_is_named(second, said):
    with pytest.raises(ValueError, match=rf"Row 9 \(South.*{said}"):
        vaxstudy.pool(sites(**second))


@pytest.mark.parametrize(
    ("frame", "said"),
    [
        (sites(ve=0.7, ve_lower=0.4, ve_upper=0.85), "South.*proportion"),
        (sites(ve_lower=65), "South.*far from symmetric"),
        (sites().assign(exposure=["dose1", "dose2"]), "differ in exposure"),
        (sites(ve=50, ve_lower=21, ve_upper=69).assign(ci_method=["wald", "profile"]), "twice"),
        (pd.concat([sites(), sites().tail(1)]), "South.*twice"),
    ],
)
def test_a_doubtful_row_warns(frame, said):
    with pytest.warns(UserWarning, match=said):
        vaxstudy.pool(frame)


def test_wrong_arguments_are_refused():
    disagreeing = sites().assign(ratio=[0.5, 0.4], ratio_lower=0.2, ratio_upper=0.9)
    for said, frame, options in (
        ("'fixed' or 'random'", sites(), {"method": "reml"}),
        ("go with method='random'", sites(), {"method": "fixed", "hartung_knapp": True}),
        ("Give the columns", sites().drop(columns="ve_upper"), {}),
        ("no estimate", sites().head(0), {}),
        ("South.*not 100 times", disagreeing, {}),
    ):
        with pytest.raises(ValueError, match=said):
            vaxstudy.pool(frame, **options)
