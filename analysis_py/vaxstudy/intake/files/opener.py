"""From a file as it was saved (packed, in any encoding) to parts that can be read."""

import codecs
import gzip
import zipfile
import zlib
from collections.abc import Collection, Iterator
from fnmatch import fnmatch
from itertools import count
from pathlib import Path
from typing import IO

from vaxstudy.errors import InputError
from vaxstudy.findings import Finding
from vaxstudy.intake.files import folder, limits
from vaxstudy.intake.files.binary import Parquet, Statistical, Workbook
from vaxstudy.intake.files.delimited import Delimited
from vaxstudy.intake.files.part import Part
from vaxstudy.study.mapping import Source

_BLOCK = 1 << 20
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252"), error.end


# Byte by byte, because files joined from several exports mix the two encodings.
codecs.register_error("vaxstudy_1252", _as_windows_1252)


class Opener:
    """Opens files, unpacking and recoding each into `scratch` at most once."""

    def __init__(self, scratch: Path) -> None:
        self.findings: list[Finding] = []
        self.parts: list[Part] = []
        """All that were opened."""
        self.members: set[str] = set()
        """The data files in the archives that were opened, read or not."""
        self._scratch = scratch
        self._numbers = count()
        self._unpacked: dict[tuple[Path, str | None], list[tuple[str, Path]]] = {}
        self._decoded: dict[tuple[Path, str | None], tuple[Path, int]] = {}

    def open(self, name: str, path: Path, source: Source, expected: Collection[str]) -> list[Part]:
        """The parts of a file. `expected` column names help to tell its header from a title."""
        key = (path, source.member)
        if key not in self._unpacked:
            try:
                self._unpacked[key] = list(self._unpack(name, path, source.member))
            except (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError, RuntimeError):
                raise InputError(
                    f"{name} is damaged, cut short or locked. Copy it again, or unpack it."
                ) from None
        parts = [self._part(*member, source, expected) for member in self._unpacked[key]]
        self.parts += parts
        return parts

    def _part(self, name: str, path: Path, source: Source, expected: Collection[str]) -> Part:
        folder.check_format(name)
        suffix = path.suffix.lower()
        if suffix in folder.PARQUET:
            return Parquet(name, path)
        if suffix in folder.WORKBOOKS:
            return Workbook(name, path, source.sheet, expected)
        if suffix in folder.STATISTICAL:
            return Statistical(name, path)
        key = (path, source.encoding)
        if key not in self._decoded:
            self._decoded[key] = self._as_utf8(name, path, source.encoding)
        return Delimited(name, *self._decoded[key], source, expected)

    def _new_path(self, suffix: str) -> Path:
        return self._scratch / f"{next(self._numbers)}{suffix}"

    def _unpack(self, name: str, path: Path, pattern: str | None) -> Iterator[tuple[str, Path]]:
        packed = path.stat().st_size
        if path.suffix.lower() == ".gz":
            with gzip.open(path) as stream:
                yield name, self._copy(name, stream, Path(path.stem).suffix, packed)
        elif path.suffix.lower() == ".zip":
            with zipfile.ZipFile(path) as archive:
                inside = filter(folder.is_data, map(Path, archive.namelist()))
                self.members |= {f"{name}/{member.as_posix()}" for member in inside}
                for member in _members(name, archive, pattern, packed):
                    with archive.open(member) as file:
                        copy = self._copy(name, file, Path(member.filename).suffix, packed)
                    yield f"{name}/{member.filename}", copy
        else:
            yield name, path

    def _copy(self, name: str, stream: IO[bytes] | gzip.GzipFile, suffix: str, packed: int) -> Path:
        target = self._new_path(suffix)
        with target.open("wb") as copy:
            while block := stream.read(_BLOCK):
                copy.write(block)
                limits.check_expansion(name, packed, copy.tell())
        return target

    def _as_utf8(self, name: str, path: Path, encoding: str | None) -> tuple[Path, int]:
        with path.open("rb") as file:
            start = file.read(64)
        encoding = None if start.startswith(codecs.BOM_UTF8) else _marked(start) or encoding
        errors = "strict"
        if encoding is None:
            try:
                return path, _count_lines(name, path)
            except UnicodeDecodeError:
                encoding, errors = "utf-8", "vaxstudy_1252"
                self.findings.append(Finding("guessed_encoding", f"It is {name}."))
        target = self._new_path(".csv")
        try:
            with (
                path.open(encoding=encoding, errors=errors) as original,
                target.open("w", encoding="utf-8", newline="") as copy,
            ):
                while block := original.read(_BLOCK):
                    copy.write(block)
        except LookupError:
            raise InputError(f"input: '{encoding}' is not an encoding. Try cp1252.") from None
        except UnicodeError:
            tried = encoding if errors == "strict" else "UTF-8 or Windows-1252"
            raise InputError(f"{name} is not {tried} text. Set `encoding:` for it.") from None
        return target, _count_lines(name, target)


def _members(
    name: str, archive: zipfile.ZipFile, pattern: str | None, packed: int
) -> list[zipfile.ZipInfo]:
    members = archive.infolist()
    if len(members) > limits.ARCHIVE_MEMBERS:
        raise InputError(f"{name} holds over {limits.ARCHIVE_MEMBERS:,} files. Unpack it.")
    for member in members:
        parts = member.filename.replace("\\", "/").split("/")
        if ".." in parts or not parts[0]:
            raise InputError(f"{name} holds a path that leaves the archive. Pack it again.")
    chosen = [
        member
        for member in sorted(members, key=lambda member: member.filename)
        if folder.is_part(Path(member.filename))
        and not member.is_dir()
        and (
            member.filename == pattern or fnmatch(member.filename.lower(), (pattern or "*").lower())
        )
    ]
    if not chosen:
        raise InputError(f"{name} holds no data file matching '{pattern or '*'}'.")
    limits.check_expansion(name, packed, sum(member.file_size for member in chosen))
    return chosen


def _marked(start: bytes) -> str | None:
    """The encoding that a file's first bytes give away."""
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if abs(even - odd) > len(start) // 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _count_lines(name: str, path: Path) -> int:
    """The lines up to the last with any text. Fails unless the whole file is UTF-8."""
    decoder = codecs.getincrementaldecoder("utf-8")()
    breaks = lines = unbroken = 0
    with path.open("rb") as file:
        while block := file.read(_BLOCK):
            if b"\0" in block:
                raise InputError(f"{name} is not a text file, or is damaged. Export it again.")
            if not block.isascii() or decoder.getstate()[0]:
                decoder.decode(block)
            # A block is shorter than the limit, so only a line that spans blocks can pass it.
            end = b"\n" if b"\n" in block else b"\r"
            first, last = block.find(end), block.rfind(end)
            limits.check_line(name, breaks + 1, unbroken + (len(block) if first < 0 else first))
            unbroken = len(block) - 1 - last + (unbroken if last < 0 else 0)
            breaks += block.count(b"\n")
            if text := len(block.rstrip(b"\r\n")):
                lines = breaks - block.count(b"\n", text) + 1
    decoder.decode(b"", final=True)
    return lines
