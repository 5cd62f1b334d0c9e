"""Each habit is in the files, and leaves the truth where it was."""

import duckdb
import numpy as np
import pandas as pd
import pytest
from statsmodels.stats.contingency_tables import StratifiedTable

from vaxstudy.errors import InputError
from vaxstudy.simulate import Scenario, simulate
from vaxstudy.simulate.population import Doses
from vaxstudy.simulate.schedules import postponed

PLAIN = {"ve": 60, "incidence": 3, "min_age": 40, "max_age": 49, "tests_per_person": 2}
PLAIN |= {"dirty_records": 0, "events_per_person": 0}
# Each test that is not within 90 days of a positive, with the doses and positives before it.
AT_RISK = """
create view at_risk as
select
    *, result = 'positive' as is_case, date_trunc('month', sample_date) as month,
    coalesce(dose_number, 0) as doses, last_positive is not null as had_it,
    dose_number > 1 or sample_date - dose_date >= 14 as protected
from (
    select *, max(sample_date) filter (result = 'positive') over earlier as last_positive
    from tests where test_type != 'serology' and result != 'inconclusive'
    window earlier as (
        partition by person_id order by sample_date
        range between unbounded preceding and interval 1 day preceding)
) as swabs
join (select distinct person_id, nationality in ('c', 'd') as area from persons) using (person_id)
asof left join (
    select *, dose_date as sample_date from vaccinations where product != 'QIV'
) using (person_id, sample_date)
where coalesce(sample_date - last_positive, 99) > 90
"""


class Files:
    def __init__(self, folder, persons=20_000, **switches):
        simulate(folder, persons, 1, Scenario(**PLAIN | switches), "parquet")
        self.database = duckdb.connect(config={"threads": 1})
        for path in folder.glob("*.parquet"):
            self.database.execute(f"create view {path.stem} as from '{path}'")
        self.database.execute(AT_RISK)

    def one(self, sql):
        return self.database.sql(sql).fetchall()[0][0]

    def errors_from(self, ratio, exposed="protected", among="protected or doses = 0", by="true"):
        """How far Mantel and Haenszel's odds ratio is from it, in standard errors."""
        rows = self.database.sql(f"""
            select (not coalesce({exposed}, false))::int, (not is_case)::int,
                dense_rank() over (order by month, area, {by}) - 1
            from at_risk where {among}""").fetchnumpy()
        cells = np.zeros((2, 2, 500))
        np.add.at(cells, tuple(rows.values()), 1)
        table = StratifiedTable(cells[:, :, cells.sum(axis=(0, 1)) > 1])
        return (table.logodds_pooled - np.log(ratio)) / table.logodds_pooled_se

    def keeps_the_truth(self, **options):
        return abs(self.errors_from(0.4, **options)) < 3.5


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return Files(tmp_path_factory.mktemp("plain"))


def test_without_a_habit_the_truth_holds_for_the_ages_asked_for(plain):
    assert plain.keeps_the_truth()
    ages = "select list_sort(list(distinct date_sub('year', birth_date, date '2021-01-01')))"
    assert plain.one(f"{ages} from persons") == list(range(40, 50))


def test_care_seekers_test_more_whether_infected_or_not(tmp_path, plain):
    assert Files(tmp_path / "usual", care_seekers=True).keeps_the_truth()
    files = Files(tmp_path, 40_000, care_seekers=True, incidence=15)
    # In 2020 nobody had a dose, so only the kind of person can link tests to vaccination.
    excess = """
        select avg(n) filter (is_keen) / avg(n) filter (not is_keen) from (
            select person_id in (select person_id from vaccinations) as is_keen, count(test_id) as n
            from persons left join (
                from tests
                where year(sample_date) = 2020 and result = '{}' and test_type != 'serology'
            ) using (person_id)
            where nationality in ('a', 'b') group by person_id)"""
    for result in ("negative", "positive"):
        assert files.one(excess.format(result)) > 1.3 > plain.one(excess.format(result))


def test_a_minority_is_screened_every_week(tmp_path):
    files = Files(tmp_path, screening=0.05)
    often = "select person_id from tests group by person_id having count(*) > 20"
    assert files.one(f"select count(*) / 20000 from ({often})") == pytest.approx(0.05, abs=0.006)
    gaps = "sample_date - lag(sample_date) over (partition by person_id order by sample_date)"
    weekly = f"select ({gaps} = 7)::int as hit from tests where person_id in ({often})"
    assert files.one(f"select avg(hit) from ({weekly} and reason = 'routine')") > 0.95
    assert files.keeps_the_truth(among="(protected or doses = 0) and reason != 'routine'")


def test_an_infection_protects_against_the_next(tmp_path, plain):
    files, again = Files(tmp_path, immunity=0.8), {"exposed": "had_it", "among": "true"}
    assert abs(files.errors_from(0.2, **again, by="coalesce(protected, false)")) < 3.5
    assert abs(plain.errors_from(1, **again, by="coalesce(protected, false)")) < 3.5
    assert files.keeps_the_truth(by="had_it")


def test_doses_wait_until_after_an_infection(tmp_path, plain):
    files = Files(tmp_path, deferral=60)
    soon = """select count(*) from at_risk join vaccinations as later using (person_id)
        where is_case and later.dose_date - sample_date between {}"""
    assert files.one(soon.format("1 and 60")) == 0 < plain.one(soon.format("1 and 60"))
    assert files.one(soon.format("61 and 61")) > 100
    assert files.keeps_the_truth()


def test_a_postponed_dose_takes_later_ones_along_and_can_be_held_twice():
    doses = Doses(np.array([[10, 31, 200], [10, 31, 200]]), np.zeros((2, 3), int))
    holds = pd.DataFrame({"person": [0, 0, 1], "first": [38, 20, 11], "last": [49, 40, 30]})
    assert postponed(doses, holds).date.tolist() == [[10, 50, 219], [10, 31, 200]]


def test_an_antigen_test_comes_the_day_before_a_pcr_of_either_result(tmp_path):
    files = Files(tmp_path, antigen_first=0.5)
    paired = """
        select avg((antigen.test_id is not null)::int) from tests as pcr
        left join tests as antigen on antigen.test_type = 'antigen'
            and (pcr.person_id, pcr.sample_date, pcr.result)
                = (antigen.person_id, antigen.sample_date + 1, antigen.result)
        where pcr.test_type = 'pcr' and pcr.result = '{}'"""
    for result in ("positive", "negative"):
        assert files.one(paired.format(result)) == pytest.approx(0.5, abs=0.03)
    assert files.keeps_the_truth(among="(protected or doses = 0) and test_type = 'antigen'")


def test_unrelated_admissions_are_told_apart_by_their_codes(tmp_path):
    files = Files(tmp_path, unrelated_admissions=0.3, severe_ve=85)
    unrelated = "from admissions where not for_disease and year(admission_date) = 2020"
    assert files.one(f"select count(*) / 20000 {unrelated}") == pytest.approx(0.3, abs=0.015)
    coded = "regexp_matches(diagnosis_codes, 'U07.1|J1[2-8]')"
    assert files.one(f"select bool_and({coded} = for_disease) from admissions")
    severe = f"""(protected or doses = 0) and (not is_case or exists (
        from admissions where admissions.person_id = at_risk.person_id and {coded}
            and admission_date - sample_date between 0 and 3))"""
    assert abs(files.errors_from(0.15, among=severe)) < 3.5


def test_those_who_leave_have_no_record_until_they_return(tmp_path):
    files = Files(tmp_path, absences=0.3, dirty_records=0.006, events_per_person=1)
    assert 0.2 < files.one("select count(*) / 20000 - 1 from persons") < 0.3
    dates = {"tests": "sample_date", "vaccinations": "dose_date", "events": "event_date"}
    for table, date in [
        *dates.items(),
        ("admissions", "admission_date"),
        ("admissions", "icu_date"),
    ]:
        assert not files.one(f"""
            select count(*) from {table} as records where year({date}) > 2020 and not exists (
                from persons where persons.person_id = records.person_id
                    and {date} between enrol_start and coalesce(enrol_end, death_date, {date}))""")
    assert files.keeps_the_truth()


def test_a_replicate_keeps_all_the_spells_of_its_persons(tmp_path):
    files = Files(tmp_path, 200, absences=0.5, replicates=3)
    sizes = "select count(distinct person_id) as n from persons group by replicate"
    assert files.one(f"select list(n) from ({sizes})") == [200] * 3


def test_boosters_have_a_second_season_and_share_a_day_with_influenza_doses(tmp_path):
    files = Files(tmp_path, boosters=True, influenza_doses=0.4)
    assert files.one(
        "select min(dose_date) >= '2022-02-01' from vaccinations where dose_number = 4"
    )
    seasons = "select count(*) as n from vaccinations where product = 'QIV' group by person_id"
    assert files.one(f"select count(*) / 20000 from ({seasons})") == pytest.approx(0.4, abs=0.015)
    assert files.one(f"select mode(n) from ({seasons})") == 2
    days = "select 1 from vaccinations group by person_id, dose_date having count(*) = 2"
    assert files.one(f"select count(*) from ({days})") > 1000
    assert files.keeps_the_truth() and files.keeps_the_truth(among="doses in (0, 4)")


def test_a_habit_of_testing_changes_no_dose_and_no_infection(tmp_path, plain):
    files = Files(tmp_path, screening=0.05, antigen_first=0.5)
    for table in ("persons", "vaccinations", "admissions"):
        digest = f"select sum(hash({table})) from {table}"
        assert files.one(digest) == plain.one(digest)


@pytest.mark.parametrize(
    "switches",
    [
        {"ve": 60, "severe_ve": 50},
        {"disease": "influenza", "boosters": True},
        {"min_age": 50, "max_age": 40},
    ],
)
def test_switches_that_contradict_each_other_are_refused(switches):
    with pytest.raises(InputError):
        Scenario(**switches)
