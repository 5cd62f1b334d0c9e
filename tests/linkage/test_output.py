import hashlib
import hmac
import os

import duckdb
import pandas as pd
import pytest
from filelock import FileLock
from simulated_names import CPF_A, CPF_B, record, with_check_digits

from vaxstudy.intake import load
from vaxstudy.linkage import model, output
from vaxstudy.study.mapping import Input

PROTOCOL = ("--method", "protocol")


def test_a_pseudonym_is_the_keyed_hash_of_the_cpf(work):
    key = os.environ["VAXSTUDY_LINK_KEY"]
    expected = "p" + hmac.new(key.encode(), f"cpf:{CPF_A}#1".encode(), hashlib.sha256).hexdigest()
    assert work.pseudonyms(*PROTOCOL, persons=[record("a", cpf=CPF_A)]) == {"a": expected[:25]}
    key_file = work.folder / "link.key"
    key_file.write_text(key + "\r\n", "utf-16")
    assert work.pseudonyms(*PROTOCOL, "--key-file", key_file) == {"a": expected[:25]}
    key_file.write_text(key + "!")
    assert work.pseudonyms(*PROTOCOL, "--key-file", key_file) != {"a": expected[:25]}


def test_pseudonyms_hold_when_next_weeks_records_arrive(work):
    persons = [record("a", "Vera Lacerda", CPF_A), record("b"), record("c", "Ana Maia", sexo="")]
    before = work.pseudonyms(*PROTOCOL, persons=persons)
    tests = [record(f"t{x}", f"Helena Du{x}rte Peixoto") for x in "eiou"]
    later = [row | {"death_date": "2021-06-20"} for row in [*persons, record("d", "Rita Reis")]]
    after = work.pseudonyms(*PROTOCOL, persons=later, tests=tests)
    assert before.items() <= after.items()
    assert after["te"] == before["b"]


def test_nothing_that_identifies_reaches_the_output_or_the_terminal(work, capsys):
    rows = [
        record("a", cpf=with_check_digits(812_345_000 + i))
        | {
            "person_id": f"local{i}",
            "test_id": f"LAB{i:05d}",
            "telefone": "92 5550-0000",
            "campo1": f"Rua Inventada {i}",
            "campo2": "peixoto, a sra. helena duarte peixoto",
            "campo3": "doc 529.982.247-25",
            "data_coleta": f"{i + 1:02d}/03/2021",
            "vacina_nome": "CoronaVac",
        }
        for i in range(20)
    ]
    tests = work.link(*PROTOCOL, tests=rows)["tests"]
    kept = ["tag", "data_nascimento", "sexo", "test_id", "data_coleta", "vacina_nome"]
    assert list(tests) == ["person_id", *kept]
    assert tests.test_id.nunique() == 20
    text = (b"".join(work.output().values()).decode() + capsys.readouterr().out).lower()
    for secret in ["helena", "regina", "812345", "local1", "lab0", "5550-", "inventada", "key for"]:
        assert secret not in text


@pytest.mark.parametrize("column", ["nome_mae", "region", "data_nascimento"])
def test_a_column_with_names_cannot_be_kept(work, capsys, column):
    work.write(persons=[record("a"), record("b", **{column: "c/o Regina Bastos Duarte"})])
    assert work.status(*PROTOCOL, "--keep", column) == 2
    error = capsys.readouterr().err
    assert column in error and "Regina" not in error
    assert not work.out.exists()


def test_settings_name_the_columns_of_each_file(work):
    options = work.settings("""
        method: protocol
        population: cadsus
        date_format: day_first
        files:
          gal:
            columns: {name: [n1, n2], mother_name: m, birth_date: b, sex: s}
            sex_codes: {2: female}
    """)
    row = {"tag": "b", "N1": "Helena", "N2": "Duarte Peixoto", "m": "Regina Bastos Duarte"}
    cadsus = [record("a", cpf=CPF_A, data_nascimento="1961-04-11")]
    gal = [row | {"b": "11/04/1961", "s": "2"}]
    assert work.groups(*options, cadsus=cadsus, gal=gal) == {"ab"}


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ("methd: model", "Did you mean 'method'"),
        ("files: {person: {}}", "Did you mean 'persons'"),
        ("keep: [tga]", "'tga'"),
        ("columns: {name: nom}", "'nom'"),
        ("population: people", "'people'"),
        ("[", "link.yml"),
    ],
)
def test_a_mistake_in_the_settings_is_named(work, capsys, settings, message):
    work.write(persons=[record("a")])
    assert work.status(*PROTOCOL, *work.settings(settings)) == 2
    assert message in capsys.readouterr().err


@pytest.mark.parametrize(
    ("option", "place"),
    [
        ("--review", "out/r.csv"),
        ("--review", "data/r.csv"),
        ("--key-file", "out/k"),
        ("--out", "data/o"),
    ],
)
def test_names_and_the_key_stay_out_of_the_output_and_inputs_unwritten(work, option, place):
    work.write(persons=[record("a")])
    assert work.status(*PROTOCOL, option, work.folder / place) == 2
    assert [path.name for path in work.folder.rglob("*")] == ["data", "persons.csv"]


@pytest.mark.parametrize("key", ["", "secret", "ab" * 30])
def test_a_missing_or_weak_key_is_refused(work, monkeypatch, capsys, key):
    monkeypatch.setenv("VAXSTUDY_LINK_KEY", key)
    assert work.status(*PROTOCOL) == 2
    assert "token_hex" in capsys.readouterr().err


def test_without_splink_the_message_names_the_extra(work, monkeypatch, capsys):
    monkeypatch.setattr(model, "find_spec", lambda name: None)
    work.write(persons=[record("a")])
    assert work.status() == 2
    assert "vaxstudy[link]" in capsys.readouterr().err
    assert work.status(*PROTOCOL) == 0


def test_a_failed_run_leaves_the_last_output_whole(work, monkeypatch):
    def full_disk(*arguments, write=output.write_table):
        write(*arguments)
        raise OSError("No space left on device")

    work.link(*PROTOCOL, persons=[record("a", cpf=CPF_A)])
    before = work.output()
    work.write(persons=[record("b", cpf=CPF_B)])
    work.out.rename(work.folder / ".out.old")  # As if killed while publishing.
    monkeypatch.setattr(output, "write_table", full_disk)
    assert work.status(*PROTOCOL) == 1
    assert work.output() == before


def test_a_folder_in_use_or_with_other_files_is_not_replaced(work):
    work.link(*PROTOCOL, persons=[record("a")])
    with FileLock(work.folder / ".out.lock"):
        assert work.status(*PROTOCOL) == 2
    for name in ("study.yml", ".env"):
        (work.out / name).write_text("mine")
        assert work.status(*PROTOCOL) == 2
        (work.out / name).unlink()


def test_the_columns_that_a_layout_reads_are_kept(work):
    row = {
        "CO_MUN_RES": "355030",
        "paciente_endereco_coIbgeMunicipio": "130260",
        "CAUSABAS": "B342",
    }
    rows = [{"cpf": CPF_A, "paciente_id": "8f3a91", "gal_requisicao": "210455"} | row]
    assert list(work.link(*PROTOCOL, sim=rows)["sim"]) == ["person_id", *row]


def test_a_study_reads_the_output_as_it_is(work):
    dose = {"dose_date": "2021-03-15", "product": "CoronaVac"}
    persons = [record("a", cpf=CPF_A), record("b", "Vera Lacerda", data_nascimento="1970-01-31")]
    work.link(*PROTOCOL, persons=persons, vaccinations=[record("c") | dose])
    with duckdb.connect() as db:
        load(db, work.out, Input(), further=(), products={}, scratch=work.folder / "scratch")
        joined = "raw.persons join raw.vaccinations using (person_id)"
        rows = db.sql(f"select birth_date::text, sex, product from {joined}").fetchall()
    assert rows == [("1961-04-23", "female", "CoronaVac")]


def test_stata_day_numbers_are_not_taken_for_a_spreadsheets(work, capsys):
    child = record("a", cpf=CPF_A, data_nascimento=19052)
    pd.DataFrame([child]).to_stata(work.data / "persons.dta", write_index=False)
    assert work.status(*PROTOCOL) == 2
    assert "days_since_1960" in capsys.readouterr().err
    linked = work.link(*PROTOCOL, "--date-format", "days_since_1960")
    assert "2012-02-29" in linked["persons"].iloc[0].tolist()


def test_a_column_not_found_and_lost_records_are_pointed_out(work, capsys):
    dose = record("b")
    dose["genitora"] = dose.pop("nome_mae")
    work.link(*PROTOCOL, persons=[record("a", cpf=CPF_A)], vaccinations=[dose])
    shown = capsys.readouterr().out
    assert "vaccinations: found no mother_name" in shown
    assert "vaccinations: 100% of records are unlinked" in shown
    assert work.groups(*PROTOCOL, "--column", "mother_name=genitora") == {"ab"}
    assert "records are unlinked" not in capsys.readouterr().out
