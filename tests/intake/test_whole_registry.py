"""A simulated registry gives the same raw tables by either route, and however it was saved."""

import gzip

import duckdb
import pandas as pd
import pytest

from vaxstudy.intake import load
from vaxstudy.simulate import Scenario, simulate
from vaxstudy.study.input_tables import TABLES
from vaxstudy.study.mapping import Input
from vaxstudy.study.variables import OPTIONAL_FURTHER

WORDS = {
    "positive": "Detectável",
    "negative": "NO DETECTADO",
    "female": "F",
    "male": "M",
    "true": "Sí",
    "false": "não",
    "pcr": "RT-PCR",
    "BNT162b2": "Comirnaty",
    "mRNA-1273": "207",
}


@pytest.fixture(scope="module")
def registry(tmp_path_factory):
    folder = tmp_path_factory.mktemp("simulated")
    simulate(folder, 400, 1, Scenario(), "csv")
    return folder


def frames(registry):
    for table in TABLES:
        yield table, pd.read_csv(registry / f"{table}.csv", dtype=str, keep_default_na=False)


def tables(loaded, columns="* exclude (source_file, source_line)"):
    assert loaded.log() == []
    return {table: loaded.rows(table, columns) for table in TABLES}


def test_a_clean_registry_is_copied_once_and_the_long_route_agrees(read, registry, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("vaxstudy.intake.extract.fill", None)
        short = read(folder=registry, further=OPTIONAL_FURTHER)
    monkeypatch.setattr("vaxstudy.intake.extract.copy_clean", lambda *_: None)
    long = read(folder=registry, further=OPTIONAL_FURTHER)
    assert tables(short, "*") == tables(long, "*")
    assert short.extract == long.extract
    assert short.extract.records == {table: len(frame) for table, frame in frames(registry)}


def test_a_messy_registry_gives_the_clean_tables(read, registry):
    files = {}
    for (table, frame), encoding in zip(
        frames(registry), ["utf-16", "cp1252", "utf-8-sig", "cp1252", "utf-8"], strict=True
    ):
        messy = frame.replace(WORDS).replace(
            r"^(\d{4})-(\d\d)-(\d\d)$", r"\3/\2/\1 0:00", regex=True
        )
        messy = (" " + messy).rename(columns=lambda name: name.replace("_", " ").upper())
        text = "Extração\n\n" + messy.sample(frac=1, random_state=0).to_csv(sep=";", index=False)
        files[f"{table.title()}.csv.gz"] = gzip.compress(text.encode(encoding))
    messy = read(files, "date_format: day_first", further=OPTIONAL_FURTHER)
    assert tables(messy) == tables(read(folder=registry, further=OPTIONAL_FURTHER))


@pytest.mark.parametrize("day", ["2021-03-14", "14/03/2021"], ids=["short route", "long route"])
def test_more_data_than_the_memory_limit_loads_with_true_lines(data, tmp_path, day):
    duckdb.sql(f"""
        copy (select range + 2 as person_id, '{day}' as birth_date,
                  repeat('x', 270) || range as region
              from range(300_000))
        to '{data / "persons.csv"}'""")
    assert (data / "persons.csv").stat().st_size > 80e6
    config = {"memory_limit": "80MB", "threads": "2"}
    with duckdb.connect(str(tmp_path / "x.duckdb"), config=config) as connection:
        load(
            connection, data, Input(), further=(), products={}, scratch=tmp_path, tables=["persons"]
        )
        check = "select count(*), bool_and(person_id = source_line::text) from raw.persons"
        assert connection.sql(check).fetchall() == [(300_000, True)]
