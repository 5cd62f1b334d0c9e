"""The pooled report, as one page."""

import re
from collections.abc import Iterator, Sequence
from importlib.resources import files
from itertools import count

from vaxstudy import __version__
from vaxstudy.pooling import wording
from vaxstudy.pooling.analysis import Pooling
from vaxstudy.pooling.cells import LEFT_OUT, NOT_AT_RANDOM, Cell, StudyAtSites
from vaxstudy.pooling.forests import forests
from vaxstudy.pooling.overlap import dates
from vaxstudy.report import markup, words
from vaxstudy.report.markup import Markup, join, tag
from vaxstudy.report.page import HEAD
from vaxstudy.report.svg import Figure
from vaxstudy.study.analysis import MAIN

_TITLE = "Pooled vaccine effectiveness"
_TAU2 = {
    "reml": "restricted maximum likelihood",
    "dersimonian_laird": "DerSimonian and Laird's method",
}


class Page:
    def __init__(self, pooling: Pooling, created: str) -> None:
        self.pooling, self.created = pooling, created
        self.figures: dict[str, Figure] = {}

    def html(self) -> str:
        pooling = self.pooling
        style = Markup(files("vaxstudy.report").joinpath("style.css").read_text(encoding="utf-8"))
        made = f"Pooled on {self.created[:10]} with vaxstudy {__version__}."
        is_safe = pooling.is_protected
        body = tag(
            "main",
            tag("h1", _TITLE),
            tag("p", made, f" {pooling.standing}" if is_safe else None, class_="aside"),
            None if is_safe else tag("p", tag("strong", pooling.standing)),
            tag("p", tag("strong", pooling.caveat)) if pooling.caveat else None,
            self._summary(),
            [self._study(study) for study in pooling.studies],
            tag("article", tag("h2", "Methods"), [tag("p", text) for text in self._methods()]),
        )
        head = tag("head", HEAD, tag("title", _TITLE), tag("style", style))
        return f"<!doctype html>\n{tag('html', head, tag('body', body), lang='en')}\n"

    def _summary(self) -> Markup:
        pooling = self.pooling
        rows = [cell.pooled["random"] for cell in pooling.cells if cell.is_pooled]
        doubts = [
            f"The sites did not run the same study. In {study.name}, {one}."
            for study in pooling.studies
            for one in study.differences
            if one.matters
        ]
        if partial := [row for row in rows if LEFT_OUT in (row["flags"] or "")]:
            why = any(NOT_AT_RANDOM in row["cautions"] for row in partial) * f" {NOT_AT_RANDOM}"
            doubts.append(f"A site is missing from {len(partial)} of the pooled estimates.{why}")
        doubts += pooling.warnings
        if flagged := [row for row in rows if row["flags"]]:
            doubts.append(f"Flags, marked [!], stand on {len(flagged)} of the pooled estimates.")
        sites = words.listing(site.name for site in pooling.sites)
        said = f"Of {len(pooling.cells)} estimates from {sites}, {len(rows)} could be pooled."
        return tag(
            "div",
            tag("p", said, class_="finding"),
            tag("ul", [tag("li", text) for text in doubts]) if doubts else None,
            class_=f"summary {'warn' if doubts else 'none'}",
        )

    def _study(self, study: StudyAtSites) -> Markup:
        titles = (own.study.title for own in study.studies.values() if own.study)
        analyses = wording.by(self.pooling.cells_of(study), "analysis")
        return tag(
            "article",
            tag("h2", next(filter(None, titles), study.name)),
            [self._analysis(study, name, cells) for (name,), cells in analyses.items()],
            tag("section", tag("h3", "Sites"), self._sites(study)),
            tag("section", tag("h3", "How the sites' studies differ"), _differences(study)),
        )

    def _analysis(self, study: StudyAtSites, name: str, cells: Sequence[Cell]) -> Markup:
        measure, (header, rows, notes) = wording.measure(study, cells), wording.table(cells)
        caption = join(tag("b", f"{measure}, with 95% intervals."), " ", " ".join(notes))
        figures = [self._figure(figure) for figure in forests(cells, measure)]
        if figures and name != MAIN:
            figures = [tag("details", tag("summary", "Forest plots"), figures)]
        table = markup.table(caption, header, rows, numbers_from=3)
        return tag("section", tag("h3", f"Analysis: {words.name(name)}"), table, figures)

    def _figure(self, figure: Figure) -> Markup:
        stem = re.sub(r"[^a-z0-9_-]+", "_", figure.name.lower())[:150]
        names = (stem + (f"-{n}" if n > 1 else "") for n in count(1))
        name = next(name for name in names if name not in self.figures)
        self.figures[name] = figure
        label = tag("b", f"Figure {len(self.figures)}. {figure.title}.")
        file = tag("span", f" figures/{name}.svg", class_="file")
        return tag("figure", figure.svg, tag("figcaption", label, " ", figure.legend, file))

    def _sites(self, study: StudyAtSites) -> Markup:
        rows = []
        for site in self.pooling.sites:
            own = study.studies.get(site.name)
            days = [words.day(day) if day else "?" for day in dates(own)] if own else []
            kind = "release" if site.is_release else "unprotected run"
            parts = [kind, own and own.rule, "simulated" if site.is_simulated else None]
            given = ", ".join(part for part in parts if isinstance(part, str))
            made = f"{site.created[:10]}, with {site.version}"
            rows.append([site.name, own.name if own else "not run", " to ".join(days), given, made])
        return markup.table(None, ["Site", "Study", "Dates", "Given as", "Run on"], rows)

    def _methods(self) -> Iterator[str]:
        options = self.pooling.options
        interval = "Wald's, which is too narrow when a few sites disagree"
        if options["hartung_knapp"]:
            interval = "Hartung and Knapp's, with its variance factor held at 1 or more"
        yield (
            "The sites' log ratios were weighted by their inverse variances, which come from their "
            "95% limits. The fixed effect takes one ratio to hold at every site. Random effects "
            "give the mean of ratios that vary, and their variance τ² was estimated by "
            f"{_TAU2[options['tau2_method']]}. The interval of that mean is {interval}."
        )
        yield (
            "Q tests whether the sites agree, and I² is the share of their spread that is beyond "
            "chance. With fewer than five sites, these and τ² say little. The prediction interval "
            "needs three sites, and uses Student's t with two degrees of freedom fewer than there "
            "are sites. The sites are taken to share no records."
        )


def _differences(study: StudyAtSites) -> Markup:
    if not study.differences:
        is_known = all(own.study for own in study.studies.values())
        return tag("p", "They ran the same rules." if is_known else "Not all could be compared.")
    rows = [
        [
            tag("code", one.name),
            [tag("div", tag("b", ", ".join(s)), f": {value}") for value, s in one.by_value.items()],
            "Yes" if one.matters else "No",
        ]
        for one in study.differences
    ]
    return markup.table(None, ["Key", "At each site", "Changes what is estimated"], rows)
