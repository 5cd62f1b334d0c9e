"""Lay the tables and figures out as one page."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from importlib.resources import files
from typing import Any

from vaxstudy import disclosure
from vaxstudy.report import (
    curves,
    definitions,
    estimates,
    markup,
    methods,
    opening,
    person_time,
    population,
    tables,
    trends,
    words,
)
from vaxstudy.report.checklist import checklist
from vaxstudy.report.markup import Markup, join, tag
from vaxstudy.report.source import BLINDED, Source, StudyResults
from vaxstudy.report.svg import Figure
from vaxstudy.report.tables import Table
from vaxstudy.results.tables import grouped

# The page needs no script and no other file, and a browser is told to allow none.
HEAD = Markup(
    '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
    '<meta http-equiv="Content-Security-Policy" '
    "content=\"default-src 'none'; style-src 'unsafe-inline'; img-src data:\">"
    '<link rel="icon" href="data:,">'
)
_LONG = 70
_DISJOINT = (
    "Under this rule, only groups that share no pair are described: the largest product by "
    "subgroup, and the others whole. A group or variable that could give a count away is left out."
)
Item = Figure | Table


class Page:
    def __init__(self, source: Source, is_release: bool = False) -> None:
        self.source, self.is_release = source, is_release
        self.figures: dict[str, Figure] = {}
        self._numbers = {"Figure": 0, "Table": 0}
        self._rule = disclosure.strictest({r.study.name: r.rule for r in source.studies})

    def html(self) -> str:
        studies = self.source.studies
        title = _title(studies[0]) if len(studies) == 1 else "Vaccine effectiveness report"
        style = Markup(files(__package__).joinpath("style.css").read_text(encoding="utf-8"))
        manifest = self.source.manifest
        made = (
            f"Run on {manifest['created'][:10]} with vaxstudy {manifest['versions']['vaxstudy']}."
        )
        body = tag(
            "main",
            tag("header", tag("h1", title), tag("p", made, " ", self._standing(), class_="aside")),
            tag("p", tag("strong", self.source.caveat)) if self.source.caveat else None,
            self._overview() if len(studies) > 1 else None,
            [self._study(results, has_title=len(studies) > 1) for results in studies],
            self._data(),
        )
        head = tag("head", HEAD, tag("title", title), tag("style", style))
        return f"<!doctype html>\n{tag('html', head, tag('body', body), lang='en')}\n"

    def _standing(self) -> str:
        if self.is_release:
            return "This is a release: it holds aggregates only, under a disclosure rule."
        if all(results.rule != disclosure.NO_RULE for results in self.source.studies):
            return "Small counts are protected here, but not in the files beside it."
        return "Small counts may appear. Use vaxstudy export for what leaves a secure environment."

    def _overview(self) -> Markup:
        lines = [
            tag(
                "li",
                tag("a", _title(results), href=f"#{results.study.name}"),
                " ",
                opening.badge(opening.trust(results)[0]),
                tag("p", " ".join(opening.findings(results))),
            )
            for results in self.source.studies
        ]
        return tag("nav", tag("ol", lines), class_="overview")

    def _show(self, item: Item) -> Markup | None:
        if not item.rows:
            return None
        kind = "Figure" if isinstance(item, Figure) else "Table"
        self._numbers[kind] += 1
        label = tag("b", f"{kind} {self._numbers[kind]}. {item.title.rstrip('.')}.")
        caption = join(label, " ", item.legend)
        if isinstance(item, Table):
            return markup.table(caption, item.header, item.rows, item.numbers_from)
        name = self._file_name(item.name)
        self.figures[name] = replace(item, name=name)
        file = tag("span", f" figures/{name}.svg", class_="file")
        return tag("figure", item.svg, tag("figcaption", caption, file))

    def _file_name(self, name: str) -> str:
        """A product's name can be anything, and two can come to the same."""
        stem = re.sub(r"[^a-z0-9_-]+", "_", name.lower())[:150]
        names = (stem + (f"-{n}" if n > 1 else "") for n in range(1, len(self.figures) + 2))
        return next(name for name in names if name not in self.figures)

    def _all(self, items: Iterable[Item]) -> list[Markup]:
        return [shown for item in items if (shown := self._show(item))]

    def _folded(self, title: str, items: Iterable[Item]) -> list[Markup]:
        shown = self._all(items)
        return [tag("details", tag("summary", title), shown)] if shown else []

    def _by_length(self, table: Table) -> list[Markup]:
        return self._folded(table.title, [table]) if len(table.rows) > _LONG else self._all([table])

    def _study(self, results: StudyResults, has_title: bool) -> Markup:
        study = results.study
        sections = {"quality": ("data-quality", "Data quality")}
        parts = []
        for key, title, content in self._sections(results):
            if content:
                sections[key] = (f"{study.name}-{key}", title)
                parts.append(tag("section", tag("h3", title), content, id=sections[key][0]))
        anchor = f"{study.name}-checklist"
        listed = self._show(checklist(sections))
        parts.append(tag("section", tag("h3", "Reporting checklist"), listed, id=anchor))
        quality, *links = sections.values()
        links += [(anchor, "Reporting checklist"), quality]
        has_rule = results.rule != disclosure.NO_RULE
        return tag(
            "article",
            tag("h2", _title(results)) if has_title else None,
            opening.summary(results),
            tag("p", disclosure.notice(results.rule), class_="aside") if has_rule else None,
            tag("nav", [tag("a", text, href=f"#{to}") for to, text in links], class_="contents"),
            parts,
            id=study.name,
        )

    def _sections(self, results: StudyResults) -> Iterator[tuple[str, str, list[Any]]]:
        yield "estimates", "Main estimates", self._main(results)
        yield "calendar", "By calendar time", self._all(person_time.by_calendar(results))
        yield "checks", "Checks of bias", self._all([opening.checks(results)])
        changes = tables.changes(results.rows("changes"))
        yield (
            "monitoring",
            "Monitoring",
            self._all([tables.looks(results)]) + self._by_length(changes),
        )
        yield "selection", "Selection", self._selection(results)
        yield "characteristics", "Characteristics", self._characteristics(results)
        over_time = self._all(population.timeline(results))
        if results.rows("estimates", status=BLINDED):
            over_time = [tag("p", "Cases by vaccination are hidden while the study is blinded.")]
        yield "timeline", "Coverage and cases", over_time
        figures = self._all(trends.figures(results))
        yield "population", "The population", figures + _not_shown(results, "population_counts")
        yield "subgroups", "Subgroups", self._all(estimates.by_subgroup(results))
        yield "sensitivity", "Sensitivity analyses", self._all(estimates.by_analysis(results))
        waning = [*curves.smooth_waning(results), *curves.waning_by_window(results)]
        yield "waning", "Waning", self._all(waning)
        yield "incidence", "Cumulative incidence", self._incidence(results)
        yield "analyses", "Every analysis", self._analyses(results)
        further = [part for table in tables.further(results) for part in self._by_length(table)]
        yield "further", "Further results", further
        written = methods.paragraphs(results, self.source.manifest["versions"]["vaxstudy"])
        text = [tag("p", tag("b", f"{title}. "), words_) for title, words_ in written.items()]
        defined = self._all([definitions.of_names(results), definitions.of_analyses(results)])
        yield "methods", "Methods", text + defined

    def _main(self, results: StudyResults) -> list[Markup]:
        if results.lead is None:
            return []
        rows = results.rows("estimates", analysis=results.lead)
        overall = list(filter(estimates.is_overall, rows))
        forests = estimates.by_window(results, results.lead, overall)
        rates = person_time.rates(results, results.lead)
        return self._all([opening.main_estimates(results), *forests, *rates])

    def _selection(self, results: StudyResults) -> list[Markup]:
        # A repeated matching selects the same records as the first.
        named = results.study.sample_names
        samples = [s for (s,) in grouped(results.rows("attrition"), "sample") if s in named]
        charts = {sample: population.flow_chart(results, sample) for sample in samples}
        first = [charts.pop(results.sample)] if results.sample in charts else []
        return self._all(first) + self._folded("The other samples", charts.values())

    def _characteristics(self, results: StudyResults) -> list[Markup]:
        arms = results.of_sample(results.sample).groups
        if results.study.is_person_time:
            title = "Persons on their first eligible day, by their doses up to their last"
            return self._all([tables.characteristics(results, {"before": arms}, title)])
        stages = {stage: [f"{arm}, {stage}" for arm in arms] for stage in ("before", "after")}
        matched = tables.characteristics(results, {**stages}, "Before and after matching")
        title = f"{arms[0]}, matched and left unmatched"
        left = tables.characteristics(results, {"unmatched": ["Matched", "Unmatched"]}, title)
        shown = self._all([matched, *population.balance(results)])
        shown += self._folded("The unmatched, and tests", [left, tables.group_tests(results)])
        models = self._folded("The records behind the estimates", tables.models(results))
        if models and results.rule == "under_5":
            models.append(tag("p", _DISJOINT, class_="aside"))
        return shown + models + _not_shown(results, "characteristics")

    def _incidence(self, results: StudyResults) -> list[Markup]:
        figures = list(curves.incidence(results))
        level = results.lead and estimates.headline_level(results.study, results.lead)
        first = [
            f for f in figures if estimates.is_overall(f.rows[0]) and f.rows[0]["exposure"] == level
        ]
        first = first or figures[:1]
        rest = [figure for figure in figures if all(figure is not other for other in first)]
        return self._all(first) + self._folded("Other periods and groups", rest)

    def _analyses(self, results: StudyResults) -> list[Markup]:
        shown = []
        for row in results.rows("analyses"):
            name, title = row["analysis"], results.title(row["analysis"])
            rows = results.rows("estimates", analysis=name)
            if row["status"] == "skipped":
                shown.append(tag("p", tag("b", f"{title}: skipped. "), row["note"]))
                continue
            overall = [own for own in rows if estimates.is_overall(own)]
            split = [own for own in rows if not (estimates.is_overall(own) or own.get("from_date"))]
            if name != results.lead:
                shown += self._all(estimates.by_window(results, name, overall))
                shown += self._all(person_time.rates(results, name))
            figures = estimates.by_window(results, name, split, "subgroups")
            is_long = len(split) > _LONG
            shown += (
                self._folded(f"{title}, in subgroups", figures) if is_long else self._all(figures)
            )
        return shown

    def _data(self) -> Markup:
        manifest, rows = self.source.manifest, self.source.tables
        found = self._show(tables.data_quality(rows["data_quality"]))
        parts: list[Any] = [found or tag("p", "No record was rejected, changed or in doubt.")]
        parts += self._all([tables.findings(rows["findings"])])
        if self._rule == disclosure.NO_RULE:
            sizes = [[name, words.count(n)] for name, n in manifest["records"].items()]
            changes = [row for row in rows.get("changes", []) if row["study"] is None]
            read = Table("Records read", "", ["Table", "Records"], [*sizes])
            parts += self._all([read, tables.changes(changes)])
        prints = [[r["study"], r["sample"], tag("code", r["fingerprint"])] for r in rows["samples"]]
        legend = (
            "Two runs have the same fingerprint just when they matched or counted records alike."
        )
        header = ["Study", "Sample", "Fingerprint"]
        parts += self._folded("Fingerprints", [Table("Samples", legend, header, [*prints], 3)])
        return tag("article", tag("h2", "Data quality"), parts, id="data-quality")


def _not_shown(results: StudyResults, model: str) -> list[Markup]:
    """A description that was made, and of which nothing is left."""
    table = "population" if model == "population_counts" else "model_characteristics"
    if results.rows("estimates", status=BLINDED):
        why = "is hidden while the study is blinded"
    elif results.rule != disclosure.NO_RULE:
        why = f"is left out under the rule {results.rule}, lest it give a small count away"
    else:
        why = "has no records"
    return [
        tag("p", f"“{row['title']}” {why}.", class_="aside")
        for row in results.rows("analyses", model=model, status="done")
        if not results.rows(table, analysis=row["analysis"])
    ]


def _title(results: StudyResults) -> str:
    return results.study.title or results.study.name
