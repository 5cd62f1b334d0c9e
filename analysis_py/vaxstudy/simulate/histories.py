"""A simulated registry read back: what each person had received on a given day."""

from pathlib import Path

import duckdb
import numpy as np
import pandas as pd

from vaxstudy.simulate.draws import LAST_DAY
from vaxstudy.simulate.scenario import Scenario
from vaxstudy.study.sample import Sample
from vaxstudy.study.windows import Window, each_window

# Multiples of this, modulo 1, spread over a range more evenly than random numbers do.
SPREAD = 0.6180339887498949
_DOSES = range(1, 5)
_LAST_DATE = np.datetime64(LAST_DAY, "D").item()


def with_doses(days: pd.DataFrame, registry: Path, scenario: Scenario) -> pd.DataFrame:
    """Those of `days` (`person_id`, `date`) that follow a dose, with the doses until then."""
    since = (f"cast(days.date as date) - dose_dates[{n}] as days_since_{n}" for n in _DOSES)
    with duckdb.connect() as connection:
        connection.register("days", days)
        _open(connection, registry, "vaccinations")
        return connection.execute(
            f"""
            with doses as (
                select
                    person_id, dose_date, product, count(*) over so_far as doses,
                    string_agg(product, '|') over so_far as schedule,
                    list(dose_date) over so_far as dose_dates
                from (
                    select distinct person_id, dose_date, product from vaccinations
                    where list_contains(?, product))
                window so_far as (partition by person_id order by dose_date))
            select
                days.* exclude (person_id), product, doses, schedule,
                cast(days.date as date) - dose_date as days,
                {", ".join(since)}
            from days asof join doses
                on days.person_id = doses.person_id and cast(days.date as date) >= dose_date""",
            [list(scenario.model.products)],
        ).df()


def exposed_days(
    registry: Path, sample: Sample, levels: dict[str, list[Window]], scenario: Scenario
) -> pd.DataFrame:
    """A day in the study for each person of its ages, kept if it lies in one of the levels."""
    ages, period = sample.population.ages, sample.period
    with duckdb.connect() as connection:
        _open(connection, registry, "persons")
        days = connection.execute(
            f"""
            with drawn as (
                select *, $start + cast(floor(
                    (cast(right(person_id, 8) as double) * {SPREAD}) % 1 * ($end - $start + 1)
                ) as integer) as date
                from persons)
            select person_id, date, date_sub('year', birth_date, date) as age from drawn
            where age between $min and $max and date >= enrol_start
                and date <= coalesce(cast(enrol_end as date), cast(death_date as date), date)""",
            {"start": period.start, "end": period.end or _LAST_DATE}
            | {"min": ages.min or 0, "max": 999 if ages.max is None else ages.max},
        ).df()
    days = with_doses(days, registry, scenario)
    if products := sample.vaccines.products:
        suits = [s for s in days["schedule"].unique() if set(s.split("|")) <= set(products)]
        days = days[days["schedule"].isin(suits)]
    return pd.concat(
        days[_within(days, window)].assign(exposure=level) for level, window in each_window(levels)
    )


def _within(days: pd.DataFrame, window: Window) -> pd.Series:
    since = days.get(f"days_since_{window.doses.start}" if window.is_open else "days", days["days"])
    inside = days["doses"].between(window.doses.start, window.doses[-1])
    inside &= since.between(window.span.start, window.span[-1]).fillna(False)
    if window.schedules:
        inside &= days["schedule"].isin(["|".join(schedule) for schedule in window.schedules])
    return inside


def _open(connection: duckdb.DuckDBPyConnection, registry: Path, table: str) -> None:
    [path] = registry.glob(f"{table}.*")
    reader = connection.read_csv if path.suffix == ".csv" else connection.read_parquet
    reader(str(path)).create_view(table)
