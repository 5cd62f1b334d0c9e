"""What a file's columns hold, to judge by their values."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from functools import cached_property

from vaxstudy.intake.files.part import SOUND, Part
from vaxstudy.intake.sql import Workspace, literals, trimmed
from vaxstudy.intake.values.codes import BLANKS
from vaxstudy.stats.spelling import may_mean_unvaccinated, says_unvaccinated
from vaxstudy.study.catalogue import diseases_in, identify
from vaxstudy.study.synonyms import fold, synonyms

_MOST_COLUMNS = 500
_SAMPLED_ROWS = 5_000
_MOST_CODES = 100
_DATE = re.compile(
    r"(\d{1,4}([-/.])\w{1,9}\2\d{1,4}|\d\d?( de)?[ .]*[^\W\d]{3,10}\.?( de)? ?\d{4}"
    r"|(19|20)\d\d(0\d|1[012])[0-3]\d|\d{4}\D\d\d?\D\d\d?[^\W\d])([ T:,].*)?"
)
_YEAR = re.compile(r"(?<!\d)(?:19|20)\d\d")
_PLACEHOLDER = re.compile(r"(?<!\d)(9999|2999|1900|1899|0000|0001)")
_NUMBER = re.compile(r"-?\d+([.,]\d+)?")
_UNIT = re.compile(r"(year|month|week|day|ano|semana|dia|an|jour)s?|mes(es|i)?|mois|anni|jahre")


class Cells:
    """A sample of one column."""

    def __init__(self, counts: Counter[str], rows: int) -> None:
        self.counts = counts
        """Each value, bar the words for no value."""
        self.filled = counts.total() / (rows or 1)
        self.variety = len(counts) / (counts.total() or 1)

    def share(self, test: Callable[[str], object]) -> float:
        return sum(n for value, n in self.counts.items() if test(value)) / (
            self.counts.total() or 1
        )

    def meanings(self, kind: str) -> set[str]:
        """What the values mean as codes of this kind; nothing unless nearly all are such codes."""
        words = synonyms(kind)
        if self.share(lambda value: fold(value) in words) < 0.9:
            return set()
        return {words.get(fold(value), "") for value in self.counts} - {""}

    @cached_property
    def kind(self) -> str:
        if not self.counts:
            return "empty"
        if self.share(_DATE.fullmatch) >= 0.8:
            return "date"
        if len(self.counts) <= _MOST_CODES and (kind := self._coded_as()):
            return kind
        return "number" if self.share(_NUMBER.fullmatch) >= 0.9 else "text"

    def _coded_as(self) -> str | None:
        if self.meanings("sex") >= {"female", "male"}:
            return "sex"
        if self.meanings("result") & {"positive", "negative"}:
            return "result"
        if self.meanings("flag") and "2" not in map(fold, self.counts):
            return "flag"
        named = {value for value in self.counts if not may_mean_unvaccinated(value)}
        brands = {value for value in named if identify(value) and not diseases_in(value)}
        if 2 * self.share(brands.__contains__) >= self.share(named.__contains__) > 0:
            return "product"
        if self.share(diseases_in) >= 0.5:
            return "disease"
        if len(self.counts) <= 10 and any(map(says_unvaccinated, self.counts)):
            return "status"
        return "unit" if self.share(lambda value: _UNIT.fullmatch(fold(value))) >= 0.9 else None

    @property
    def dated(self) -> float:
        """The share of rows with what may be a real date, and not a placeholder or a word."""
        return self.filled * self.share(
            lambda value: sum(map(str.isdigit, value)) > 3 and not _PLACEHOLDER.search(value)
        )

    @property
    def are_births(self) -> bool:
        """Dates that are mostly older than any registry of doses, and not one placeholder."""
        years = Counter[int]()
        for value, count in self.counts.items():
            years.update({int(year): count for year in _YEAR.findall(value)[:1]})
        old = sum(count for year, count in years.items() if 1900 < year < 2000)
        return self.kind == "date" and 3 * old > self.counts.total()


class Contents:
    """The rows of some parts with like headers."""

    def __init__(self, work: Workspace, parts: Sequence[Part], headings: Sequence[str]) -> None:
        self._work, self._parts = work, parts
        self._names = {name: f"c{i}" for i, name in enumerate(headings[:_MOST_COLUMNS])}

    @cached_property
    def _rows(self) -> str:
        names = ", ".join(["line", "state", *self._names.values()])
        staged = (
            part.stage(self._work, [part.position(name) for name in self._names])
            for part in self._parts
        )
        return " union all ".join(
            f"select * from ({query}) as staged({names}) where state = {SOUND}" for query in staged
        )

    @cached_property
    def _sample(self) -> dict[str, Cells]:
        if not self._names:
            return {}
        # Spread over the file, which may be sorted by the very thing looked for.
        rows = self._work.run(f"""
            select {", ".join(self._names.values())} from ({self._rows})
            order by hash(line) limit {_SAMPLED_ROWS}""")
        sample = {}
        for index, name in enumerate(self._names):
            counts = Counter((row[index] or "").strip() for row in rows)
            known = {value: n for value, n in counts.items() if not _is_blank(value)}
            sample[name] = Cells(Counter(known), len(rows))
        return sample

    def load(self) -> None:
        """Read the parts now, so that any fault in them comes up here."""
        _ = self._sample

    def __getitem__(self, heading: str) -> Cells:
        return self._sample.get(heading) or Cells(Counter(), 0)

    def _values(self, heading: str) -> str:
        cell = trimmed(self._names.get(heading, "null::varchar"))
        return f"select {cell} as v from ({self._rows}) where v not in {literals(BLANKS)}"

    def repeats(self, heading: str) -> bool:
        """Whether some value is on several rows."""
        query = f"select count(*) - count(distinct v) from ({self._values(heading)})"
        return self._work.number(query) > 0

    def numbers_rows(self, heading: str) -> bool:
        """Whether it only counts the lines."""
        if self[heading].kind != "number":
            return False
        offset = f"coalesce(try_cast({self._names[heading]} as double) - line, 0.5)"
        offsets = self._work.number(f"select count(distinct {offset}) from ({self._rows})")
        return offsets <= len(self._parts)

    def has_gaps(self, heading: str) -> bool:
        query = f"select count(*) - (select count(*) from ({self._values(heading)}))"
        return self[heading].filled < 1 or self._work.number(f"{query} from ({self._rows})") > 0

    def overlap(self, heading: str, other: "Contents", theirs: str) -> tuple[float, int]:
        """The values that two columns share: as a share of the smaller set, and their number."""
        [(both, fewer)] = self._work.run(f"""
            select count(*) filter (a.v = b.v), least(count(a.v), count(b.v))
            from (select distinct v from ({self._values(heading)})) as a
            full join (select distinct v from ({other._values(theirs)})) as b on a.v = b.v""")
        return both / (fewer or 1), both


def _is_blank(value: str) -> bool:
    return value in BLANKS or (len(value) < 20 and fold(value) in synonyms("unknown"))
