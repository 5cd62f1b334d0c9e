"""Person-time from files to estimates, against R on a row for each person and day."""

import numpy as np
import pandas as pd
import pytest
import yaml
from scipy.special import ndtri

import vaxstudy
from needs import ROOT, run_r, shared
from vaxstudy.analyses.person_time.rates import difference
from vaxstudy.disclosure import RULES, protect
from vaxstudy.report.release import write_release
from vaxstudy.report.source import read_tables

START, DAYS, TRUE_RATIO = pd.Timestamp("2025-10-01"), 92, 0.4
LEVELS = ["unvaccinated", "early", "protected"]
STUDY = yaml.safe_load("""
format: 2
disease: covid19
design: person_time
period: {start: 2025-10-01, end: 2025-12-31}
exposure:
  early: {dose: 1, days: [0, 6]}
  protected: {dose: 1, days: [10, null]}
outcomes:
  infection: {event: positive_test}
subgroups:
  women: {sex: female}
""")
TERMS = {"outcomes": "infection", "adjust_for": [{"spline": "age", "df": 3}, "sex"]}
DATED = TERMS | {"adjust_for": [*TERMS["adjust_for"], {"spline": "date", "df": 4}]}
ANALYSES = {
    "main": TERMS | {"model": "cox", "strata": "region", "every": "month"},
    "rates": DATED | {"model": "poisson", "strata": "region", "subgroups": ["all", "women"]},
    "crude": {"model": "poisson", "outcomes": "infection"},
    "weekly": TERMS | {"model": "poisson", "every": "week", "subgroups": ["all", "women"]},
}


def world(size, seed, outbreaks=0.0, testers=1.0):
    """A wave rises while the old are dosed first. Returns the tables, and each day at risk."""
    rng, day = np.random.default_rng(seed), np.arange(DAYS)
    persons = pd.DataFrame({"person_id": [f"p{n}" for n in range(size)]}).assign(
        age=rng.integers(40, 90, size),
        sex=rng.choice(["female", "male"], size),
        region=rng.choice(list("abcdef"), size),
    )
    age, region = persons["age"].to_numpy(), pd.factorize(persons["region"])[0]
    dosed = np.where(rng.random(size) < 0.7, 90 - age + rng.integers(-5, 40, size), 999)
    since = day - dosed[:, None]
    shocks = np.exp(outbreaks * rng.normal(size=(6, DAYS // 7 + 1)))[region][:, (day + 2) // 7]
    hazard = 5e-4 * np.exp(day / 35 + (age[:, None] - 65) / 40) * shocks
    is_ill = rng.random((size, DAYS)) < hazard * np.where(since >= 10, TRUE_RATIO, 1)
    ill = np.where(is_ill.any(axis=1), is_ill.argmax(axis=1), 999)
    well = np.floor(rng.exponential(150 / np.where(dosed < 999, testers, 1)))

    def dated(column, days, **values):
        dates = {column: START + pd.to_timedelta(days, unit="D")}
        return persons[["person_id"]].assign(**dates, **values)[days < DAYS]

    tests = [dated("sample_date", ill, result="positive")]
    tests += [dated("sample_date", np.where(well == ill, 999, well), result="negative")]
    tables = {"persons": persons, "tests": pd.concat(tests)}
    tables["vaccinations"] = dated("dose_date", dosed, product="BNT162b2")
    who, when = np.nonzero((day <= ill[:, None]) & ~((since > 6) & (since < 10)))
    level = np.array(LEVELS)[np.digitize(since[who, when], [0, 7])]
    days = persons.iloc[who, 1:].assign(day=when, exposure=level, event=(ill[who] == when) * 1)
    return tables, days


def run(folder, tables, **studies):
    for name, rules in studies.items():
        (folder / f"{name}.yml").write_text(yaml.safe_dump(STUDY | rules))
    return vaxstudy.run([folder / f"{name}.yml" for name in studies], tables, folder / "out")


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    tables, days = world(5000, seed=1)
    naive = {"main": {"model": "poisson", "outcomes": "infection", "adjust_for": "age"}}
    dying = {
        "covariates": {
            "ill": {"kind": "positive_test", "days_before": 90},
            "had": {"kind": "dose"},
        },
        "population": {"where": {"ill": False}},
        "outcomes": {"death": {"event": "death"}},
        "analyses": {"main": {"model": "cox", "outcomes": "death", "adjust_for": "had"}},
    }
    tables["persons"]["death_date"] = pd.Series(START + pd.Timedelta(days=DAYS), range(0, 5000, 50))
    studies = {"sound": {"analyses": ANALYSES}, "naive": {"analyses": naive}, "dying": dying}
    return run(tmp_path_factory.mktemp("sound"), tables, **studies), days


def rows(run, analysis, subgroup="all", study="sound"):
    chosen = "study == @study and analysis == @analysis and subgroup == @subgroup"
    return run.estimates.query(chosen).set_index("exposure").loc[LEVELS[1:]]


def test_estimates_equal_rs_on_a_row_a_day(sound, tmp_path):
    run, days = sound
    theirs = run_r(
        """library(survival); library(splines)
        d$exposure <- factor(d$exposure, c("unvaccinated", "early", "protected"))
        shown <- function(fit) {
            own <- c("exposureearly", "exposureprotected")
            unname(c(coef(fit)[own], sqrt(diag(vcov(fit))[own])))
        }
        cox <- function(rows) shown(coxph(
            Surv(day, day + 1, event) ~ exposure + ns(age, 3) + sex + strata(region), rows))
        exact <- glm.control(1e-12)
        rates <- function(terms, rows) shown(glm(terms, poisson, rows, control = exact))
        list(
            cox(d), cox(d[d$day >= 31 & d$day < 61, ]),
            rates(event ~ exposure + ns(age, 3) + ns(day, 4) + region, d[d$sex == "female", ]),
            rates(event ~ exposure + ns(age, 3) + sex, d[d$day >= 54 & d$day < 61, ]))""",
        tmp_path,
        d=days,
    )
    cells = [("main", "all"), ("main", "2025-11-01 to 2025-11-30"), ("rates", "women")]
    for cell, expected in zip(
        [*cells, ("weekly", "2025-11-24 to 2025-11-30")], theirs, strict=True
    ):
        own = rows(run, *cell)
        assert [*np.log(own["ratio"]), *own["log_ratio_se"]] == pytest.approx(expected, abs=1e-6)


def test_a_crude_difference_is_that_of_two_poisson_rates(sound):
    run, days = sound
    events, time = days.groupby("exposure")["event"].agg(["sum", "size"]).loc[LEVELS].T.to_numpy()
    own, rates = rows(run, "crude"), 1e5 * events / time
    assert [*own["exposed_cases"], *own["exposed_days"]] == [*events[1:], *time[1:]]
    margin = ndtri(0.975) * np.sqrt((rates**2 / events)[1:] + rates[0] ** 2 / events[0])
    assert list(own["rate_difference"]) == pytest.approx(rates[1:] - rates[0])
    assert list(own["rate_difference_upper"]) == pytest.approx(rates[1:] - rates[0] + margin)


def test_an_adjusted_difference_covers_its_truth():
    rng, rate = np.random.default_rng(1), np.array([1, 0.4, 8, 3.2]) / 1e3
    cells = pd.DataFrame({"dosed": [0, 1, 0, 1], "old": [0, 0, 1, 1], "days": [9e4, 2e4, 1e4, 6e4]})
    truth, covered = 1e5 * (2e4 * -0.6e-3 + 6e4 * -4.8e-3) / 8e4, 0
    for _ in range(400):
        cells["events"] = rng.poisson(rate * cells["days"])
        effect = vaxstudy.poisson("events ~ dosed + old", cells, "days").ve("dosed")
        found = difference(effect, cells["events"] @ cells["dosed"], 8e4)
        covered += found["rate_difference_lower"] < truth < found["rate_difference_upper"]
    assert 0.92 < covered / 400 < 0.98


def test_a_model_frame_gives_the_estimate_again(sound):
    run, _ = sound
    spline = "age_spline1 + age_spline2 + age_spline3 + sex"
    frame = run.model_frame("sound", "main", "infection")
    cox = vaxstudy.cox(
        f"exposure + {spline}", frame, "stop", start="start", strata="region", weights="n"
    )
    frame = run.model_frame("sound", "weekly", "infection")
    poisson = vaxstudy.poisson(f"events ~ exposure + {spline} + calendar_window", frame)
    for fit, name in ((cox, "main"), (poisson, "weekly")):
        assert fit.ve("protected").ve == pytest.approx(rows(run, name)["ve"]["protected"])


def warned(run, study):
    checks = run.table("diagnostics").query("study == @study and verdict in ('warn', 'fail')")
    return {
        *checks["diagnostic"],
        *run.findings.query("study == @study and level == 'warn'")["code"],
    }


def test_a_sound_study_finds_the_truth_with_no_warning_and_counts_what_it_leaves_out(sound):
    run, days = sound
    own = rows(run, "main").loc["protected"]
    # As for the templates. A 95% interval would miss in one world of 20.
    assert abs(np.log(own["ratio"] / TRUE_RATIO)) < 3.5 * own["log_ratio_se"]
    assert own["log_ratio_se"] < 0.12
    assert not warned(run, "sound")
    steps = run.table("attrition").query("study == 'sound' and code == 'no_window'").iloc[0]
    assert steps["remaining"] == len(days) and steps["removed"] > 5000
    assert run.findings.query("study == 'sound' and code == 'event_in_no_window'")["records"].item()


def test_a_poisson_model_that_ignores_the_calendar_is_far_off_and_flagged(sound):
    own = rows(sound[0], "main", study="naive").loc["protected"]
    assert own["ratio_lower"] > 1.5 * TRUE_RATIO and "balance" in own["flags"]
    assert "not adjusted for: calendar time." in own["cautions"]


def test_variables_that_the_dose_or_the_illness_moves_are_warned_of(sound):
    assert {"variable_sees_dose", "variable_sees_illness"} <= warned(sound[0], "dying")


@pytest.mark.parametrize(("rule", "limit"), list(zip(RULES, (5, 8), strict=True)))
def test_a_release_shows_no_small_count_and_none_by_subtraction(sound, tmp_path, rule, limit):
    run, _ = sound
    true = read_tables(run)
    safe = protect(true, run.studies, dict.fromkeys(run.studies, rule))
    frames = [pd.DataFrame(one["estimates"]).query("analysis == 'weekly'") for one in (true, safe)]
    small = frames[0]["exposed_cases"].between(1, limit - 1)
    assert small.sum() > 5 and (frames[1]["status"][small] == "withheld").all()
    assert frames[1]["rate_difference"][small].isna().all() and "most_at_risk" not in frames[1]
    assert frames[1]["rate_difference"].notna().sum() > 10
    whose = frames[1]["subgroup"].str.startswith("women")
    for column in ("exposed_cases", "unexposed_cases") if rule == "under_5" else ():
        hidden = frames[1][column].map(lambda count: isinstance(count, str))
        # Each level's weeks add up to its whole, so one alone must never be hidden.
        assert 1 not in set(hidden.groupby([whose, frames[1]["exposure"]]).sum())
    days = [row["removed"] for row in safe["attrition"] if row["unit"] == "person_days"]
    assert any(days) and all(n % 1000 == 0 for n in days)
    assert not [r for r in safe["timeline"] if r["study"] == "sound" and "cases" in r["series"]]
    write_release(run, tmp_path / "release", rule)
    assert "window by window" in (tmp_path / "release/report.html").read_text("utf-8")


@pytest.mark.slow
def test_outbreaks_eager_testers_and_a_missing_denominator_are_warned_of(tmp_path):
    tables, _ = world(12_000, seed=2, outbreaks=0.8, testers=2)
    persons = tables["persons"]
    seen = pd.concat([tables[name]["person_id"] for name in ("tests", "vaccinations")])
    persons["listed"] = persons["person_id"].isin(seen)
    model = {
        "model": "poisson",
        "outcomes": "infection",
        "adjust_for": ["age_group", "region", "week"],
    }
    studies = {"plain": {"analyses": {"main": model}}}
    studies["quasi"] = {"analyses": {"main": model | {"quasi": True}}}
    studies["listed"] = studies["plain"] | {"population": {"where": {"listed": True}}}
    done = run(tmp_path, tables, **studies)
    assert warned(done, "plain") == {"overdispersion", "testing"}
    assert warned(done, "quasi") == {"testing"}
    assert "only_the_tested" in warned(done, "listed")
    plain, quasi = (rows(done, "main", study=name) for name in ("plain", "quasi"))
    assert list(plain["ratio"]) == pytest.approx(list(quasi["ratio"]))
    assert (quasi["log_ratio_se"] > 1.2 * plain["log_ratio_se"]).all()


def bands_world(size, seed):
    """Coverage and risk both rise with a region, with age, and through October alone."""
    rng, day = np.random.default_rng(seed), np.arange(DAYS)
    age, is_north = rng.integers(60, 100, size), rng.random(size) < 0.5
    takes = rng.random(size) < 0.1 + 0.4 * is_north + (age - 60) / 90
    dosed = np.where(takes, rng.integers(-10, 18, size), 999)
    hazard = 6e-4 * np.exp((np.minimum(day, 30) - 30) / 6 + ((age - 70) / 12 + is_north)[:, None])
    is_ill = rng.random((size, DAYS)) < hazard * np.where(day - dosed[:, None] >= 10, TRUE_RATIO, 1)
    ill = np.where(is_ill.any(axis=1), is_ill.argmax(axis=1), 999)
    persons = pd.DataFrame({"person_id": [f"p{n}" for n in range(size)], "age": age})
    persons["region"] = np.where(is_north, "north", "south")
    dates = {name: START + pd.to_timedelta(n, unit="D") for name, n in (("d", dosed), ("i", ill))}
    # One in ten of the ill is struck off the register the day before.
    persons["enrol_end"] = (dates["i"] - pd.Timedelta(days=1)).where((ill < DAYS) & (age % 10 == 0))
    who = persons[["person_id"]]
    return {
        "persons": persons,
        "vaccinations": who.assign(dose_date=dates["d"], product="BNT162b2")[takes],
        "tests": who.assign(sample_date=dates["i"], result="positive")[ill < DAYS],
    }


@pytest.mark.slow
def test_confounding_within_one_window_by_region_or_within_an_age_group_is_flagged(tmp_path):
    cox = {"model": "cox", "outcomes": "infection"}
    analyses = {
        "main": cox | {"adjust_for": "age", "strata": "region", "every": "month"},
        "months": cox | {"model": "poisson", "adjust_for": ["age", "region"], "every": "month"},
        "no_region": cox | {"adjust_for": "age"},
        "one_band": cox | {"adjust_for": "age_group", "strata": "region"},
    }
    rules = {"analyses": analyses, "age_groups": [60], "subgroups": {}}
    done = run(tmp_path, bands_world(30_000, seed=3), sound=rules)
    own = done.estimates.query("exposure == 'protected'").set_index(["analysis", "subgroup"])
    october, cautions = "2025-10-01 to 2025-10-31", own["cautions"].fillna("")
    for cell, cause in {
        ("months", october): "calendar time",
        ("no_region", "all"): "region",
        ("one_band", "all"): "age in bands",
    }.items():
        assert own["ratio_lower"][cell] > TRUE_RATIO and f"for: {cause}." in cautions[cell]
    assert not cautions["main"].str.contains("confounded").any()
    checks = done.table("diagnostics").query("diagnostic == 'balance'")
    assert "months, no_region, one_band" in checks["finding"].item()
    assert "event_after_leaving" in warned(done, "sound")


def test_a_few_events_between_a_weeks_end_and_a_months_are_not_given_away(sound):
    run, _ = sound
    true = read_tables(run)
    own = [r for r in true["estimates"] if r["study"] == "sound" and r["exposure"] == "protected"]

    def shown(piece):
        """October has `piece` events after its last whole week."""
        counts = {("main", 31): 100 + piece, ("main", 30): 200 - piece}
        counts |= {("weekly", 26): 100, ("weekly", 2): 50}
        rows = [
            r | {"exposed_cases": n, "unexposed_cases": 1000 * (n + 1)}
            for r in own
            if r["to_date"] and ":" not in r["subgroup"] and r["to_date"].month < 12
            if (n := counts.get((r["analysis"], r["to_date"].day)))
        ]
        safe = protect({"estimates": rows}, run.studies, dict.fromkeys(run.studies, "under_5"))
        return [isinstance(row["exposed_cases"], int) for row in safe["estimates"]]

    assert shown(5) == [True] * 4 and not all(shown(4))


@pytest.mark.slow
def test_bogotas_days_and_deaths_equal_a_count_day_by_day(tmp_path):
    folder = shared("bogota")
    run = vaxstudy.run(ROOT / "examples/bogota/person_time.yml", folder, tmp_path)
    persons = pd.read_csv(folder / "cohortdata.csv", dtype=str)
    first, second, died, other = (
        (pd.to_datetime(persons[column]) - pd.Timestamp("2021-01-01")).dt.days.to_numpy()[:, None]
        for column in ("vaccine_date_1", "vaccine_date_2", "death_date", "death_other_causes")
    )
    day = np.arange(365)
    conditions = [day >= second + 14, (day >= second) | (day >= first + 14), day >= first]
    level = np.select(conditions, [3, 2, 1], 0).astype(np.int8)
    is_alive = ~((day > died) | (day > other))
    names = ["unvaccinated", "dose1_0_13", "partial", "full"]
    counted = {
        name: [(is_alive & (level == n)).sum(), ((day == died) & (level == n)).sum()]
        for n, name in enumerate(names)
    }
    ours = run.query("select * from marts.person_time").groupby("exposure")
    assert ours[["person_days", "events"]].sum().T.to_dict("list") == counted
    full = run.estimates.query("exposure == 'full'")
    assert list(full["status"]) == ["ok", "ok"] and np.ptp(full["ve"]) < 3


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"matching": {"exact": ["sex"]}}, "`adjust_for` or `strata`"),
        ({"analyses": {"main": TERMS | {"model": "flexible_parametric"}}}, "poisson or cox"),
        ({"analyses": {"main": TERMS | {"model": "cox", "by_product": True}}}, "its own level"),
        ({"analyses": {"main": TERMS | {"model": "cox", "quasi": True}}}, "model: poisson"),
        ({"design": "rolling_cohort"}, "needs `design: person_time`"),
        ({"vaccines": {"other_products": "never"}}, "by their future"),
        ({"describe": ["events"]}, "cannot be a variable"),
        ({"samples": {"pairs": {"design": "rolling_cohort"}}}, "of one design"),
        ({"monitoring": {"hypotheses": {"h": {"exposure": "early", "ve": 50}}}}, "matched records"),
    ],
)
def test_what_has_no_meaning_here_is_refused(tmp_path, changes, said):
    (tmp_path / "s.yml").write_text(yaml.safe_dump(STUDY | {"analyses": ANALYSES} | changes))
    with pytest.raises(vaxstudy.InputError, match=said):
        vaxstudy.study.load_study(tmp_path / "s.yml")
