"""Verdicts and flags, on rows and marts that are made by hand."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy.special import ndtr

from analyses.small_marts import Frames
from vaxstudy.analyses.diagnostics import CHECKS
from vaxstudy.analyses.diagnostics.dating import Arm, compare
from vaxstudy.analyses.diagnostics.evidence import Evidence
from vaxstudy.analyses.diagnostics.verdicts import settle
from vaxstudy.analyses.flags import attach
from vaxstudy.findings import Finding
from vaxstudy.results.doubts import Cautions
from vaxstudy.results.tables import Results
from vaxstudy.study.plan import Plan
from vaxstudy.study.schema import Study

ODDS = {"model": "conditional_logistic", "outcomes": "infection"}
TESTED = {
    "name": "s",
    "design": "test_negative",
    "period": {"start": "2021-01-01", "end": "2021-12-31"},
    "matching": {"exact": ["week"]},
    "exposure": {"early": {"dose": 1, "days": [0, 13]}, "full": {"dose": 1, "days": [14, None]}},
    "analyses": {"main": ODDS},
}
COHORT = {
    "design": "rolling_cohort",
    "matching": {"exact": ["sex"]},
    "outcomes": {"infection": {"event": "positive_test"}, "admission": {"event": "admission"}},
    "analyses": {"main": {"model": "cox", "outcomes": ["infection", "admission"]}},
}


def estimate(ratio=0.5, se=0.1, **changes):
    place = {"study": "s", "sample": "main", "analysis": "main", "outcome": "infection"}
    place |= {"product": "all", "subgroup": "all", "exposure": "full", "status": "ok"}
    limits = {
        "ratio_lower": ratio / math.exp(1.96 * se),
        "ratio_upper": ratio * math.exp(1.96 * se),
    }
    figures = {"ratio": ratio, "log_ratio_se": se, "p_value": 2 * ndtr(-abs(math.log(ratio)) / se)}
    return place | limits | figures | changes


def early(ratio, se, **changes):
    return estimate(ratio, se, exposure="early", **changes)


def planned(columns=None, **study):
    study = Study.model_validate(TESTED | study)
    return Plan(study, list(study.analyses), columns)


def check(name, estimates, plan=None, marts=None, **tables):
    results = Results()
    for table, rows in (tables | {"estimates": estimates}).items():
        results.extend((table, row) for row in rows)
    evidence = Evidence(marts and Frames("s", **marts), plan or planned(), results)
    return list(settle(name, list(CHECKS[name](evidence)), evidence))


def verdicts(*arguments, **options):
    return [row["verdict"] for row in check(*arguments, **options)]


def flagged(rows, column):
    return {row[column] for row in rows if row.get("flags")}


@pytest.mark.parametrize(
    ("row", "verdict"),
    [
        (early(1.02, 0.05), "pass"),
        (early(1.05, 0.01), "pass"),
        (early(2.35, 0.46), "inconclusive"),
        (early(1.0, 0.2), "inconclusive"),
        (early(math.nan, 1, status="not_estimable"), "inconclusive"),
        # No case against six: the likelihood ratio gives 0.004, and the exact test 0.03.
        (
            early(1, 1) | {"ratio": 0, "ratio_lower": 0, "ratio_upper": 0.4, "p_value": 0.004},
            "inconclusive",
        ),
        (early(1.3, 0.08), "warn"),
        (early(0.5, 0.1), "fail"),
    ],
)
def test_a_ratio_passes_only_if_it_rules_out_a_bias(row, verdict):
    rows = [dict(row), estimate()]
    assert verdicts("first_13_days", rows) == [verdict]
    assert bool(rows[1].get("flags")) == (verdict in ("warn", "fail"))


def test_a_study_without_the_first_days_is_told_to_add_them():
    plan = planned(exposure={"full": {"dose": 1, "days": [14, None]}})
    [row] = check("first_13_days", [estimate()], plan)
    assert row["verdict"] == "inconclusive" and "days: [0, 13]" in row["advice"]


def replicates(number):
    subgroups = {f"r{n}": {"region": f"r{n}"} for n in range(number)}
    return planned(subgroups=subgroups, analyses={"main": ODDS | {"subgroups": list(subgroups)}})


def test_a_subgroup_is_flagged_by_its_own_checks_and_the_study_by_all():
    def rows(ratio):
        firsts = [early(ratio if n == 7 else 1, 0.1, subgroup=f"r{n}") for n in range(300)]
        return firsts + [estimate(subgroup=f"r{n}") for n in range(300)]

    plan, slight, gross = replicates(300), rows(1.35), rows(2)
    assert verdicts("first_13_days", slight, plan) == ["inconclusive"]
    [row] = check("first_13_days", gross, plan)
    assert (row["verdict"], row["subgroup"], row["exposure"]) == ("fail", "r7", "early")
    assert flagged(slight, "subgroup") == flagged(gross, "subgroup") == {"r7"}


def test_many_cells_do_not_add_up_to_a_warning():
    rng, plan = np.random.default_rng(0), replicates(40)
    studies = (
        [early(math.exp(x), 0.2, subgroup=f"r{n}") for n, x in enumerate(rng.normal(0, 0.2, 40))]
        for _ in range(400)
    )
    warned = [bool({"warn", "fail"} & {*verdicts("first_13_days", s, plan)}) for s in studies]
    # 2% are expected, and 33% without the correction.
    assert np.mean(warned) < 0.05


def test_a_later_outcome_is_checked_and_flagged_alone():
    rows = [early(1, 0.05), estimate(), early(0.4, 0.15, outcome="admission")]
    rows.append(estimate(outcome="admission"))
    [row] = check("first_13_days", rows, planned(**COHORT))
    assert (row["outcome"], flagged(rows, "outcome")) == ("admission", {"admission"})


def test_a_crude_analysis_is_flagged_and_its_study_is_not_warned():
    plan = planned(analyses={"main": ODDS | {"adjust_for": "age"}, "crude": ODDS})
    rows = [early(1, 0.05), early(2, 0.05, analysis="crude")]
    assert verdicts("first_13_days", rows, plan) == ["pass"]
    assert flagged(rows, "analysis") == {"crude"}


def test_a_thin_level_is_said_on_its_row():
    counts = {"exposed_cases": 30, "exposed_controls": 30, "unexposed_cases": 99}
    rows = [early(1, 1, informative_sets=4, **counts), estimate(informative_sets=50, **counts)]
    assert verdicts("informative_sets", rows) == ["inconclusive"]
    assert ["cautions" in row for row in rows] == [True, False] and not flagged(rows, "exposure")


@pytest.mark.parametrize(
    ("se", "statistic", "verdict"),
    [(0.05, 0.5, "pass"), (0.3, 0.5, "inconclusive"), (0.05, 30, "warn"), (0.005, 30, "pass")],
)
def test_a_change_in_a_hazard_ratio_must_be_sure_and_matter(se, statistic, verdict):
    row = estimate(se=se, exposed_cases=50, unexposed_cases=50)
    test = {key: row[key] for key in list(row)[:8]} | {"test": "proportional_hazards"}
    test |= {"statistic": statistic, "p_value": 2 * ndtr(-math.sqrt(statistic))}
    plan = planned(**COHORT)
    assert verdicts("proportional_hazards", [row], plan, hypothesis_tests=[test]) == [verdict]


@pytest.mark.parametrize(
    ("matched", "left", "verdict"),
    [
        (900, 100, "pass"),
        (750, 250, "inconclusive"),
        (600, 400, "warn"),
        (450, 550, "fail"),
        (90, 110, "inconclusive"),
        (20, 180, "warn"),
        (0, 0, "fail"),
    ],
)
def test_a_small_study_may_leave_more_unmatched(matched, left, verdict):
    place = {"study": "s", "sample": "main", "stage": "unmatched", "variable": "age"}
    sizes = [place | {"first_n": matched, "second_n": left}]
    assert verdicts("matched_share", [estimate()], characteristics=sizes) == [verdict]


def with_reasons(cells):
    """`cells` has those tested for symptoms, and the others, by result and doses."""
    rows = [
        (is_case, doses, reason)
        for (is_case, doses), sizes in cells.items()
        for reason, n in zip(("symptoms", "survey"), sizes, strict=True)
        for _ in range(n)
    ]
    frame = pd.DataFrame(rows, columns=["is_case", "doses_received", "reason"])
    alike = {"week": 1, "prior_infection": False, "symptomatic": True, "days_since_positive": 400}
    return {"matched_sets": frame.assign(**alike)}


@pytest.mark.parametrize(
    ("scale", "vaccinated", "verdict"),
    [(1, (5, 5), "inconclusive"), (100, (5, 5), "pass"), (100, (2, 8), "warn")],
)
def test_a_risk_factor_confounds_only_if_it_goes_with_vaccination(scale, vaccinated, verdict):
    cells = {(True, 0): (18, 2), (False, 0): (5, 5), (False, 1): vaccinated}
    marts = with_reasons({cell: [scale * n for n in sizes] for cell, sizes in cells.items()})
    described = {"study": "s", "sample": "main", "stage": "after", "variable": "reason"}
    described |= {"first_n": 20 * scale, "second_n": 20 * scale, "standardised_difference": 0.9}
    described |= {"chi_squared_p_value": 0.006**scale}
    for name in ("test_reasons", "balance"):
        assert verdicts(name, [estimate()], marts=marts, characteristics=[described]) == [verdict]


def records(size, **columns):
    frame = pd.DataFrame({"is_case": np.arange(size) % 2 == 0} | columns)
    return {"matched_sets": frame, "eligible_tests": frame}


@pytest.mark.parametrize(
    ("gaps", "options", "expected"),
    [(10, {}, ["pass"]), (11, {}, ["warn"]), (50, {"impute": {"variable": "smokes"}}, [])],
)
def test_a_covariate_that_is_often_missing_warns_unless_imputed(gaps, options, expected):
    plan = planned(analyses={"main": ODDS | {"adjust_for": "smokes"} | options})
    marts, rows = records(100, smokes=[None] * gaps + ["no"] * (100 - gaps)), [estimate()]
    assert verdicts("missing_covariate", rows, plan, marts) == expected
    assert bool(flagged(rows, "analysis")) == (expected == ["warn"])


def test_a_covariate_missing_in_one_subgroup_flags_that_one():
    subgroups = {"north": {"region": "north"}, "south": {"region": "south"}}
    main = ODDS | {"adjust_for": "smokes", "subgroups": ["all", *subgroups]}
    marts = records(
        1000, region=["north"] * 100 + ["south"] * 900, smokes=[None] * 60 + ["no"] * 940
    )
    rows = [estimate(subgroup=name) for name in main["subgroups"]]
    plan = planned(subgroups=subgroups, analyses={"main": main})
    assert verdicts("missing_covariate", rows, plan, marts) == ["warn"]
    assert flagged(rows, "subgroup") == {"north"}


def test_a_covariate_that_the_data_lacks_warns():
    columns = dict.fromkeys(["persons", "vaccinations", "tests"], ())
    plan = planned(columns, analyses={"main": ODDS | {"adjust_for": "race"}})
    [row] = check("missing_covariate", [estimate()], plan)
    assert row["verdict"] == "warn" and "race" in row["finding"]


@pytest.mark.parametrize(
    ("size", "smokers", "rules", "expected"),
    [
        (1000, 0, {}, ["warn"]),
        (1000, 1, {}, ["pass"]),
        (100, 0, {}, ["inconclusive"]),
        (1000, 0, {"population": {"where": {"smokes": "no"}}}, []),
        (1000, 0, {"matching": {"exact": ["smokes"]}}, []),
    ],
)
def test_a_constant_covariate_warns_unless_meant_or_rare(size, smokers, rules, expected):
    plan = planned(analyses={"main": ODDS | {"adjust_for": "smokes"}}, **rules)
    marts = records(size, smokes=["yes"] * smokers + ["no"] * (size - smokers))
    assert verdicts("constant_covariate", [estimate()], plan, marts) == expected


@pytest.mark.parametrize(
    ("options", "verdict"),
    [({}, "warn"), ({"select_confounders": {"in_period": "full"}}, "inconclusive")],
)
def test_a_code_list_that_matches_nobody_is_named(options, verdict):
    covariates = {name: {"codes": name} for name in ("diabetes", "cancer")}
    main = {"model": "cox", "outcomes": "infection", "adjust_for": list(covariates)} | options
    marts = {
        "cohort_members": pd.DataFrame({"pair_id": range(2000)}),
        "cohort_covariates": pd.DataFrame({"covariate": ["diabetes"], "days_with_record": 2}),
    }
    plan = planned(**COHORT | {"covariates": covariates, "analyses": {"main": main}})
    [row] = check("constant_covariate", [estimate()], plan, marts)
    assert row["verdict"] == verdict and row["finding"].endswith(": cancer.")


@pytest.mark.parametrize(("shared", "apart"), [(0, 4), (0, 100), (20, 2), (300, 30)])
@pytest.mark.parametrize("ratio", [1, 0.1])
def test_datings_that_agree_seldom_seem_not_to(shared, apart, ratio):
    """Events fall in a period under both datings, or under one alone."""
    rng, p_values = np.random.default_rng(0), []
    for _ in range(2000):
        arms = []
        for rate in (ratio, 1):
            both, own, other = rng.poisson(rate * np.array([shared, apart, apart]))
            arms.append(Arm(both + own, 1000, both + other, 1000, both))
        p_values.append(found[2] if (found := compare(*arms)) else 1)
    assert np.mean(np.array(p_values) < 0.01) < 0.015


def datings(lost):
    """In the north, `lost` of the vaccinated's 400 admissions show only when dated by the test."""
    pairs = pd.DataFrame({"pair_id": range(2000), "region": ["north", "south"] * 1000})
    members = pairs.merge(pd.DataFrame({"is_vaccinated": [True, False]}), how="cross")
    members = members.assign(product="BNT162b2")
    redated = members.assign(outcome="admission", exposure="full", start_day=14, stop_day=99)
    redated["event"] = redated["pair_id"] < 800
    is_lost = redated.eval(f"is_vaccinated and region == 'north' and pair_id < {2 * lost}")
    own = redated.assign(event=redated["event"] & ~is_lost)
    return {"cohort_members": members, "cohort_followup": own, "cohort_redated": redated}


@pytest.mark.parametrize(("lost", "found"), [(5, set()), (150, {"north"}), (400, {"north"})])
def test_datings_that_disagree_flag_their_outcome_and_subgroup(lost, found):
    subgroups = {"north": {"region": "north"}, "south": {"region": "south"}}
    main = COHORT["analyses"]["main"] | {"subgroups": list(subgroups), "by_product": True}
    plan = planned(**COHORT | {"subgroups": subgroups, "analyses": {"main": main}})
    rows = [estimate(outcome=o, subgroup=s) for o in main["outcomes"] for s in subgroups]
    said = verdicts("outcome_dating", rows, plan, datings(lost))
    assert set(said) == {"warn" if found else "pass"} and flagged(rows, "subgroup") == found
    assert flagged(rows, "outcome") <= {"admission"}


def test_a_blind_study_learns_nothing_from_the_marts():
    hypothesis = {"exposure": "full", "ve": 50, "looks_at_power": [80]}
    plan = planned(**COHORT, monitoring={"blind": True, "hypotheses": {"h": hypothesis}})
    place = dict(list(estimate(outcome="admission").items())[:7])
    looks = [{"study": "s", "status": "waiting"}]
    for name in ("outcome_dating", "first_13_days", "informative_sets", "sound_rules"):
        assert not check(name, [place | {"status": "blinded"}], plan, datings(400), looks=looks)


@pytest.mark.parametrize(
    ("ratio", "se", "verdict"),
    [(0.76, 0.05, "warn"), (0.52, 0.05, "pass"), (0.76, 0.4, "inconclusive")],
)
def test_a_rule_that_moves_an_estimate_flags_the_analyses_that_keep_it(ratio, se, verdict):
    samples = {
        "old": {"population": {"ages": {"min": 60}}},
        "every": {"controls": {"per_person": "all"}},
    }
    analyses = {name: ODDS | {"sample": name} for name in ("main", *samples)}
    plan = planned(samples=samples, analyses=analyses | {"sound": {"model": "sound_rules"}})
    rows = [estimate(ratio, se, sample=name, analysis=name) for name in analyses]
    rows.append(estimate(0.5, se, sample="main#sound", analysis="sound"))
    assert verdicts("sound_rules", rows, plan) == [verdict]
    assert flagged(rows, "analysis") == ({"main", "old"} if verdict == "warn" else set())


def attached(plan, rows, *found):
    results = Results()
    results.extend(("estimates", row) for row in rows)
    attach(plan, results, found)
    return [row["flags"] for row in rows]


def test_a_finding_goes_to_the_estimates_that_depend_on_it():
    rows = [estimate(), estimate(outcome="admission")]
    found = [
        Finding("missing_date", "It is SECRET.csv.", table, 77, 1000)
        for table in ("admissions", "events")
    ]
    found += [Finding("unread_part", study="other"), Finding("duplicate", "", "tests", 9, 10)]
    assert attached(planned(**COHORT), rows, *found) == [None, "missing_date"]
    assert "SECRET" not in rows[1]["cautions"] and "77" not in rows[1]["cautions"]


def test_the_sound_rules_shed_only_the_findings_that_they_cure():
    plan = planned(analyses={"main": ODDS, "sound": {"model": "sound_rules"}})
    rows = [estimate(), estimate(sample="main#sound", analysis="sound")]
    codes = ("control_rule", "false_negative", "chosen_product_rule")
    found = [Finding(code, "", "tests", 50, 100, "s", "main") for code in codes]
    assert attached(plan, rows, *found) == ["control_rule, false_negative", "false_negative"]
    assert ["another product" in row["cautions"] for row in rows] == [True, False]


def test_a_note_of_bias_is_flagged_unless_the_model_is_plainly_crude():
    crude = ODDS | {"model": "logistic"}
    plan = planned(analyses={"main": crude | {"adjust_for": "age"}, "crude": crude})
    notes = ("Not adjusted for the matching factors week.", "Only the cases were chosen by sex.")
    rows = [estimate(analysis=name, note=note) for note in notes for name in ("main", "crude")]
    assert attached(plan, rows) == ["matching_ignored", None, *["only_cases_chosen"] * 2]


def test_cautions_become_footnotes():
    rows = [
        {"flags": "x", "cautions": "Shared. Own. More."},
        {"flags": None, "cautions": "Shared."},
    ]
    cautions = Cautions(rows)
    assert [cautions.mark(row) for row in rows] == ["[!,a]", ""]
    assert cautions.notes == ["[!] Flagged: x.", "Of every estimate: Shared.", "[a] Own. More."]
    assert Cautions([{"status": "ok"}]).notes == []
