"""A small registry and studies that reach every branch of the matching, with awkward text."""

import duckdb
import pandas as pd
import yaml

from vaxstudy.simulate import Scenario, simulate
from vaxstudy.study import presets

TABLES = ("persons", "vaccinations", "tests", "admissions", "events")
REGION = 'o\'n\\orth "é", %s; ${env:HOME} {{ 1 }}\n\\'
PRODUCT = "Sputnik's $V"

REPEAT_TESTERS = {
    "name": "repeat_testers",
    "design": "test_negative",
    "products": [PRODUCT],
    "period": {"start": "2021-01-01", "end": "2022-03-31"},
    "population": {"where": {"region": [REGION, "west"]}},
    "cases": {"per_person": "all"},
    "controls": {"per_person": "all", "may_be_cases": True},
    "matching": {"exact": ["sex"], "within": {"age": 1, "date": 5}, "controls_per_case": 4},
    "exposure": {"vaccinated": {"dose": "1+"}},
    "subgroups": {"quoted": {"region": REGION}},
    "samples": {
        "crowded": {"matching": {"exact": ["region", "sex"], "within": {"age": 1, "date": None}}}
    },
    "analyses": {
        "main": {"model": "conditional_logistic", "outcomes": "infection"},
        "crowded": {
            "model": "conditional_logistic",
            "outcomes": "infection",
            "sample": "crowded",
            "subgroups": ["all", "quoted"],
        },
    },
}
# Those who come of age join late, which shuffles the queue.
LATE_ENTRY = {
    "name": "late_entry",
    "design": "rolling_cohort",
    "period": {"start": "2021-03-01", "end": "2021-10-31"},
    "population": {"ages": {"min": 18}, "without_earlier_positive": True},
    "matching": {"exact": ["sex", "region"]},
    "exposure": {"ever": {"dose": "1+"}},
    "outcomes": {"infection": {"event": "positive_test"}},
    "samples": {"replaced": {"matching": {"replacement": True}}},
    "analyses": {
        "main": {"model": "cox", "outcomes": "infection"},
        "replaced": {"model": "cox", "outcomes": "infection", "sample": "replaced"},
    },
}

# Eligibility and strata that change from day to day, every kind of draw, and each kind of variable.
COVARIATES = {
    "infected": {"kind": "positive_test", "days_before": 60},
    "since_visit": {"kind": "visit", "days_since": True, "bands": [90]},
    "tests_taken": {"kind": "negative_test", "days_before": 180, "count": True},
    "spring_dose": {"kind": "dose", "until": "2021-05-31"},
    "dose_gap": {"of": "days_since_earlier_dose", "bands": [22]},
}
SECOND_DOSE = {
    "name": "second_dose",
    "design": "rolling_cohort",
    "period": {"start": "2021-03-01", "end": "2021-10-31"},
    "population": {"where": {"infected": False, "days_since_earlier_dose": {"min": 14}}},
    "vaccines": {"study_dose": 2},
    "follow_up_days": 120,
    "matching": {"exact": ["region", "earlier_product", "since_visit"], "age_at": "index"},
    "reference": "one_dose",
    "exposure": {
        "early": {"dose": "latest", "days": [0, 6]},
        "later": {"dose": "latest", "days": [7, None], "where": {"prior_infection": False}},
    },
    "outcomes": {"symptomatic": {"event": "positive_test", "cases": {"symptomatic": True}}},
    "covariates": COVARIATES,
    "samples": {
        "near": {
            "matching": {
                "exact": ["month"],
                "within": {"age_months": 60, "earlier_dose_date": 14},
                "replacement": True,
            }
        },
        "brands": {
            "vaccines": {"products": ["BNT162b2"]},
            "comparator": {"product": ["mRNA-1273", "ChAdOx1", "CoronaVac"]},
            "matching": {"exact": [], "within": {"age": 10, "tests_taken": 1}},
        },
    },
    "analyses": {
        name: {"model": "cox", "outcomes": "symptomatic", "sample": name, "adjust_for": "dose_gap"}
        for name in ("main", "near", "brands")
    },
}
SEASON = {
    "name": "season",
    "design": "test_negative",
    "period": {"start": "2021-06-01", "end": "2022-03-31"},
    "vaccines": {"counted_from": "2021-06-01"},
    "tests": {"index_date": "onset"},
    "controls": {"choose": "random", "may_be_cases": True},
    "matching": {
        "exact": ["earlier_product", "infected"],
        "within": {"age_months": 120, "date": 21, "tests_taken": 1},
        "controls_per_case": 2,
    },
    "reference": "infected_only",
    "exposure": {
        "infected_only": {"dose": 0, "where": {"prior_infection": True}},
        "recent": {"dose": "latest", "days": [0, 59]},
        "waned": {"dose": "latest", "days": [60, None]},
    },
    "covariates": COVARIATES,
    "describe": ["since_visit", "spring_dose", "dose_gap"],
    "analyses": {
        "main": {
            "model": "conditional_logistic",
            "outcomes": "infection",
            "adjust_for": [{"spline": "age_months", "df": 2}],
        }
    },
}
DAYS = {key: SEASON[key] for key in ("vaccines", "reference", "exposure", "covariates")} | {
    "format": 2,
    "name": "days",
    "design": "person_time",
    "period": {"start": "2021-06-01", "end": "2021-12-31"},
    "population": {"ages": {"min": 18}},
    "disease": "covid19",
    "accept": ["identifier_differs"],
    "outcomes": {"infection": {"event": "positive_test"}, "admission": {"event": "admission"}},
    "subgroups": {"late": {"date": {"min": "2021-10-15"}}},
    "analyses": {
        "main": {
            "model": "cox",
            "outcomes": ["infection", "admission"],
            "adjust_for": [{"spline": "age", "df": 2}, "dose_gap"],
            "strata": "region",
        },
        "monthly": {
            "model": "poisson",
            "outcomes": "infection",
            "subgroups": ["all", "late"],
            "adjust_for": ["week", "days_since_earlier_dose"],
            "every": "month",
        },
    },
}
OWN = [REPEAT_TESTERS, LATE_ENTRY, SECOND_DOSE, SEASON, DAYS]
OWN_NAMES = [study["name"] for study in OWN]


def write(folder):
    data = folder / "data"
    simulate(data, 4000, 1, Scenario(incidence=3, events_per_person=2))
    for table, column, old, new in (
        ("persons", "region", "north", REGION),
        ("vaccinations", "product", "Ad26.COV2.S", PRODUCT),
    ):
        rows = pd.read_csv(data / f"{table}.csv", dtype=str, keep_default_na=False)
        assert old in set(rows[column])
        rows.replace({column: {old: new}}).to_csv(data / f"{table}.csv", index=False)
    _add_habits(data)
    for study in (*OWN, _spain_with_fewer_fits()):
        (folder / f"{study['name']}.yml").write_text(yaml.safe_dump(study, sort_keys=False))


def _add_habits(data):
    """Movers, returners, flu shots, panels, stray spellings and unlinked identifiers."""
    persons, doses, tests = (
        pd.read_csv(data / f"{table}.csv", dtype=str, keep_default_na=False) for table in TABLES[:3]
    )
    settled = persons.query("enrol_end == '' and enrol_start < '2020'")
    tests["pathogen"] = "SARS-CoV-2"
    flu = tests[:300].assign(test_id="F" + tests["test_id"][:300], result="positive")
    further = {
        "persons": [
            persons,
            settled[:200].assign(region="west", enrol_start="2021-05-01"),
            settled[200:400].assign(enrol_end="2021-04-15"),
            settled[200:400].assign(region="WÉST", enrol_start="2021-06-01"),
        ],
        "vaccinations": [
            doses,
            doses[:300].assign(product="QIV"),
            doses[:3].assign(person_id="0" + doses["person_id"][:3].str.lower()),
        ],
        "tests": [tests, flu.assign(pathogen="Flu 'A' | \\")],
    }
    for table, parts in further.items():
        pd.concat(parts).to_csv(data / f"{table}.csv", index=False)


def _spain_with_fewer_fits():
    """The same sample and the same queries. Its hundreds of fits would only repeat themselves."""
    study = yaml.safe_load(presets()["spain"].read_text(encoding="utf-8"))
    for name, analysis in study["analyses"].items():
        analysis.pop("select_confounders", None)
        if name != "risks":
            analysis.pop("by_product", None)
        if "subgroups" in analysis:
            analysis["subgroups"] = ["age_60_plus"] if name == "cox" else ["all"]
        if "adjust_for" in analysis:
            analysis["adjust_for"] = ["diabetes", "negative_tests", "visits_year_at_dose2"]
    return study


def studies(folder, names):
    return [folder / f"{n}.yml" if (folder / f"{n}.yml").exists() else n for n in names]


def typed(folder, table):
    """A table as a registry would hold it: with dates, flags and numbers as such."""
    return duckdb.read_csv(str(folder / "data" / f"{table}.csv")).to_arrow_table()


def fingerprints(run):
    return {name: study["fingerprints"] for name, study in run.manifest["studies"].items()}


def assert_same(run, reference, tables=("estimates", "attrition", "characteristics", "timeline")):
    """To the last digit: the engines hand the estimators the same counts."""
    assert fingerprints(run) == {name: fingerprints(reference)[name] for name in run.studies}
    for table in tables:
        ours, theirs = run.table(table), reference.table(table)
        theirs = theirs[theirs["study"].isin(run.studies)].reset_index(drop=True)
        pd.testing.assert_frame_equal(ours, theirs, check_exact=True, check_dtype=False)
    assert _findings(run) == _findings(reference, run.studies)


def _findings(run, studies=None):
    """Each study's own, and those on the data that don't depend on what its companions read."""
    rows = run.findings.dropna(subset="records").fillna({"study": ""})
    shared = ["further_spell", "identifier_differs", "other_vaccine", "spelt_in_several_ways"]
    rows = rows[rows["study"].isin(studies or run.studies) | rows["code"].isin(shared)]
    return sorted(rows[["study", "code", "table_name", "records"]].to_numpy().tolist())
