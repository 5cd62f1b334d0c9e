"""The least that DuckDB must do: one script with MD5 draws, which checks and keeps nothing.

`python -m benchmarks.peers.floor test_negative|cohort FOLDER`
"""

import json
import sys
from pathlib import Path

import duckdb

_OFFSET = """
    insert into pairs
    with free as (
        select *, row_number() over (partition by stratum, age, is_case order by draw) as place
        from tests
        where person_id not in (select case_id from pairs union all select control_id from pairs))
    select cases.person_id, controls.person_id, cases.level, controls.level
    from free as cases inner join free as controls
        on cases.stratum = controls.stratum and cases.age + {} = controls.age
        and cases.place = controls.place
    where cases.is_case and not controls.is_case;"""

# The estimate is the ratio of the pairs that differ in full vaccination alone.
TEST_NEGATIVE = f"""
    create table tests as
    with chosen as (
        select person_id, bool_or(result = 'positive') as is_case,
            arg_min(test_type, (result <> 'positive', sample_date)) as test_type,
            coalesce(min(sample_date) filter (result = 'positive'), min(sample_date)) as day
        from 'tests.csv' group by person_id),
    dosed as (
        select person_id, count(*) as doses, max(dose_date) as latest
        from 'vaccinations.csv' inner join chosen using (person_id)
        where dose_date <= day group by person_id)
    select person_id, is_case, age, md5_number(person_id) as draw,
        hash(region, sex, comorbidity, test_type, (day - date '2021-01-03') // 7) as stratum,
        case when doses is null then 0 when doses = 2 and day - latest >= 14 then 2 else 1 end
            as level
    from chosen inner join 'persons.csv' using (person_id) left join dosed using (person_id);
    create table pairs (case_id text, control_id text, of_case int, of_control int);
    {"".join(_OFFSET.format(offset) for offset in (0, 1, -1))}
    select ln(count(*) filter (of_case = 2 and of_control = 0)
        / count(*) filter (of_case = 0 and of_control = 2))
    from pairs"""

# Controls are drawn with replacement, which needs no walk from day to day. One crude rate ratio.
COHORT = """
    create table persons as
    with doses as (
        select person_id, min(dose_date) as dose1, min(dose_date, 2)[2] as dose2
        from 'vaccinations.csv' group by person_id),
    positives as (
        select person_id, min(sample_date) as infected from 'tests.csv'
        where result = 'positive' group by person_id)
    select md5_number_lower(person_id) as draw, hash(year(birth_date), sex, region) as stratum,
        dose1, dose2, infected, least(date '2021-10-31', death_date, enrol_end, infected) as ends,
        least(ends, dose1 - 1) as free_until
    from read_csv('persons.csv', types = {'death_date': date, 'enrol_end': date})
    left join doses using (person_id) left join positives using (person_id)
    where enrol_start <= date '2018-12-27';
    create table queue as
    select *, row_number() over (partition by stratum order by free_until desc, draw) as place
    from persons where free_until >= date '2021-03-01';
    with sizes as (select stratum, free_until, max(place) as size from queue group by all),
    vaccinees as (
        select persons.*, 1 + draw % size::ubigint as place
        from persons
        asof join sizes on persons.stratum = sizes.stratum and dose1 <= sizes.free_until
        where dose1 between date '2021-03-01' and ends),
    pairs as (
        select v.dose2 + 14 as starts, least(v.ends, c.dose1 - 1) as v_end, c.free_until as c_end,
            v.infected as v_infected, c.infected as c_infected
        from vaccinees as v inner join queue as c using (stratum, place))
    select ln(count(*) filter (v_infected = v_end) / sum(v_end - starts + 1)
        / count(*) filter (c_infected = c_end) * sum(c_end - starts + 1))
    from pairs where starts <= least(v_end, c_end)"""

if __name__ == "__main__":
    work, folder = sys.argv[1], Path(sys.argv[2], "data")
    with duckdb.connect(config={"file_search_path": str(folder)}) as connection:
        connection.execute("set preserve_insertion_order = false")
        script = {"test_negative": TEST_NEGATIVE, "cohort": COHORT}[work]
        [(ratio,)] = connection.execute(script).fetchall()
    print(json.dumps({"answer": {"log ratio": ratio}}))
