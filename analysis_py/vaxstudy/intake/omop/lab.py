"""The sources of `tests`: the measurements and observations that test for a pathogen."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache

from vaxstudy.findings import Finding
from vaxstudy.intake.omop import assays, notices, spelling, words
from vaxstudy.intake.omop.assays import Assay
from vaxstudy.intake.omop.results import Results
from vaxstudy.intake.omop.scan import Coding, Folder, Scan, told
from vaxstudy.intake.omop.vocabulary import Vocabulary
from vaxstudy.study.mapping import Source

_OTHER = ("other", None)
_PATHOGEN = (
    "Under `input:`, name each by its concept id or source value with "
    "`codes: {pathogen: {THEIRS: OURS}}`, where ours is a disease, or `other` to leave it out."
)
_TYPE = (
    "Under `input:`, name each by its concept id or source value with "
    "`codes: {test_type: {THEIRS: OURS}}`, where ours is pcr, antigen, serology or null."
)
_RESULT = (
    "Under `input:`, write `codes: {result: {THEIRS: OURS}}`, where ours is positive, negative, "
    "inconclusive or null."
)


class Lab:
    """The tests of one file."""

    def __init__(self, scan: Scan, frame: Source, folder: Folder, vocabulary: Vocabulary) -> None:
        self.scan, self._frame, self._vocabulary = scan, frame, vocabulary
        self._is_measured = is_measured = frame.file == "measurement"
        self._pathogens, self._types = folder.said("pathogen"), folder.said("test_type")
        self._of_concept = cache(lambda key: assays.of_concept(key, vocabulary, is_measured))
        self._of_text = cache(lambda text: assays.of_text(text, is_measured))
        self._disputed: set[Coding] = set()
        self.found = {c: assay for c in scan.codings if (assay := self._resolve(c))}
        self._opaque = [
            coding
            for coding in scan.codings
            if is_measured
            and "0" not in self._pathogens
            and coding not in self.found
            and not told(self._pathogens, coding)
            and (
                notices.is_opaque(scan, coding, vocabulary)
                or assays.names_no_virus(
                    " ".join([*vocabulary.names(coding.concepts), scan.texts[coding]])
                )
            )
        ]
        rows = scan.rows(self.found)
        self._results = Results(scan, rows, vocabulary, folder.said("result"))
        answered = scan.tally(f"(from {rows} where {self._results.is_readable})")
        self.read = {
            coding: assay
            for coding, assay in self.found.items()
            if len(assay.pathogens) == 1
            and not assay.is_amount
            and (assay.result or coding in answered)
        }

    def _resolve(self, coding: Coding) -> Assay | None:
        text, vocabulary = self.scan.texts[coding], self._vocabulary
        readings = [self._of_concept(key) for key in coding.concepts]
        names = vocabulary.names(coding.concepts)
        if not any(readings) and any(map(assays.is_no_test, names)):
            return self._as_told(coding, None)
        if not names or any(readings):
            readings += map(self._of_concept, vocabulary.by_code.get(text, []))
        readings.append(self._of_text(text))
        found = assays.best(readings)
        if found and (sort := assays.type_in(words.plain(text))):
            readings.append(Assay(found.pathogens, sort))
            found = assays.best(readings)
        held = list(filter(None, readings))
        types = {one.test_type for one in held} - {None}
        if found and (len(types) > 1 or any(not one.pathogens & found.pathogens for one in held)):
            self._disputed.add(coding)
        return self._as_told(coding, found)

    def _as_told(self, coding: Coding, found: Assay | None) -> Assay | None:
        if code := told(self._pathogens, coding):
            self._disputed.discard(coding)
            if (pathogen := self._pathogens[code]) in _OTHER:
                return None
            named = assays.pathogens_in(str(pathogen)) or frozenset({str(pathogen)})
            found = replace(found or Assay(named), pathogens=named, is_amount=False)
        if found and (code := told(self._types, coding)):
            self._disputed.discard(coding)
            found = replace(found, test_type=self._types[code])
        return found

    @property
    def records(self) -> int:
        return sum(self.scan.counts[coding] for coding in self.read)

    def sources(self) -> list[Source]:
        scan, read = self.scan, self.read
        negative, positive = (
            spelling.choices(
                scan, {c: word if one.result == word else None for c, one in read.items()}
            )
            for word in ("negative", "positive")
        )
        # "Not detected" with the value "present" is negative, and "detected" with "no" is unread.
        undenied = self._results.undenied()
        positive = [one.model_copy(update={"when": one.when | undenied}) for one in positive]
        columns = self._frame.columns | {
            "pathogen": spelling.choices(scan, {c: min(one.pathogens) for c, one in read.items()}),
            "test_type": spelling.choices(scan, {c: one.test_type for c, one in read.items()}),
            "result": [*negative, *self._results.choices(), *positive],
        }
        filters = spelling.filters(scan, read)
        if self._is_measured and not filters:
            filters = [spelling.nothing(scan)]
        return [self._frame.model_copy(update={"where": w, "columns": columns}) for w in filters]

    def doubts(self, files: Sequence["Lab"]) -> Iterator[Finding]:
        scan, total = self.scan, sum(file.records for file in files)

        def say(counts: Mapping[Coding, int], what: str, setting: str) -> Iterator[Finding]:
            return notices.unresolved(scan, counts, "tests", total, what, setting)

        unread = {coding: one for coding, one in self.found.items() if coding not in self.read}
        titres = [coding for coding, assay in unread.items() if assay.test_type == "serology"]
        if titres:
            detail = f"{scan.name}: antibody tests with no positive or negative result."
            records = sum(scan.counts[coding] for coding in titres)
            yield Finding("rows_left_out", detail, "tests", records)
        lone = self._lone({c: one for c, one in unread.items() if c not in titres}, files)
        several = {c: n for c, n in lone.items() if len(unread[c].pathogens) > 1}
        yield from say(
            several,
            "these test for several pathogens at once, with no result for each on the day, and "
            "were not read",
            _PATHOGEN,
        )
        bare = {coding: records for coding, records in lone.items() if coding not in several}
        yield from say(
            bare,
            "these tests have no positive or negative result, nor has another on the day, and "
            "were not read",
            _PATHOGEN,
        )
        asked = [c for c in (*self.read, *bare) if self.found[c].result != "negative"]
        asked = [coding for coding in asked if self.found[coding].test_type != "serology"]
        stated = [coding for coding in asked if self.found[coding].result]
        records, values = self._results.unreadable(set(asked) - set(stated), stated)
        if records:
            detail = f"{scan.name}: these results cannot be read, so their tests are left out: "
            detail += f"{values}. {_RESULT}"
            yield Finding("unresolved_concept", detail, "tests", records, max(total, records))
        untyped = (c for c, assay in self.read.items() if assay.test_type is None)
        yield from say(
            {coding: scan.counts[coding] for coding in untyped if not told(self._types, coding)},
            "these name no method, so they have no test_type and may be antibody tests",
            _TYPE,
        )
        yield from say(
            {coding: scan.counts[coding] for coding in self._disputed},
            "these concepts and their source codes name different tests. The concept was "
            "believed, unless either names an antibody test",
            f"{_TYPE} Likewise for `pathogen`.",
        )
        if notices.could_matter(hidden := self._hidden(), total):
            yield from say(
                hidden,
                "nothing says what these positive or negative results are of, so any test for the "
                "disease among them was missed",
                notices.vocabulary_advice(self._vocabulary, hidden)
                + f"{_PATHOGEN} To leave out all, write `codes: {{pathogen: {{0: other}}}}`.",
            )

    def _lone(self, unread: Mapping[Coding, Assay], files: Sequence["Lab"]) -> dict[Coding, int]:
        """Orders, panels and cycle thresholds are usual beside a result. These have none."""
        lone: dict[Coding, int] = {}
        for pathogens in {assay.pathogens for assay in unread.values()}:
            tables = (
                file.scan.rows(c for c, one in file.read.items() if one.pathogens <= pathogens)
                for file in files
            )
            days = " union all ".join(f"select person, day from {table}" for table in tables)
            rows = self.scan.rows(c for c, one in unread.items() if one.pathogens == pathogens)
            lone |= self.scan.tally(f"(from {rows} anti join ({days}) using (person, day))")
        return lone

    def _hidden(self) -> dict[Coding, int]:
        """The rows that nothing identifies, and whose values are a test's."""
        if not self._opaque:
            return {}
        rows = self.scan.rows(self._opaque)
        results = Results(self.scan, rows, self._vocabulary, {})
        return self.scan.tally(f"(from {rows} where {results.is_readable})")
