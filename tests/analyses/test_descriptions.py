"""The records behind estimates, and the population's figures, against counts made apart."""

import pandas as pd
import pytest

from vaxstudy.stats.descriptive import compare_categorical


def levels_of(table, variable):
    rows = table[(table["variable"] == variable) & table["level"].notna()]
    return {row.level: (row.first_n, row.second_n) for row in rows.itertuples()}


def counted(values, is_first):
    table = pd.crosstab(values, is_first)
    return {str(level): (row[True], row[False]) for level, row in table.iterrows()}


def test_every_model_is_described_with_its_estimates_number_of_sets(demo):
    key = ["study", "outcome", "product", "subgroup", "exposure"]
    sizes = demo.table("model_characteristics").query("variable == 'sex' and level.isna()")
    main = demo.estimates.query("analysis == 'main' and outcome == 'infection' and sets > 0")
    main = main.query("study == 'qatar' or (study == 'spain' and exposure == 'full')")
    both = main.merge(sizes, on=key, how="outer")
    assert len(both) > 20
    assert list(both["sets"]) == list(both["first_n"]) == list(both["second_n"])


def test_a_windows_own_pairs(demo):
    sets = demo.matched_sets("qatar")
    fits = sets["exposure"].isin(["unvaccinated", "dose2_month3"])
    own = sets[fits.groupby(sets["set_id"]).transform("all")]
    table = demo.table("model_characteristics").query("exposure == 'dose2_month3'")
    for variable in ("nationality", "reason", "age_group"):
        assert levels_of(table, variable) == counted(own[variable], own["is_case"])
    records = pd.DataFrame({"group": own["is_case"], "value": own["prior_infection"], "n": 1})
    expected = compare_categorical(records, (True, False))
    found = table.query("variable == 'prior_infection'")["standardised_difference"]
    each = expected.levels["standardised_difference"]
    assert list(found) == pytest.approx([expected.standardised_difference, *each])
    [age] = table.query("variable == 'age'").itertuples()
    cases = own.query("is_case")["age"]
    assert (age.first_median, age.first_upper_quartile) == tuple(cases.quantile([0.5, 0.75]))


def test_the_pairs_at_risk_at_full_vaccination(demo):
    members = demo.query("""
        select members.*, start_day, coalesce(flu.band, '0') as flu,
            min(age) filter (is_vaccinated or pool = 2) over (partition by pair_id) as pairs_age
        from marts.cohort_followup as followup
        inner join marts.cohort_members as members using (study, sample, pair_id, is_vaccinated)
        inner join (select study, sample, pair_id, pool from marts.cohort_pairs)
            using (study, sample, pair_id)
        left join (from marts.cohort_covariates where covariate = 'influenza_vaccines') as flu
            using (study, sample, pair_id, is_vaccinated)
        where outcome = 'infection' and exposure = 'full' and members.product = 'BNT162b2'
    """).query("pairs_age >= 60")
    table = demo.table("model_characteristics")
    table = table.query("product == 'BNT162b2' and subgroup == 'age_60_plus'")
    entry = members["time_zero"] + pd.to_timedelta(members["start_day"], unit="D")
    expected = {
        "influenza_vaccines": members["flu"],
        "birth_cohort": members["birth_cohort"],
        "month_of_time_zero": members["time_zero"].dt.strftime("%Y-%m"),
        "month_of_entry": entry.dt.strftime("%Y-%m"),
    }
    for variable, values in expected.items():
        assert levels_of(table, variable) == counted(values, members["is_vaccinated"])


@pytest.fixture(scope="module")
def files(registry):
    def read(name, *dates):
        return pd.read_csv(registry / f"{name}.csv", parse_dates=list(dates)).drop_duplicates()

    persons = read("persons", "birth_date", "death_date", "enrol_start", "enrol_end")
    return persons, read("vaccinations", "dose_date"), read("tests", "sample_date")


def test_testing_and_coverage_by_area_are_those_of_the_files(demo, files):
    persons, doses, tests = files
    start, last = (
        demo.table("samples").query("study == 'manaus'").iloc[0][["start_date", "last_date"]]
    )
    is_gone = (persons["death_date"] < start) | (persons["enrol_end"] < start)
    is_adult = persons["birth_date"] <= start - pd.DateOffset(years=18)
    persons = persons[persons["healthcare_worker"].astype(bool) & is_adult & ~is_gone]
    persons = persons.dropna(subset=["sex", "neighbourhood"])
    tests = tests[tests["sample_date"].between(start, last)].merge(persons, on="person_id")
    tests = tests.query("test_type == 'pcr' and result != 'inconclusive'")
    first = (
        doses.sort_values("dose_date").drop_duplicates("person_id").merge(persons, on="person_id")
    )
    first = first[(first["product"] == "CoronaVac") & (first["dose_date"] <= last)]
    table = demo.table("population").query("study == 'manaus' and variable == 'neighbourhood'")
    expected = {"persons": persons, "tests": tests, "first_doses": first}
    expected["positives"] = tests.query("result == 'positive'")
    # The files hold a few faulty records, which the product rejects.
    for series, records in expected.items():
        found = table[table["series"] == series].set_index("level")["n"].to_dict()
        assert found == pytest.approx(records["neighbourhood"].value_counts().to_dict(), rel=0.01)
    waits = (first["dose_date"] - start).dt.days.groupby(first["neighbourhood"]).mean()
    found = table.dropna(subset="mean_days").set_index("level")["mean_days"]
    assert found.to_dict() == pytest.approx(waits.to_dict(), abs=0.5)


def test_doses_and_matched_cases_by_month(demo, files):
    table = demo.table("population").query("study == 'qatar'")
    table = table.assign(month=table["period"].dt.to_period("M"))
    cases = demo.matched_sets("qatar").query("is_case")["index_date"].dt.to_period("M")
    found = table.query("series == 'matched_positives'").set_index("month")["n"]
    assert found.to_dict() == cases.value_counts().to_dict()
    days = files[1].query("product == 'BNT162b2' and dose_date <= '2021-09-05'")["dose_date"]
    found = table.query("product == 'BNT162b2'").groupby("month")["n"].sum()
    assert found.to_dict() == pytest.approx(
        days.dt.to_period("M").value_counts().to_dict(), rel=0.01
    )


def test_a_case_case_sample_counts_both_kinds_by_its_own_weeks(demo):
    table = demo.table("population").query("study == 'portugal' and series == 'matched_positives'")
    found = table.query("variable == 'all'").set_index("period")["n"]
    sets = demo.matched_sets("portugal")
    # Someone who turns 40 during the study is not in the population at its start.
    assert found.to_dict() == pytest.approx(sets["week"].value_counts().to_dict(), abs=2)
    assert list(table["level"].unique()) == ["all", "40-49", "50-59", "60-69", "70-79", "80+"]


def test_nothing_is_counted_for_a_study_that_does_not_ask(demo):
    counted = demo.query("select distinct study, sample from marts.population_counts")
    assert set(counted["study"]) == {"manaus", "portugal", "qatar", "sao_paulo"}
    assert set(counted["sample"]) == {"main"}
