"""Files, archive members and sheets that no table reads, and whether one should have."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path

from vaxstudy.errors import InputError
from vaxstudy.findings import Finding
from vaxstudy.intake.files import folder
from vaxstudy.intake.files.binary import Workbook
from vaxstudy.intake.files.opener import Opener
from vaxstudy.intake.files.part import names_found
from vaxstudy.intake.mapping.feeds import Feed, Files
from vaxstudy.study.headings import is_ignored, role
from vaxstudy.study.input_tables import REQUIRED, TABLES
from vaxstudy.study.mapping import Source
from vaxstudy.study.synonyms import fold, synonyms

_MOST_OPENED, _MOST_NAMED = 50, 20
# Opening a file reads it whole, to learn its encoding. The top of a text file is enough here.
_TOP_BYTES, _LARGEST_OPENED = 1 << 16, 1 << 28

Verdict = tuple[str, str | None]
"""A name, and the table that it looks like more of."""


def unread_files(
    files: Files,
    feeds: Sequence[Feed],
    passed_over: Mapping[str, int],
    ignore: Collection[str],
    tables: Collection[str],
) -> Iterator[Finding]:
    members = sorted(files.opener.members - {part.name for part in files.opener.parts})
    verdicts = dict(_sheets(feeds))
    for index, name in enumerate([*passed_over, *members]):
        table = _by_name(name, feeds)
        if not table and index < _MOST_OPENED and name in passed_over:
            table = _by_header(_header(files, name, feeds), feeds)
        verdicts[name] = table if table in tables else None
    for table in (*TABLES, None):
        names = [name for name, like in verdicts.items() if like == table]
        ignored = [
            n
            for n in names
            if is_ignored(n, ignore) or is_ignored(re.split("/|, sheet ", n)[-1], ignore)
        ]
        if table and (doubtful := [name for name in names if name not in ignored]):
            yield Finding("unread_part", _listed(doubtful), table)
        if plain := ignored if table else names:
            yield Finding("unread_file", _listed(plain))


def _listed(names: list[str]) -> str:
    rest = len(names) - _MOST_NAMED
    return f"Not read: {'; '.join(names[:_MOST_NAMED])}" + (f"; {rest} more." if rest > 0 else ".")


def _sheets(feeds: Sequence[Feed]) -> Iterator[Verdict]:
    books = [(feed, part) for feed in feeds for part in feed.parts if isinstance(part, Workbook)]
    read = {(book.name, book.sheet) for _, book in books}
    for name, title in dict.fromkeys((b.name, title) for _, b in books for title in b.tops):
        if (name, title) not in read:
            # A sheet that overflows goes on in the next, often without its header.
            alike = (
                feed.table
                for feed, book in books
                if book.name == name
                and any(
                    names_found(row, feed.reads) > 1
                    or _shape(row) == _shape(book.tops[book.sheet][-1])
                    for row in book.tops[title]
                )
            )
            yield f"{name}, sheet {title}", next(alike, None)


def _shape(row: Sequence[str]) -> list[int]:
    """Where its dates are. A row without any is like no other."""
    return [i for i, cell in enumerate(row) if re.match(r"\d+[-/.]\w+[-/.]\d", cell)] or [id(row)]


def _by_name(name: str, feeds: Sequence[Feed]) -> str | None:
    def bare(file: str) -> str:
        return fold(
            re.sub(r"(?i)[\W_]*(part|copy|extra|new|\d|[\W_])*$", "", folder.stem(Path(file)))
        )

    named = (feed.table for feed in feeds if bare(name) in {bare(p.name) for p in feed.parts})
    return next(named, None) or synonyms("table").get(bare(name)) if bare(name) else None


def _header(files: Files, name: str, feeds: Sequence[Feed]) -> list[str]:
    path, scratch = files.folder / name, files.scratch / "unread"
    scratch.mkdir(exist_ok=True)
    try:
        if not path.resolve().is_relative_to(files.folder.resolve()):
            return []
        if path.suffix.lower() in folder.TEXT:
            with path.open("rb") as file:
                top = file.read(_TOP_BYTES)
            (path := scratch / "top.csv").write_bytes(top)
        elif path.suffix.lower() not in folder.PARQUET and path.stat().st_size > _LARGEST_OPENED:
            return []
        expected = [column for feed in feeds for column in feed.reads]
        return Opener(scratch).open(name, path, Source(), expected)[0].header
    except (InputError, OSError):
        return []


def _by_header(header: list[str], feeds: Sequence[Feed]) -> str | None:
    for feed in feeds:
        if names_found(header, feed.reads) == len(set(map(fold, feed.reads))) > 1:
            return feed.table
    is_of_persons = any(synonyms("any_column").get(fold(heading)) for heading in header)
    for table in ("vaccinations", "tests", "admissions", "persons") if is_of_persons else ():
        roles = {role(table, heading) for heading in header}
        needed = [("death_date",)] if table == "persons" else REQUIRED[table][1:2]
        if all(roles.intersection(group) for group in needed):
            return table
    return None
