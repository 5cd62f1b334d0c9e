"""Boosters, comparators, calipers and variables: what a study file may not say, and what it may."""

import pytest
import yaml

from vaxstudy import InputError
from vaxstudy.study import load_study
from vaxstudy.study.disease import Contents
from vaxstudy.study.plan import make_plan
from vaxstudy.study.request import read_studies

TESTS = """
format: 2
design: test_negative
period: {start: 2025-10-01, end: 2026-02-28}
exposure: {dosed: {dose: latest}}
analyses: {main: {model: conditional_logistic, outcomes: infection}}
"""
COHORT = """
format: 2
design: rolling_cohort
period: {start: 2025-10-01, end: 2026-02-28}
exposure: {dosed: {dose: latest}}
outcomes: {infection: {event: positive_test}}
analyses: {main: {model: cox, outcomes: infection}}
"""
BOOSTER = "vaccines: {study_dose: 3}, "
BRANDS = "vaccines: {products: [BNT162b2]}, comparator: {product: mRNA-1273}, "


@pytest.fixture
def write(tmp_path):
    def write(base, changes):
        study = yaml.safe_load(base) | yaml.safe_load(f"{{{changes}}}")
        (tmp_path / "mine.yml").write_text(yaml.safe_dump(study))
        return tmp_path / "mine.yml"

    return write


def windows(*texts):
    return f"exposure: {{{', '.join(f'w{n}: {{{text}}}' for n, text in enumerate(texts))}}}"


def covariate(text):
    return f"covariates: {{mine: {{{text}}}}}"


def adjusted(term):
    return f"analyses: {{main: {{model: logistic, outcomes: infection, adjust_for: [{term}]}}}}"


def outcome(text):
    return f"outcomes: {{infection: {{event: {text}}}}}"


REFUSED_OF_TESTS = [
    ("vaccines: {study_dose: 3, counted_from: 2025-10-01}", "not both"),
    ("vaccines: {study_dose: 3, max_doses: 2}", "`max_doses`"),
    (BOOSTER + windows("dose: 2"), "dose 2 is not under study"),
    (BOOSTER + windows("dose: 1+"), "dose 1 is not under study"),
    (windows("dose: 1") + ", samples: {boosted: {" + BOOSTER + "}}", "dose 1 is not under study"),
    (windows("dose: last"), "'last' is no dose"),
    (windows("dose: 0"), "`dose: 0` takes a `where`"),
    (windows("dose: 0, days: [0, 6], where: {sex: male}"), "and nothing else"),
    (windows("dose: latest, schedule: [BNT162b2]"), "not `schedule`"),
    (windows("dose: latest, days: [0, 7]", "dose: latest, days: [7, 9]"), "overlaps"),
    (windows("dose: latest, days: [0, 6]", "dose: 2, days: [6, 9]"), "overlaps"),
    (windows("dose: latest, days: [0, 6]", "dose: 1+, days: [7, null]"), "overlaps"),
    (windows("dose: latest, product: BNT162b2", "dose: 2, schedule: [ChAdOx1, BNT162b2]"), "overl"),
    (windows("dose: 1, where: {sex: male}", "dose: 1"), "make their `where`s exclusive"),
    (windows("dose: 0, where: {sex: male}", "dose: 0, where: {region: north}"), "overlaps"),
    (windows("dose: 1, where: {age: {max: 60}}", "dose: 1, where: {age: {min: 60}}"), "overlaps"),
    (windows("dose: 1, where: {severity: fatal}"), "only cases have a severity"),
    (windows("dose: 1, where: {variant: delta}"), "only cases have a variant"),
    ("reference: other", "'other' is built in"),
    ("reference: some, groupings: {again: {some: {dose: 1}}}", "only if `exposure` has it"),
    (BRANDS, "`comparator` has no meaning"),
    ("follow_up_days: 30", "`follow_up_days` has no meaning"),
    ("matching: {age_at: index}", "`matching.age_at` has no meaning"),
    ("controls: {choose: random}", "needs a number under `per_person`"),
    ("matching: {within: {sex: 1}}", "'sex' is a category"),
    ("matching: {within: {age_months: -1}}", "within"),
    ("matching: {within: {age_months: 1}, controls_per_case: all}", "has no `within`"),
    (
        "matching: {within: {age: 1, date: 1, age_months: 1, birth_year: 1, earlier_doses: 1}}",
        "at most 4",
    ),
    (adjusted("{spline: region}"), "'region' is a category"),
    (adjusted("{spline: date, df: 0}"), "df"),
    ("population: {where: {month: October}}", "'October' is no month"),
    ("population: {where: {month: {min: 2025-10-01}}}", "Give `min` and `max` to `date`"),
    ("population: {where: {earlier_product: BNT162}}", "Did you mean 'BNT162b2'"),
    ("population: {where: {earlier_dose_date: {min: 180}}}", "is not a date"),
    ("population: {where: {days_since_positive: {min: 2025-01-01}}}", "is not a number"),
    (covariate("kind: visit, bands: [1, 6]") + ", subgroups: {s: {mine: 1-6}}", "'1-5'"),
    (covariate("kind: visit") + ", subgroups: {s: {mine: {min: 1}}}", "is a category"),
    (covariate("kind: positive_test, include_index_day: true"), "the very record"),
    (covariate("kind: negative_test, include_index_day: true"), "the very record"),
    (covariate("kind: visit, at: dose2"), "is for a cohort"),
    (covariate("kind: visit, of: age, bands: [60]"), "give either"),
    (covariate("of: age"), "`of` takes `bands`"),
    (covariate("of: age, bands: [60], days_before: 30"), "and nothing else"),
    (covariate("of: sex, bands: [1]"), "'sex' is a category"),
    (covariate("of: mine, bands: [1]"), "'mine' is a category"),
    (covariate("of: earlier_dose_date, bands: [1]"), "not a date"),
    (covariate("kind: dose, count: true, days_since: true"), "not both"),
    (covariate("kind: dose, min_days_before: 31, days_before: 30"), "further back"),
    (covariate("kind: dose, min_days_before: 2, include_index_day: true"), "not both"),
    (covariate("kind: dose, since: 2025-02-01, until: 2025-01-31"), "is before `since`"),
    ("covariates: {earlier_doses: {kind: dose}}", "'earlier_doses' is taken"),
]
REFUSED_OF_COHORTS = [
    ("reference: dosed", "'dosed' is a period"),
    (windows("dose: 0, where: {sex: male}"), "its controls are those with none"),
    (
        "nested_periods: {twice: [{dose: latest, product: BNT162b2},"
        " {dose: 2, schedule: [ChAdOx1, BNT162b2]}]}",
        "one stretch of time",
    ),
    ("comparator: {product: mRNA-1273}", "needs `vaccines.products`"),
    (BRANDS.replace("[BNT162b2]", "[BNT162b2, mRNA-1273]"), "mRNA-1273 is the `comparator`"),
    (BRANDS.replace("mRNA-1273", "mRNA-127"), "Did you mean 'mRNA-1273'"),
    (BRANDS + windows("dose: 2"), "nobody reaches dose 2"),
    ("matching: {within: {age: 1}}", "needs `matching.replacement: true` or a `comparator`"),
    ("matching: {exact: [symptomatic]}", "belongs to a test"),
    ("tests: {index_date: onset}", "`tests.index_date` has no meaning"),
    ("follow_up_days: 0", "follow_up_days"),
    (outcome("positive_test, cases: {age: {min: 60}}"), "'age' is not of the test"),
    (outcome("admission, cases: {symptomatic: true}"), "does not go with `event: admission`"),
    (outcome("positive_test, cases: {variant: delta}, tests: {reason: survey}"), "give one"),
    (outcome("positive_test, cases: {variant: delta}, or_earlier_admission: true"), "no condition"),
    (covariate("kind: dose, include_index_day: true"), "the very record"),
    (covariate("kind: visit, at: dose2") + ", matching: {exact: [mine]}", "it can only adjust"),
    (covariate("kind: visit, at: dose2, days_since: true"), "not at dose 2"),
    (BOOSTER + covariate("kind: visit, at: dose2"), "whose time zero is dose 1"),
]


@pytest.mark.parametrize(
    ("base", "changes", "message"),
    [pytest.param(TESTS, *case, id=case[0]) for case in REFUSED_OF_TESTS]
    + [pytest.param(COHORT, *case, id=f"cohort {case[0]}") for case in REFUSED_OF_COHORTS],
)
def test_a_rule_that_would_mislead_is_refused(write, base, changes, message):
    with pytest.raises(InputError, match=f"mine.yml.*{message}"):
        load_study(write(base, changes))


@pytest.mark.parametrize(
    "pair",
    [
        ("dose: latest, days: [0, 6]", "dose: latest, days: [7, 9]"),
        ("dose: latest, days: [0, 6]", "dose: 2, days: [7, 9]"),
        ("dose: latest, days: [7, null]", "dose: 1+, days: [0, 6]"),
        ("dose: latest, product: BNT162b2", "dose: 2, schedule: [BNT162b2, ChAdOx1]"),
        ("dose: 1, where: {age: {max: 59}}", "dose: 1, where: {age: {min: 60}}"),
        ("dose: 1, where: {sex: male}", "dose: 1, where: {sex: {none_of: male}}"),
        ("dose: 0, where: {region: {known: false}}", "dose: 0, where: {region: north}"),
        ("dose: 0, where: {prior_infection: true}", "dose: latest"),
    ],
    ids=" and ".join,
)
def test_windows_that_nobody_can_be_in_at_once_are_accepted(write, pair):
    assert list(load_study(write(TESTS, windows(*pair))).exposure) == ["w0", "w1"]


@pytest.mark.parametrize(
    ("reference", "undosed", "reported"),
    [
        ("unvaccinated", "unvaccinated", ["w0", "w1"]),
        ("no_booster", "no_booster", ["w0", "w1"]),
        ("w1", "unvaccinated", ["unvaccinated", "w0"]),
    ],
)
def test_the_reference_is_the_undosed_or_a_level(write, reference, undosed, reported):
    study = load_study(write(TESTS, f"reference: {reference}, " + windows("dose: 1", "dose: 2")))
    assert (study.reference_of(), study.undosed, study.reported()) == (reference, undosed, reported)


def test_a_cohort_reads_age_and_infection_by_its_format(write):
    for version, expected in ((1, ("start", 1)), (2, ("index", 90))):
        rules = load_study(write(COHORT, f"format: {version}")).sample("main")
        assert (rules.matching.age_at, rules.tests.prior_infection.min_days_before) == expected


def test_a_column_with_a_new_variables_name_is_the_datas_own_in_format_1_alone(write):
    def plan(version):
        [file] = read_studies([write(TESTS, f"format: {version}, matching: {{exact: [month]}}")])
        columns = {"persons": {"birth_date"}, "vaccinations": set(), "tests": {"month"}}
        return make_plan(file, [], columns, ["month"], Contents(), [])

    assert not plan(1).is_built_in("month")
    with pytest.raises(InputError, match="'month' is built in, and the data has such a column"):
        plan(2)
