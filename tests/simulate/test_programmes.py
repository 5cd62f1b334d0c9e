"""A programme's past drives uptake and risk, and its files agree with its truth. No dbt starts."""

import duckdb
import numpy as np
import pandas as pd
import pytest
from statsmodels.stats.contingency_tables import StratifiedTable

from vaxstudy.errors import InputError
from vaxstudy.simulate import Scenario, simulate, true_relative_risk, truth_table
from vaxstudy.study.input_tables import is_simulated

# Each test since the boosters began, with the doses and positives before it.
HISTORIES = """
create table histories as
select
    result = 'positive' as is_case, date_trunc('month', sample_date) as month,
    region in ('south', 'west') as area, sample_date - last_positive as since_positive,
    len(list_filter(dates, lambda date: date < date '2021-09-15')) as earlier_doses,
    products[2] as earlier_product, sample_date - dates[2] as since_second,
    if(dates[3] <= sample_date, products[3], null) as booster,
    if(dates[3] <= sample_date, sample_date - dates[3], null) as since_booster
from (
    select *, max(sample_date) filter (result = 'positive') over earlier as last_positive
    from tests where result != 'inconclusive'
    window earlier as (
        partition by person_id order by sample_date
        range between unbounded preceding and interval 1 day preceding))
join persons using (person_id)
left join (
    select
        person_id, list(dose_date order by dose_date) as dates,
        list(product order by dose_date) as products
    from vaccinations group by all
) using (person_id)
where sample_date >= date '2021-09-15'
"""
ALIKE = "month, area, earlier_product, since_second // 45, since_positive >= 365"
DUE = "earlier_doses = 2 and coalesce(since_positive, 90) >= 90"


def tables(folder, persons, **switches):
    simulate(folder, persons, 1, Scenario(**switches), "parquet")
    connection = duckdb.connect()
    for path in folder.glob("*.parquet"):
        connection.read_parquet(str(path)).create_view(path.stem)
    return connection


def boosters(folder, persons, **switches):
    settings = {"min_age": 60, "max_age": 64, "incidence": 2, "tests_per_person": 3}
    connection = tables(folder, persons, programme="booster", **settings, **switches)
    connection.execute(HISTORIES)
    return connection


@pytest.fixture(scope="module")
def boosted(tmp_path_factory):
    return boosters(tmp_path_factory.mktemp("booster"), 150_000)


def odds_ratio(connection, exposed, reference, strata, among="true", event="is_case"):
    """The limits of a Mantel-Haenszel interval that misses once in a thousand."""
    counts = connection.sql(f"""
        select
            count(*) filter (({exposed}) and {event}),
            count(*) filter (({exposed}) and not {event}),
            count(*) filter (({reference}) and {event}),
            count(*) filter (({reference}) and not {event})
        from histories where {among} and (({exposed}) or ({reference})) group by {strata}""")
    cells = np.array(counts.fetchall()).T.reshape(2, 2, -1)
    return StratifiedTable(cells[:, :, cells.sum(axis=(0, 1)) > 1]).oddsratio_pooled_confint(0.001)


@pytest.mark.parametrize("product", ["BNT162b2", "mRNA-1273"])
@pytest.mark.parametrize(("first", "last"), [(7, 59), (60, 119)])
def test_the_files_bear_out_the_truth(boosted, product, first, last):
    truth = truth_table(Scenario(programme="booster")).query("outcome == 'infection'")
    [ve] = truth.query("product == @product and first_day == @first and last_day == @last")["ve"]
    exposed = f"booster = '{product}' and since_booster between {first} and {last}"
    low, high = odds_ratio(boosted, exposed, "booster is null", ALIKE, DUE)
    assert low < 1 - ve / 100 < high < 2 * low


def test_a_dose_does_nothing_in_its_first_week(boosted):
    low, high = odds_ratio(boosted, "since_booster <= 6", "booster is null", ALIKE, DUE)
    assert low < 1 < high < 2 * low


def test_an_infection_protects_as_the_truth_says(boosted):
    strata, among = "month, area, earlier_product, since_second // 45", "booster is null"
    for days, ratio in (("between 90 and 364", 0.4), (">= 365", 0.7)):
        exposed = f"since_positive {days}"
        low, high = odds_ratio(boosted, exposed, "since_positive is null", strata, among)
        assert low < ratio < high < 1
    assert not boosted.sql("from histories where is_case and since_positive < 90").fetchall()


def test_earlier_doses_protect_and_wane(boosted):
    among = "booster is null and since_positive is null"
    never = "coalesce(earlier_doses, 0) = 0"
    assert odds_ratio(boosted, "earlier_doses = 2", never, "month, area", among)[1] < 0.8
    strata = "month, area, earlier_product"
    assert odds_ratio(boosted, "since_second < 180", "since_second > 240", strata, among)[1] < 1


def test_the_past_decides_who_is_boosted_and_with_what(boosted):
    def ratio(exposed, reference, event, among="true"):
        among = f"not is_case and {DUE} and {among}"
        return odds_ratio(boosted, exposed, reference, "month, area", among, f"({event})")

    assert ratio("since_positive < 365", "since_positive is null", "booster is not null")[1] < 0.8
    assert ratio("since_second < 200", "since_second > 240", "booster is not null")[1] < 0.8
    brands = ("earlier_product = 'mRNA-1273'", "earlier_product = 'BNT162b2'")
    assert ratio(*brands, "booster = 'mRNA-1273'", "booster is not null")[0] > 4
    deferred = """from vaccinations join tests using (person_id)
        where result = 'positive' and dose_date - sample_date between 1 and 89"""
    assert not boosted.sql(deferred).fetchall()


def test_an_inert_booster_seems_to_work_only_if_the_past_is_ignored(tmp_path):
    inert, arms = boosters(tmp_path, 60_000, ve=0), ("since_booster >= 7", "booster is null")
    low, high = odds_ratio(inert, *arms, ALIKE, DUE)
    assert 0.85 < low < 1 < high
    assert odds_ratio(inert, *arms, "month, area", "since_positive is null")[1] < 0.95
    assert not pd.read_csv(tmp_path / "truth.csv").query("dose == 3")["ve"].any()
    assert is_simulated(tmp_path)


def test_age_in_months_drives_an_infants_uptake_and_risk(tmp_path):
    connection = tables(tmp_path, 30_000, programme="infant")
    connection.execute("""
        create table histories as
        select
            result = 'positive' as is_case, date_trunc('month', sample_date) as month,
            date_sub('month', birth_date, sample_date) as months,
            coalesce(dose_date <= sample_date, false) as is_dosed
        from tests join persons using (person_id) left join vaccinations using (person_id)
        where sample_date >= date '2024-10-01'""")
    ages = ("months between 1 and 3", "months between 9 and 11", "month")
    assert odds_ratio(connection, *ages, "not is_dosed")[0] > 1.3
    assert odds_ratio(connection, *ages, "not is_case", "is_dosed")[0] > 1


@pytest.mark.parametrize("programme", ["seasonal", "influenza", "infant"])
def test_the_seed_alone_decides_the_files_even_of_one_person(tmp_path, programme):
    for folder in ("a", "b"):
        simulate(tmp_path / folder, 1, 3, Scenario(programme=programme, replicates=2))
    for path in (tmp_path / "a").iterdir():
        assert path.read_bytes() == (tmp_path / "b" / path.name).read_bytes()


@pytest.mark.parametrize(
    ("switches", "message"),
    [
        ({"programme": "boster"}, "booster"),
        ({"programme": "booster", "screening": 0.1}, "screening does not work"),
        ({"programme": "seasonal", "disease": "influenza"}, "disease does not work"),
        ({"programme": "infant", "max_age": 5}, "max_age does not work"),
        ({"programme": "influenza", "max_age": 5}, "for adults"),
    ],
)
def test_a_switch_that_a_programme_would_ignore_is_refused(switches, message):
    with pytest.raises(InputError, match=message):
        Scenario(**switches)


def test_a_programme_is_never_given_the_primary_truth():
    with pytest.raises(InputError, match="truth_table"):
        true_relative_risk(
            "infection", "BNT162b2", 3, 20, "2021-11-01", scenario=Scenario(programme="booster")
        )
