"""One run of studies whose controls are vaccinated too, for the report and the release."""

import pandas as pd
import yaml

import vaxstudy
from vaxstudy.simulate import Scenario, simulate

LONE_PRODUCT, LONE_MONTH = "CoronaVac", "2020-12"
"""The earlier doses of one person alone, who then tests negative many times."""

_SHARED = """
format: 2
disease: covid19
period: {start: 2021-09-15, end: 2022-02-28}
"""
_STUDIES = """
booster:
  design: test_negative
  vaccines: {study_dose: 3}
  tests: {index_date: onset}
  controls: {per_person: 12, choose: random}
  covariates:
    gap: {of: days_since_earlier_dose, bands: [120, 330]}
    summer: {kind: positive_test, min_days_before: 30, since: 2021-06-01, until: 2021-08-31}
  matching: {exact: [sex], within: {date: 10, earlier_dose_date: 60}}
  describe: [earlier_product, month, gap, summer, days_since_positive, infection_before_start]
  exposure:
    days_0_2: {dose: 3, days: [0, 2]}
    days_3_59: {dose: 3, days: [3, 59]}
    days_60_plus: {dose: 3, days: [60, null]}
  analyses:
    main: {model: conditional_logistic, outcomes: infection, adjust_for: [{spline: age, df: 3}]}
    alone: {model: conditional_logistic, outcomes: infection, per_level: true}
    counted: {model: population_counts, by: [sex]}
crossed:
  design: test_negative
  vaccines: {counted_from: 2021-09-15}
  reference: neither
  matching: {exact: [month, sex]}
  describe: [earlier_product, days_since_earlier_dose, earlier_doses]
  subgroups: {infected: {prior_infection: true}}
  exposure:
    infection_only: {dose: 0, where: {prior_infection: true}}
    dose_early: {dose: latest, days: [0, 6], where: {prior_infection: false}}
    dose_middle: {dose: latest, days: [7, 44], where: {prior_infection: false}}
    dose_late: {dose: latest, days: [45, null], where: {prior_infection: false}}
    both_early: {dose: latest, days: [0, 6], where: {prior_infection: true}}
    both_middle: {dose: latest, days: [7, 44], where: {prior_infection: true}}
    both_late: {dose: latest, days: [45, null], where: {prior_infection: true}}
  groupings:
    plain:
      early: {dose: latest, days: [0, 6]}
      middle: {dose: latest, days: [7, 44]}
      late: {dose: latest, days: [45, null]}
  analyses:
    main: {model: conditional_logistic, outcomes: infection}
    uncrossed: {model: conditional_logistic, outcomes: infection, grouping: plain}
    alone: {model: conditional_logistic, outcomes: infection, per_level: true}
levelled:
  design: test_negative
  vaccines: {study_dose: 3}
  reference: waned
  matching: {exact: [month, sex]}
  exposure:
    fresh: {dose: 3, days: [0, 1]}
    recent: {dose: 3, days: [2, 59]}
    waned: {dose: 3, days: [60, null]}
  analyses:
    main: {model: conditional_logistic, outcomes: infection}
    alone: {model: conditional_logistic, outcomes: infection, per_level: true}
brands:
  design: rolling_cohort
  vaccines: {study_dose: 3, products: [mRNA-1273]}
  comparator: {product: BNT162b2}
  follow_up_days: 120
  matching: {exact: [sex], within: {age: 15}, replacement: true}
  describe: [earlier_product, earlier_dose_date]
  exposure: {days_0_6: {dose: 3, days: [0, 6]}, days_7_plus: {dose: 3, days: [7, null]}}
  nested_periods: {throughout: {dose: 3}}
  outcomes: {infection: {event: positive_test}}
  analyses:
    main: {model: cox, outcomes: infection}
    risks: {model: kaplan_meier, outcomes: infection, days: [30, 60]}
    described: {model: characteristics}
stretches:
  design: rolling_cohort
  period: {start: 2021-03-01, end: 2022-02-28}
  vaccines: {counted_from: 2021-03-01}
  covariates: {just_infected: {kind: positive_test, days_before: 90}}
  population: {where: {just_infected: false}}
  matching: {exact: [sex, prior_infection]}
  exposure:
    days_0_2: {dose: latest, days: [0, 2]}
    naive: {dose: latest, days: [3, null], where: {prior_infection: false}}
    infected: {dose: latest, days: [3, null], where: {prior_infection: true}}
  nested_periods: {everyone: {dose: latest, days: [3, null]}}
  outcomes: {symptomatic: {event: positive_test, cases: {symptomatic: true}}}
  analyses:
    main: {model: cox, outcomes: symptomatic}
    risks: {model: kaplan_meier, outcomes: symptomatic, days: [10, 20], levels: naive}
    curve: {model: waning_curve, outcomes: symptomatic, levels: naive}
    corrected:
      model: misclassification
      outcome: symptomatic
      vaccinated: {sensitivity: 0.9}
      unvaccinated: {sensitivity: 0.8}
"""


def run_of(once):
    def make(folder):
        simulate(folder / "data", 6_000, seed=1, scenario=Scenario(programme="booster"))
        _add_a_lone_person(folder / "data")
        for name, rules in yaml.safe_load(_STUDIES).items():
            text = yaml.safe_dump(yaml.safe_load(_SHARED) | rules, sort_keys=False)
            (folder / f"{name}.yml").write_text(text)
        vaxstudy.run(sorted(folder.glob("*.yml")), folder / "data", folder / "out")

    return vaxstudy.open(once("later-doses", make) / "out")


def _add_a_lone_person(data):
    days = pd.date_range("2021-10-01", periods=10, freq="14D").strftime("%Y-%m-%d")
    added = {
        "persons": {"birth_date": ["1950-05-05"], "sex": "female"},
        "vaccinations": {
            "dose_date": [f"{LONE_MONTH}-02", f"{LONE_MONTH}-30"],
            "product": LONE_PRODUCT,
        },
        "tests": {"test_id": days, "sample_date": days, "result": "negative", "test_type": "pcr"},
    }
    for table, columns in added.items():
        rows = [pd.read_csv(data / f"{table}.csv", dtype=str), pd.DataFrame(columns)]
        pd.concat(rows).fillna({"person_id": "lone"}).to_csv(data / f"{table}.csv", index=False)
