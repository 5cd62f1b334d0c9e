"""Trying a proposed mapping on the data, so that open date formats and unknown codes come up."""

from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import duckdb

from vaxstudy.errors import InputError
from vaxstudy.findings import ranked
from vaxstudy.intake.extract import load
from vaxstudy.study.catalogue import catalogue, diseases
from vaxstudy.study.input_tables import TABLES
from vaxstudy.study.mapping import Input
from vaxstudy.study.variables import OPTIONAL_FURTHER

_DATES = """
    select dose_date as day from raw.vaccinations
    union all select coalesce(sample_date, report_date) from raw.tests
    union all select death_date from raw.persons"""


@dataclass
class Trial:
    """What the data holds, as far as it could be read."""

    problems: list[str] = field(default_factory=list)
    unread: set[str] = field(default_factory=set)
    """The tables that could not be loaded."""
    filled: set[str] = field(default_factory=set)
    """The columns with any value, as table.column."""
    results: set[str] = field(default_factory=set)
    diseases: Counter[str] = field(default_factory=Counter)
    """How many doses are against each."""
    regions: int = 0
    has_prior_infection: bool = False
    """Whether anyone is tested in the study, 90 days or more after a positive before it."""
    first_dose: date | None = None
    last_day: date | None = None


def try_out(
    folder: Path, block: Mapping[str, Any], products: Mapping[str, str], unfinished: set[str]
) -> Trial:
    """The `unfinished` tables are known not to load."""
    mapping = Input.model_validate({**block, "max_rejected": 1})
    trial = Trial(unread=set(unfinished))
    with (
        TemporaryDirectory() as scratch,
        duckdb.connect(str(Path(scratch) / "trial.duckdb")) as connection,
    ):

        def attempt(tables: Collection[str]) -> tuple[bool, list[str]]:
            try:
                extract = load(
                    connection,
                    folder,
                    mapping,
                    further=OPTIONAL_FURTHER,
                    products=products,
                    scratch=Path(scratch),
                    tables=tables,
                )
            except InputError as error:
                return False, [str(error)]
            return True, [str(one) for one in ranked(extract.findings) if one.level == "warn"]

        tables = [table for table in TABLES if table not in unfinished]
        loaded, warnings = attempt(tables)
        if not loaded:
            # One table's fault must not hide the next one's.
            for table in tables:
                loaded, found = attempt([table])
                if not loaded:
                    trial.unread.add(table)
                    warnings += found
            loaded, found = attempt(set(TABLES) - trial.unread)
            warnings += found
        trial.problems = list(dict.fromkeys(warnings))
        if loaded:
            _survey(connection, trial)
    return trial


def _survey(connection: duckdb.DuckDBPyConnection, trial: Trial) -> None:
    for table in ("persons", "tests"):
        counts = connection.sql(f"select count(columns(*)) from raw.{table}")
        found = zip(counts.columns, counts.fetchall()[0], strict=True)
        trial.filled |= {f"{table}.{name}" for name, count in found if count}
    [(trial.regions,)] = connection.sql("select count(distinct region) from raw.persons").fetchall()
    trial.results = {
        r for (r,) in connection.sql("select distinct result from raw.tests").fetchall()
    }
    doses = connection.sql("select product, disease, count(*) from raw.vaccinations group by all")
    for product, disease, count in doses.fetchall():
        against = catalogue()[product].diseases if product in catalogue() else ()
        named = against or [name for name in (disease or "").split("|") if name in diseases()]
        trial.diseases.update(dict.fromkeys(named, count))
    # Quantiles, so that a few mistyped years don't set the study's dates.
    [(trial.first_dose, trial.last_day)] = connection.sql(f"""
        select
            (select quantile_disc(dose_date, 0.001) from raw.vaccinations
             where dose_date between '1980-01-01' and current_date),
            (select quantile_disc(day, 0.999) from ({_DATES})
             where day between '1980-01-01' and current_date)""").fetchall()
    trial.has_prior_infection = bool(
        connection.execute(
            """
            select 1 from raw.tests group by person_id
            having min(sample_date) filter (result = 'positive' and sample_date < $start) + 90
                <= max(sample_date) filter (sample_date >= $start)
            limit 1""",
            {"start": trial.first_dose},
        ).fetchall()
    )
