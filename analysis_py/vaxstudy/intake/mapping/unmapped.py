"""Columns that the mapping leaves out. One that changes what a row means is read, or warned of."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from vaxstudy.errors import InputError
from vaxstudy.findings import Finding
from vaxstudy.intake.files.part import SOUND
from vaxstudy.intake.files.staging import stage
from vaxstudy.intake.layouts import NAMES
from vaxstudy.intake.mapping.feeds import Feed
from vaxstudy.intake.mapping.records import Context
from vaxstudy.intake.sql import Workspace
from vaxstudy.intake.values.codes import BLANKS, parse_codes
from vaxstudy.study.headings import is_ignored, is_telling, role
from vaxstudy.study.input_tables import TABLES
from vaxstudy.study.mapping import Column
from vaxstudy.study.synonyms import fold, synonyms

_MOST_VALUES = 50_000
# For each flag, the value that makes its row no record.
_VOIDING = {"deleted": "true", "dose_not_given": "true", "valid": "false", "dose_given": "false"}
_STATUSES = ("status", "dose_status", "test_status")
_SIGNS = ("vaccinated", "dose_count")


class Unmapped:
    """Goes through the feeds' other columns. `feeds` are then as they should be read."""

    def __init__(
        self, work: Workspace, feeds: Sequence[Feed], context: Context, named: Collection[str]
    ) -> None:
        self._work, self._context, self._named = work, context, named
        self._tables: dict[str, set[str]] = {}
        self._read: dict[str, set[str]] = {}
        self._values: dict[tuple[str, str], list[str]] = {}
        self.findings: list[Finding] = []
        self.signs: list[Feed] = []
        """Each reads a person, and the doses that a flag or a count says they had."""
        for feed in feeds:
            self._tables.setdefault(feed.label, set()).add(feed.table)
        feeds = [self._without_doubtful_names(feed) for feed in feeds]
        for feed in feeds:
            flags = [name for c in feed.source.vaccinated for name in (c.column or "", *c.when)]
            self._read.setdefault(feed.label, set()).update(map(fold, [*feed.reads, *flags]))
        self._supplied = {
            (feed.table, name) for feed in feeds for name in (*feed.supplied, *feed.source.columns)
        }
        self._taken: set[tuple[str, str]] = set()
        self._doubts: dict[tuple[str, str], Finding] = {}
        self.feeds = [self._complete(feed) for feed in feeds]
        self.findings += [
            finding for key, finding in self._doubts.items() if key not in self._taken
        ]
        self.findings += self._unread()

    def _is_shared(self, feed: Feed) -> bool:
        return len(self._tables[feed.label] - {"events"}) > 1

    def _without_doubtful_names(self, feed: Feed) -> Feed:
        """In a line list `disease` is the patient's. A column that `where` tests is dealt with."""
        settled = [*feed.source.where, *self._context.mapping.ignore]
        dropped = {
            name
            for name in ("disease", "pathogen")
            if not feed.maps(name) and name not in self._named
            if is_ignored(name, settled) or (name == "disease" and self._is_shared(feed))
            if name == "pathogen" or "product" in feed.supplied
        }
        return replace(feed, columns={k: v for k, v in feed.columns.items() if k not in dropped})

    def _complete(self, feed: Feed) -> Feed:
        if feed.table == "vaccinations":
            has_flag = bool(feed.source.vaccinated)
            feed = replace(feed, has_other_rows=has_flag or self._is_shared(feed))
        for choice in feed.source.vaccinated:
            if not choice.optional or feed.parts[0].has(choice.column or ""):
                self._add_sign(feed, "vaccinated", choice)
        for heading in feed.parts[0].headings:
            is_open = (
                fold(heading) not in self._read[feed.label]
                and feed.parts[0].header.count(heading) == 1
            )
            if is_open and not is_ignored(heading, self._context.mapping.ignore):
                feed = self._consider(feed, heading)
        return feed

    def _consider(self, feed: Feed, heading: str) -> Feed:
        meaning, is_layout = role(feed.table, heading), feed.source.name in NAMES
        if meaning in (*_STATUSES, *_VOIDING, "deleted_on"):
            return self._with_void(feed, heading, meaning)
        # A layout has been through its columns already.
        if is_layout or meaning == "test_id":
            return feed
        if meaning in TABLES[feed.table] and (feed.table, meaning) in self._supplied:
            meaning = None
        if meaning and (taken := self._taking(feed, heading, meaning)):
            code = "death_column_read" if meaning == "death_date" else "column_read"
            self._note(code, feed, heading, meaning.replace("_", " "))
            return taken
        if meaning == "unit" and "age" not in feed.columns:
            return feed
        if meaning or is_telling(feed.table, heading, ("persons", "death_date") in self._supplied):
            advice = f" If it is {meaning}, write `columns: {{{meaning}: {heading}}}`."
            self._doubt(feed, heading, advice if meaning in TABLES[feed.table] else "")
        return feed

    def _taking(self, feed: Feed, heading: str, meaning: str) -> Feed | None:
        """The feed with this column read, if its meaning and all its values are known."""
        choice = Column(column=heading)
        if not all(part.has(heading) for part in feed.parts):
            return None
        if meaning == "pathogen" or (meaning == "disease" and not self._is_shared(feed)):
            return replace(feed, columns=feed.columns | {meaning: [choice]})
        if meaning == "unit":
            ages = feed.columns.get("age", [])
            is_known = self._all_known(feed, heading, "unit")
            if is_known and len(ages) == 1 and ages[0].column:
                with_unit = ages[0].model_copy(update={"unit": heading})
                return replace(feed, columns=feed.columns | {"age": [with_unit]})
        elif meaning in _SIGNS and self._all_known(feed, heading, meaning):
            self._add_sign(feed, meaning, choice)
            return replace(feed, has_other_rows=feed.table == "vaccinations")
        elif meaning == "death_date" and self._all_known(feed, heading, meaning):
            self._supplied.add((feed.table, meaning))
            return replace(feed, columns=feed.columns | {meaning: [choice]})
        return None

    def _with_void(self, feed: Feed, heading: str, meaning: str) -> Feed:
        values = self._distinct(feed, heading)
        if meaning in _STATUSES:
            # On a row that is several records, "not done" does not say which.
            is_one = not feed.repeat and (meaning != "status" or not self._is_shared(feed))
            words = {"kept": False, "deleted": True} | (
                {"not_done": True} if is_one and feed.table != "persons" else {}
            )
            verdicts = {v: words.get(synonyms("status").get(fold(v), "")) for v in values}
        elif meaning == "deleted_on":
            verdicts = {
                value: not value.strip().startswith(("9999", "1900", "0000")) for value in values
            }
        else:
            flags = (
                {} if feed.repeat and meaning.startswith("dose_") else parse_codes(values, "flag")
            )
            verdicts = {v: flags[v] == _VOIDING[meaning] if flags.get(v) else None for v in values}
        if unknown := sum(verdict is None for verdict in verdicts.values()):
            detail = (
                f"It is '{heading}' in {feed.label}. Rows with {unknown:,} unknown values stay."
            )
            self.findings.append(Finding("doubtful_column", detail))
        if unknown < len(values):
            self._note("column_read", feed, heading, "whether a row counts")
        void = frozenset(value for value, verdict in verdicts.items() if verdict)
        is_usable = void and all(part.has(heading) for part in feed.parts)
        if void and not is_usable:
            raise InputError(
                f"Only some parts of {feed.label} have '{heading}'. Give them a source apart."
            )
        return replace(feed, void=feed.void | {heading: void}) if void else feed

    def _add_sign(self, feed: Feed, name: str, choice: Column) -> None:
        if not any(sign.label == feed.label and name in sign.columns for sign in self.signs):
            columns = {"person_id": feed.columns["person_id"], name: [choice]}
            self.signs.append(Feed("vaccinations", feed.source, feed.parts, columns, [], feed.void))

    def _all_known(self, feed: Feed, heading: str, name: str) -> bool:
        values = self._distinct(feed, heading)
        with suppress(InputError):
            reader = self._context.reader(feed, name, Column(column=heading))
            return len(reader.read(values, None)) == len(values) < _MOST_VALUES
        return False

    def _distinct(self, feed: Feed, heading: str) -> list[str]:
        """Its values, but for blanks and a repeated header."""
        if (feed.label, heading) not in self._values:
            with Workspace(self._work.connection) as work:
                parts = [part for part in feed.parts if part.has(heading)]
                rows = stage(work, parts, [heading]).rows
                found = work.run(
                    f"""
                    select distinct c0 from {rows}
                    where state = {SOUND} and c0 is not null limit {_MOST_VALUES}"""
                )
            blanks = {*BLANKS, *feed.source.missing, heading}
            self._values[feed.label, heading] = [v for (v,) in found if v.strip() not in blanks]
        return self._values[feed.label, heading]

    def _note(self, code: str, feed: Feed, heading: str, meaning: str) -> None:
        self._taken.add((feed.label, heading))
        self.findings.append(
            Finding(code, f"It is '{heading}' in {feed.label}, read as {meaning}.")
        )

    def _doubt(self, feed: Feed, heading: str, advice: str) -> None:
        if self._distinct(feed, heading):
            detail = f"It is '{heading}' in {feed.label}.{advice}"
            self._doubts.setdefault((feed.label, heading), Finding("doubtful_column", detail))

    def _unread(self) -> Iterator[Finding]:
        for label, part in {feed.label: feed.parts[0] for feed in self.feeds}.items():
            names = [
                h
                for h in part.headings
                if fold(h) not in self._read[label] and (label, h) not in self._taken
            ]
            if names:
                yield Finding("unread_columns", f"In {label}: {', '.join(names)}.")
