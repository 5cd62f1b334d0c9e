"""The report of a run: one page, its figures with their data, and a workbook."""

from pathlib import Path

from vaxstudy import disclosure
from vaxstudy.report.page import Page
from vaxstudy.report.sheets import write_csv, write_workbook
from vaxstudy.report.source import Source, prepare
from vaxstudy.report.svg import stamped
from vaxstudy.results.manifest import published_files, write_manifest
from vaxstudy.results.publishing import aside
from vaxstudy.results.run import FIGURES, PAGE, WORKBOOK, Run


def write_report(run: Run, folder: Path) -> None:
    """Write report.html, figures/ and tables.xlsx, with each study under its own rule."""
    draw(prepare(run, {name: study.disclosure for name, study in run.studies.items()}), folder)


def redraw(out: Path) -> None:
    """Replace the report of the run in a folder."""
    with aside(out) as folders:
        # Opened under the lock, since another run may just have finished.
        run, published = Run.open(out), published_files(out)
        kept = tuple(name for name in published if not name.startswith(f"{FIGURES}/"))
        write_report(run, folders.new)
        write_manifest(run.manifest, folders.new, kept)
        folders.publish(published, kept)


def draw(source: Source, folder: Path, is_release: bool = False) -> None:
    page = Page(source, is_release)
    (folder / FIGURES).mkdir(parents=True, exist_ok=True)
    (folder / PAGE).write_text(page.html(), encoding="utf-8")
    for name, figure in page.figures.items():
        svg = stamped(figure.svg, source.caveat) if source.caveat else figure.svg
        (folder / FIGURES / f"{name}.svg").write_text(svg + "\n", encoding="utf-8")
        write_csv(source.for_files(figure.rows), folder / FIGURES / f"{name}.csv")
    studies = [
        {
            "study": results.study.name,
            "title": results.study.title,
            "disclosure": results.rule,
            "note": None if results.rule == disclosure.NO_RULE else disclosure.notice(results.rule),
            "caveat": source.caveat,
        }
        for results in source.studies
    ]
    first = {"studies": studies, "labels": source.labels, "estimates": source.tables["estimates"]}
    sheets = {name: source.for_files(rows) for name, rows in (first | source.tables).items()}
    write_workbook(sheets, folder / WORKBOOK)
