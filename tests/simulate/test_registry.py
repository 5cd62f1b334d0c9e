"""The simulator's files: their columns, their values and their consistency."""

import pandas as pd
import pytest

from needs import ROOT
from vaxstudy.cli import main
from vaxstudy.errors import InputError
from vaxstudy.simulate import Scenario, registry, simulate

COLUMNS = {
    "persons": "person_id birth_date sex region enrol_start enrol_end death_date died_of_disease "
    "nationality neighbourhood race occupation healthcare_worker comorbidity",
    "vaccinations": "person_id dose_date product dose_number",
    "tests": "test_id person_id sample_date report_date test_type result reason "
    "symptom_onset_date variant",
    "admissions": "person_id admission_date icu_date ventilation_date severity for_disease "
    "diagnosis_codes",
    "events": "person_id event_date kind code code_system",
}


def read(folder):
    return {name: pd.read_csv(folder / f"{name}.csv", dtype=str) for name in COLUMNS}


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture(scope="module")
def tables(tmp_path_factory):
    folder = tmp_path_factory.mktemp("registry")
    assert main(["simulate", "--persons", "20000", "--seed", "1", "--out", str(folder)]) == 0
    return read(folder)


@pytest.fixture(scope="module")
def code_lists():
    return pd.read_csv(ROOT / "seeds" / "code_lists.csv", dtype=str)


def test_every_column_is_filled(tables):
    for name, table in tables.items():
        assert list(table.dropna(axis=1, how="all")) == COLUMNS[name].split()


@pytest.mark.parametrize(
    ("table", "column", "values"),
    [
        ("persons", "comorbidity", "true false"),
        ("vaccinations", "product", "BNT162b2 mRNA-1273 ChAdOx1 Ad26.COV2.S CoronaVac BBIBP-CorV"),
        ("tests", "test_type", "pcr antigen serology"),
        ("tests", "result", "positive negative inconclusive"),
        ("tests", "variant", "ancestral alpha beta delta omicron"),
        (
            "tests",
            "reason",
            "symptoms contact routine survey request pre_travel port_of_entry other",
        ),
        ("admissions", "severity", "severe critical"),
        ("admissions", "for_disease", "true false"),
        ("events", "kind", "diagnosis medication visit vaccine"),
    ],
)
def test_values_are_canonical(tables, table, column, values):
    assert set(tables[table][column].dropna()) == set(values.split())


@pytest.mark.parametrize(
    ("table", "column"),
    [
        ("vaccinations", "dose_date"),
        ("tests", "sample_date"),
        ("admissions", "admission_date"),
        ("admissions", "ventilation_date"),
        ("events", "event_date"),
    ],
)
def test_nothing_happens_before_birth_or_after_death_or_leaving(tables, table, column):
    rows = tables[table].dropna(subset=column).merge(tables["persons"], how="left")
    last = rows["death_date"].fillna(rows["enrol_end"]).fillna("2022-05-31")
    assert rows[column].between(rows["birth_date"], last).all()


def test_a_death_from_the_disease_follows_a_positive_and_a_critical_admission(tables):
    dead = set(tables["persons"].query("died_of_disease == 'true'")["person_id"])
    assert dead
    assert dead <= set(tables["tests"].query("result == 'positive'")["person_id"])
    assert dead <= set(tables["admissions"].query("severity == 'critical'")["person_id"])


def test_some_doses_are_dirty(tables):
    doses = tables["vaccinations"]
    gaps = pd.to_datetime(doses["dose_date"]).groupby(doses["person_id"]).diff().dt.days
    for fault in (gaps == 0, gaps.between(1, 18), doses["product"].isna()):
        assert 0 < fault.mean() < 0.005


def test_events_reach_every_code_list(tables, code_lists):
    pairs = tables["events"][["kind", "code_system", "code"]].drop_duplicates().merge(code_lists)
    hits = [c.replace(".", "").startswith(p) for c, p in pairs[["code", "prefix"]].to_numpy()]
    assert set(pairs[hits]["code_list"]) == set(code_lists["code_list"])


def test_code_lists_are_well_formed(code_lists):
    assert code_lists.notna().all(axis=None)
    assert code_lists["prefix"].str.fullmatch("[A-Z0-9]+").all()
    assert set(code_lists["code_system"]) == {"icd10", "icd10cm", "icd9", "icpc2", "atc"}
    assert not code_lists.duplicated(["code_list", "code_system", "prefix"]).any()


@pytest.mark.parametrize(
    ("code", "lists"),
    [
        ("J07BB02", ["influenza_vaccine"]),
        ("J07BX03", []),
        ("J07BN01", []),
        ("J07CA02", ["other_vaccine"]),
    ],
)
def test_vaccine_lists_neither_overlap_nor_hold_covid_vaccines(code_lists, code, lists):
    assert code_lists[code_lists["prefix"].map(code.startswith)]["code_list"].tolist() == lists


def test_the_seed_alone_decides_the_files(tmp_path):
    for name, seed in [("a", 1), ("b", 1), ("c", 2)]:
        simulate(tmp_path / name, 500, seed)
    assert contents(tmp_path / "a") == contents(tmp_path / "b") != contents(tmp_path / "c")


def test_replicates_keep_identifiers_apart_across_blocks(tmp_path, monkeypatch):
    monkeypatch.setattr(registry, "_BLOCK", 250)
    rows = simulate(tmp_path, 200, 1, Scenario(replicates=3, id_prefix="ve50-"))
    tables = read(tmp_path)
    persons = tables["persons"]
    assert rows == {name: len(table) for name, table in tables.items()}
    assert persons["replicate"].value_counts().to_dict() == {"1": 200, "2": 200, "3": 200}
    assert persons["person_id"].is_unique and tables["tests"]["test_id"].is_unique
    assert persons["person_id"].str.startswith("ve50-").all()
    assert list(persons["birth_date"][:250]) != list(persons["birth_date"][250:500])


@pytest.mark.parametrize("format", ["csv", "parquet"])
def test_a_block_with_empty_tables_is_written(tmp_path, monkeypatch, format):
    monkeypatch.setattr(registry, "_BLOCK", 1)
    scenario = Scenario(tests_per_person=0, events_per_person=0)
    assert simulate(tmp_path, 12, 1, scenario, format)["persons"] == 12


def test_influenza_has_no_covid_vocabulary_and_one_dose_a_season(tmp_path):
    simulate(tmp_path, 5000, 1, Scenario(disease="influenza", dirty_records=0))
    text = b"".join(contents(tmp_path).values())
    assert not any(word in text for word in (b"U07", b"BNT", b"delta", b"alpha"))
    dates = read(tmp_path)["vaccinations"].astype({"dose_date": "datetime64[s]"})
    assert dates.groupby("person_id")["dose_date"].diff().min().days >= 365


def test_an_earlier_simulation_is_replaced_whole(tmp_path):
    simulate(tmp_path, 50, 1)
    simulate(tmp_path, 50, 1, format="parquet")
    assert set(contents(tmp_path)) == {"truth.csv", *(f"{name}.parquet" for name in COLUMNS)}


def test_a_real_extract_is_never_overwritten(tmp_path):
    (tmp_path / "persons.csv").write_text("real")
    with pytest.raises(InputError, match="not from a simulation"):
        simulate(tmp_path, 50, 1)
    assert contents(tmp_path) == {"persons.csv": b"real"}


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ("--persons=0", "persons is 0"),
        ("--seed=-1", "seed is -1"),
        ("--sensitivity=90", "from 0 to 1"),
        ("--ve=nan", "from 0 to 100"),
        ("--delta-ve=50", "delta_ve needs"),
        ("--severe-ve=50", "severe_ve needs"),
        ("--max-age=0", "from 1 to 89"),
        ("--disease=influensa", "Did you mean 'influenza'"),
        ("--id-prefix=a,b", "id_prefix"),
    ],
)
def test_a_bad_option_gets_a_message(tmp_path, capsys, option, message):
    assert main(["simulate", "--out", str(tmp_path), option]) == 2
    assert message in capsys.readouterr().err
