"""The figures, their data and the workbook, and the command that redraws them."""

import csv
import json
import shutil
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pandas as pd
import pytest

from vaxstudy.cli import main

SVG = "{http://www.w3.org/2000/svg}"


def test_every_figure_is_an_svg_with_its_data(demo):
    figures = sorted((demo.folder / "figures").glob("*.svg"))
    assert len(figures) == (demo.folder / "report.html").read_text("utf-8").count("<svg ") > 50
    for path in figures:
        assert "nan" not in path.read_text("utf-8").replace("-", " ").split()
        assert ElementTree.parse(path).getroot().tag == f"{SVG}svg"
        assert len(path.with_suffix(".csv").read_text("utf-8").splitlines()) > 1


def test_every_estimate_is_in_a_forest_plot(demo):
    key = ["study", "analysis", "outcome", "product", "subgroup", "exposure"]
    drawn = pd.concat(map(pd.read_csv, (demo.folder / "figures").glob("*-forest-*.csv")))
    assert sorted(drawn[key].itertuples(index=False)) == sorted(
        demo.estimates.query("status != 'skipped'")[key].itertuples(index=False)
    )


def test_a_point_stands_where_the_axis_reads_its_ve(demo):
    figure = ElementTree.parse(demo.folder / "figures" / "qatar-forest-main.svg")
    ticks = {
        float(text.text.replace("−", "-")): float(text.get("x"))
        for text in figure.iter(f"{SVG}text")
        if text.text.lstrip("−").isdigit()
    }
    points = [float(point.get("cx")) for point in figure.iter(f"{SVG}circle")]
    expected = demo.estimates.query("study == 'qatar' and analysis == 'main'")["ve"]
    read = np.interp(points, list(ticks.values()), list(ticks))
    assert read == pytest.approx(expected.to_numpy(), abs=0.02)


def test_the_bars_of_doses_are_as_high_as_their_counts(demo):
    path = demo.folder / "figures" / "qatar-population_figures-all.svg"
    boxes = [box for box in ElementTree.parse(path).iter(f"{SVG}rect") if box.get("y")]
    upper = [
        box for box in boxes if box.get("fill") == "#0072b2" and 28 < float(box.get("y")) < 228
    ]
    heights = np.array([float(box.get("height")) for box in upper])
    rows = pd.read_csv(path.with_suffix(".csv")).query("series == 'first_doses'")
    doses = rows.groupby("period")["n"].sum().to_numpy()
    assert heights / heights.max() == pytest.approx(doses / doses.max(), abs=1e-3)


def test_the_workbook_holds_the_estimates_exactly(small):
    sheet = pd.read_excel(small.folder / "tables.xlsx", "estimates")
    assert list(sheet) == list(small.estimates)
    for column in ("ve", "ve_lower", "p_value", "exposed_cases"):
        np.testing.assert_array_equal(
            sheet[column].astype(float), small.estimates[column].astype(float)
        )


def test_awkward_text_stays_text_in_every_file(small, awkward):
    figure = ElementTree.parse(small.folder / "figures" / "cohort-subgroups.svg")
    assert set(awkward) <= {text.text for text in figure.iter(f"{SVG}text")}
    assert not list(figure.iter(f"{SVG}script"))
    with (small.folder / "figures" / "cohort-subgroups.csv").open(encoding="utf-8") as file:
        products = {row["product"] for row in csv.DictReader(file)}
    assert products == {"all", *awkward[:3], "'=1+1"}
    book = openpyxl.load_workbook(small.folder / "tables.xlsx")
    for name in ("estimates", "characteristics", "analyses"):
        cells = [cell for row in book[name].iter_rows() for cell in row]
        assert set(awkward) <= {cell.value for cell in cells}
        assert "f" not in {cell.data_type for cell in cells}


def test_redrawing_replaces_the_report_and_leaves_the_rest(small, tmp_path):
    out = shutil.copytree(small.folder, tmp_path / "out")
    manifest = json.loads((out / "manifest.json").read_text("utf-8"))
    listed = manifest["files"]
    (out / "manifest.json").write_text(
        json.dumps(manifest | {"files": [*listed, "figures/old.svg"]})
    )
    for name in ("report.html", "figures/old.svg", "figures/mine.svg"):
        (out / name).write_text("before")
    built = (out / "study.duckdb").stat().st_mtime_ns
    assert main(["report", "--out", str(out)]) == 0
    assert (out / "report.html").read_bytes() == (small.folder / "report.html").read_bytes()
    assert (out / "figures/mine.svg").exists() and not (out / "figures/old.svg").exists()
    assert json.loads((out / "manifest.json").read_text("utf-8"))["files"] == listed
    assert (out / "study.duckdb").stat().st_mtime_ns == built


@pytest.mark.parametrize("words", [[], ["absent"], ["one", "--out", "another"]])
def test_report_needs_one_finished_run(words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["report", *words]) == 2
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("rule", ["under_5", "opensafely"])
def test_a_release_of_awkward_studies_keeps_text_as_text(small, awkward, rule, tmp_path):
    assert main(["export", str(small.folder), "--to", str(tmp_path), "--rule", rule]) == 0
    assert set(pd.read_csv(tmp_path / "estimates.csv")["product"]) == {"all", *awkward[:3], "'=1+1"}
    assert "<script" not in (tmp_path / "report.html").read_text("utf-8")
    assert list(pd.read_csv(tmp_path / "looks.csv")["status"]) == ["waiting", "waiting"]
