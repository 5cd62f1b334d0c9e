"""Columns that the mapping leaves out. One that changes what a row means is read, or warned of."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from vaxstudy.errors import InputError
from vaxstudy.findings import Finding
from vaxstudy.intake.mapping import peek, voids
from vaxstudy.intake.mapping.feeds import Feed
from vaxstudy.intake.mapping.records import SIGNS, Context
from vaxstudy.intake.sql import Workspace
from vaxstudy.intake.values.codes import BLANKS
from vaxstudy.study.headings import is_ignored, is_telling, role
from vaxstudy.study.input_tables import TABLES
from vaxstudy.study.mapping import Column
from vaxstudy.study.synonyms import fold

_MOST_VALUES = 100_000


class Unmapped:
    """Goes through the feeds' other columns. `feeds` are then as they should be read."""

    def __init__(
        self, work: Workspace, feeds: Sequence[Feed], context: Context, named: Collection[str]
    ) -> None:
        self._work, self._context, self._named = work, context, named
        self._tables: dict[str, set[str]] = {}
        self._read: dict[str, set[str]] = {}
        self._values: dict[tuple[str, str], list[str]] = {}
        self._words: dict[str, dict[str, set[str]]] = {}
        self._taken: set[tuple[str, str]] = set()
        self._doubts: dict[tuple[str, str], str] = {}
        self.findings: list[Finding] = []
        self.signs: list[Feed] = []
        """Each reads a person, and a flag or a count that says something of them."""
        for feed in feeds:
            self._tables.setdefault(feed.label, set()).update({feed.table} - {"events"})
        feeds = [self._without_doubtful_names(feed) for feed in feeds]
        self._supplied: dict[str, set[str]] = {table: set() for table in TABLES}
        for feed in feeds:
            flags = [name for c in feed.source.vaccinated for name in (c.column or "", *c.when)]
            nulled = [name for name, choices in feed.source.columns.items() if not choices]
            self._read.setdefault(feed.label, set()).update(
                map(fold, [*feed.reads, *flags, *nulled])
            )
            self._supplied[feed.table].update(feed.supplied, feed.source.columns)
        self.feeds = [self._complete(feed) for feed in feeds]
        self.findings += self._unread()

    def _is_shared(self, feed: Feed) -> bool:
        return len(self._tables[feed.label]) > 1

    def _without_doubtful_names(self, feed: Feed) -> Feed:
        """In a line list `disease` is the patient's. A column that `where` tests is dealt with."""
        settled = [*feed.source.where, *self._context.mapping.ignore]
        dropped = {
            name
            for name in ("disease", "pathogen")
            if not (feed.maps(name) or (name == "pathogen" and name in self._named))
            if is_ignored(name, settled) or (name == "disease" and self._is_shared(feed))
            if name == "pathogen" or "product" in feed.supplied
        }
        return replace(feed, columns={k: v for k, v in feed.columns.items() if k not in dropped})

    def _complete(self, feed: Feed) -> Feed:
        flags = [
            c for c in feed.source.vaccinated if not c.optional or feed.parts[0].has(c.column or "")
        ]
        if feed.table == "vaccinations":
            feed = replace(feed, has_other_rows=bool(flags) or self._is_shared(feed))
        if flags:
            self._add_sign(feed, "vaccinated", flags)
        filtered = set(map(fold, feed.source.where))
        plain = []
        for heading in _headings(feed):
            if is_ignored(heading, self._context.mapping.ignore):
                continue
            meaning, is_read = role(feed.table, heading), fold(heading) in self._read[feed.label]
            if meaning in voids.ROLES and (not is_read or fold(heading) in filtered):
                feed = self._with_void(feed, heading, meaning)
            # A layout has been through its other columns already.
            elif not (is_read or feed.is_layout or meaning == "test_id"):
                feed = self._consider(feed, heading, meaning)
                plain.append(heading)
        for heading in plain:
            values = self._top_words(feed).get(heading, ())
            if advice := peek.suggestion(feed.table, values, self._tables[feed.label]):
                self._doubts.setdefault((feed.label, heading), advice)
        return feed

    def _consider(self, feed: Feed, heading: str, meaning: str | None) -> Feed:
        supplied = self._supplied[feed.table]
        if meaning in supplied or (meaning == "unit" and "age" not in feed.columns):
            meaning = None
        if meaning and (taken := self._taking(feed, heading, meaning)):
            code = "death_column_read" if meaning == "death_date" else "column_read"
            self._note(code, feed, heading, meaning.replace("_", " "))
            return taken
        if (meaning or is_telling(feed.table, heading, supplied)) and self._distinct(feed, heading):
            advice = f"If it is {meaning}, write `columns: {{{meaning}: {heading}}}`."
            is_ours = meaning in TABLES[feed.table]
            self._doubts.setdefault((feed.label, heading), advice if is_ours else "")
        return feed

    def _taking(self, feed: Feed, heading: str, meaning: str) -> Feed | None:
        """The feed with this column read, if its meaning and all its values are known."""
        choice = Column(column=heading)
        if not all(part.has(heading) for part in feed.parts):
            return None
        if meaning == "pathogen" or (meaning == "disease" and not self._is_shared(feed)):
            return replace(feed, columns=feed.columns | {meaning: [choice]})
        if meaning not in ("unit", "death_date", *SIGNS) or not self._all_known(
            feed, heading, meaning
        ):
            return None
        if meaning in SIGNS:
            self._add_sign(feed, meaning, [choice])
            return replace(feed, has_other_rows=feed.table == "vaccinations")
        if meaning == "death_date":
            self._supplied[feed.table].add(meaning)
            return replace(feed, columns=feed.columns | {meaning: [choice]})
        age, *others = feed.columns["age"]
        with_unit = {"age": [age.model_copy(update={"unit": heading})]}
        return None if others or not age.column else replace(feed, columns=feed.columns | with_unit)

    def _with_void(self, feed: Feed, heading: str, meaning: str) -> Feed:
        values = self._distinct(feed, heading)
        known = voids.verdicts(feed, meaning, values, self._is_shared(feed))
        void = frozenset(value for value, is_void in known.items() if is_void)
        # What a `where` asks for by name stands, and so does what we don't know.
        conditions = [c for name, c in feed.source.where.items() if fold(name) == fold(heading)]
        asked = {fold(value) for condition in conditions for value in condition.one_of}
        void = frozenset(value for value in void if fold(value) not in asked)
        place = f"It is '{heading}' in {feed.label}."
        if void and not all(part.has(heading) for part in feed.parts):
            advice = (
                "Only some parts have it, so every row stays: give those a source of their own."
            )
            self.findings.append(Finding("doubtful_column", f"{place} {advice}"))
            return feed
        if (unknown := len(values) - len(known)) and not conditions:
            detail = f"{place} Rows with {unknown:,} unknown values stay."
            self.findings.append(Finding("doubtful_column", detail))
        if known and not conditions:
            self._note("column_read", feed, heading, "whether a row counts")
        return replace(feed, void=feed.void | {heading: void}) if void else feed

    def _add_sign(self, feed: Feed, name: str, choices: list[Column]) -> None:
        if not any(sign.label == feed.label and name in sign.columns for sign in self.signs):
            columns = {"person_id": feed.columns["person_id"], name: choices}
            self.signs.append(Feed("vaccinations", feed.source, feed.parts, columns, [], feed.void))

    def _all_known(self, feed: Feed, heading: str, name: str) -> bool:
        values = self._distinct(feed, heading)
        with suppress(InputError):
            reader = self._context.reader(feed, name, Column(column=heading))
            return len(reader.read(values, None)) == len(values) < _MOST_VALUES
        return False

    def _top_words(self, feed: Feed) -> dict[str, set[str]]:
        """Read once for a file, however many tables it feeds."""
        if feed.label not in self._words:
            unread = [name for name in _headings(feed) if fold(name) not in self._read[feed.label]]
            self._words[feed.label] = peek.words(self._work, feed.parts, unread)
        return self._words[feed.label]

    def _distinct(self, feed: Feed, heading: str) -> list[str]:
        """Its values, but for blanks and a repeated header."""
        if (feed.label, heading) not in self._values:
            found = peek.distinct(self._work, feed.parts, heading, _MOST_VALUES)
            blanks = {*BLANKS, *feed.source.missing, heading}
            self._values[feed.label, heading] = [v for v in found if v.strip() not in blanks]
        return self._values[feed.label, heading]

    def _note(self, code: str, feed: Feed, heading: str, meaning: str) -> None:
        self._taken.add((feed.label, heading))
        self.findings.append(
            Finding(code, f"It is '{heading}' in {feed.label}, read as {meaning}.")
        )

    def _unread(self) -> Iterator[Finding]:
        for (label, heading), advice in self._doubts.items():
            if (label, heading) not in self._taken:
                yield Finding("doubtful_column", f"It is '{heading}' in {label}. {advice}".strip())
        for label, feed in {feed.label: feed for feed in self.feeds}.items():
            unread = (name for name in _headings(feed) if fold(name) not in self._read[label])
            if names := [name for name in unread if (label, name) not in self._taken]:
                yield Finding("unread_columns", f"In {label}: {', '.join(names)}.")


def _headings(feed: Feed) -> list[str]:
    """Those of all its parts, but for any that a part has twice."""
    headers = {tuple(part.headings) for part in feed.parts}
    twice = {name for header in headers for name in header if header.count(name) > 1}
    names = {fold(name): name for part in reversed(feed.parts) for name in part.headings}
    return [name for name in names.values() if name not in twice]
