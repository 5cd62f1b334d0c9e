import pandas as pd
import pytest

from needs import shared
from vaxstudy import clogit
from vaxstudy.cli import main


@pytest.fixture
def table():
    exposure = ["=[b]full", "unvaccinated"] * 10 + ["unvaccinated", "=[b]full"] * 30
    return pd.DataFrame(
        {
            "set_id": [k // 2 for k in range(80)],
            "is_case": ["true", "false"] * 40,
            "exposure": exposure,
            "age (years)": [k * 37 % 11 + 0.5 for k in range(80)],
        }
    )


def fit(folder, table, *options, **style):
    table.to_csv(folder / "in.csv", index=False, **style)
    return main(["fit", str(folder / "in.csv"), "--out", str(folder / "out.csv"), *options])


def result(folder):
    return pd.read_csv(folder / "out.csv").iloc[0]


def warnings_in(capsys):
    return [line for line in capsys.readouterr().out.splitlines() if line.startswith("warn")]


def test_runs_on_the_uvira_file_as_it_is(tmp_path):
    path, out = shared("uvira/df_combined.csv"), tmp_path / "out.csv"
    columns = ["--case", "case_control", "--sets", "id_case", "--exposure", "ocv_single_dose"]
    assert main(["fit", str(path), *columns, "--out", str(out)]) == 0
    (row,) = pd.read_csv(out).itertuples()
    direct = clogit("case_control ~ ocv_single_dose", pd.read_csv(path), "id_case")
    assert row.ve == pytest.approx(direct.ve("Single dose").ve)
    assert (row.reference, row.rows_missing) == ("Not vaccinated", 349)


def test_persons_who_recur_widen_the_interval(tmp_path, table, capsys):
    table["Person ID"] = [f"p{k if k % 2 == 0 else k // 10 * 2 + 1}" for k in range(80)]
    assert fit(tmp_path, table, "--cluster", "person_id") == 0
    assert "allow for persons with several rows" in capsys.readouterr().out
    frame = table.assign(is_case=table.is_case == "true")
    narrow, wide = (
        clogit("is_case ~ exposure", frame, "set_id", cluster=cluster).tidy().ve_lower[0]
        for cluster in (None, "Person ID")
    )
    assert result(tmp_path).ve_lower == pytest.approx(wide) and wide < narrow


def test_a_level_stays_text_on_screen_and_in_the_file(tmp_path, table, capsys):
    assert fit(tmp_path, table) == 0
    shown = capsys.readouterr().out
    assert "=[b]full" in shown and "66.7" in shown
    assert pd.read_csv(tmp_path / "out.csv").exposure[0] == "'=[b]full"


def test_decimal_commas_give_the_same_linear_adjustment(tmp_path, table):
    assert fit(tmp_path, table, "--adjust", "age (years)", sep=";", decimal=",") == 0
    frame = table.assign(case=table.is_case == "true")
    direct = clogit("case ~ exposure + `age (years)`", frame, "set_id").ve("exposure")
    assert pd.read_csv(tmp_path / "out.csv").ve[0] == pytest.approx(direct.ve)


def test_unmatched_rows_marked_na_never_form_a_set(tmp_path, table, capsys):
    table["set_id"] = table.set_id.astype(str).mask(table.set_id < 5, "NA")
    assert fit(tmp_path, table) == 0
    assert "'NA' (10) read as no value" in capsys.readouterr().out
    assert result(tmp_path).ratio == pytest.approx(5 / 30)
    assert fit(tmp_path, table, "--missing") == 0
    assert result(tmp_path).rows_missing == 0


def test_words_for_no_value_depend_on_the_column(tmp_path, table, capsys):
    table = table.astype(str).assign(country=["NA", "ZA", "ZA", "NA", "NA"] * 16)
    table.loc[[0, 2], "age (years)"] = ["unknown", "999"]
    table.loc[4, ["is_case"]], table.loc[6, ["country"]] = "Sin dato", "NULL"
    table.loc[8, ["exposure"]] = "-"
    assert fit(tmp_path, table, "--adjust", "age (years)", "country", "--missing", "999") == 0
    assert result(tmp_path).rows_missing == 5
    lost, kept = warnings_in(capsys)
    assert "'-' (1) read as no value" in lost and "'NA' (48) was kept" in kept


def test_columns_are_found_in_any_case_and_punctuation(tmp_path, table, capsys):
    table.columns = ["Set ID", "IS_CASE", "Exposure", "AGE"]
    assert fit(tmp_path, table, "--adjust", "age") == 0
    assert not warnings_in(capsys)
    assert fit(tmp_path, table.assign(IsCase=table.IS_CASE)) == 2
    assert "'IS_CASE' and 'IsCase' could each be 'is_case'" in capsys.readouterr().err
    assert fit(tmp_path, table.assign(is_case=["false", "true"] * 40)) == 0
    assert result(tmp_path).ratio == pytest.approx(3)


@pytest.mark.parametrize("words", ["Sí No", "1.0 0.0", "Positivo Negativo", "Cas Témoin", "+ -"])
def test_cases_are_flagged_in_any_language(tmp_path, table, words):
    assert fit(tmp_path, table.assign(is_case=words.split() * 40)) == 0
    assert result(tmp_path).ratio == pytest.approx(1 / 3)


@pytest.mark.parametrize("word", ["Não vacinado", "None", "NO DOSE"])
def test_the_reference_is_found_as_in_the_models(tmp_path, table, word):
    assert fit(tmp_path, table.replace("unvaccinated", word)) == 0
    assert result(tmp_path).ratio == pytest.approx(1 / 3)


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("stray", ["unvaccinated.", "Unvaccinated", "not vaccinated"])
def test_a_stray_spelling_is_warned_of(tmp_path, table, capsys, stray):
    table.loc[[1, 20], "exposure"] = stray
    assert fit(tmp_path, table) == 0
    [warning] = warnings_in(capsys)
    assert f"'unvaccinated' (38) and '{stray}' (2)" in warning
    assert result(tmp_path).reference == "unvaccinated"


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        ({"is_case": [1, 2] * 40}, [], "--case-value"),
        ({"exposure": ["a", "b"] * 40}, [], "--reference"),
        ({}, ["--reference", "unvacinated"], "Did you mean 'unvaccinated'"),
        ({}, ["--adjust", "age + sex"], "no column 'age + sex'"),
        ({}, ["--adjust", "is_case"], "given twice"),
        ({"age": ["3", "old"] * 40}, ["--adjust", "age"], "both numbers and text"),
    ],
)
def test_nothing_doubtful_is_guessed(tmp_path, table, capsys, change, options, message):
    assert fit(tmp_path, table.assign(**change), *options) == 2
    assert message in capsys.readouterr().err
