"""dbt's parse of a project, kept in the user's cache for the next run of the same design.

It holds our SQL and the names of the user's columns, and nothing of the data or the study's rules.
dbt checks it against the project, and parses afresh if it is stale or damaged.
"""

import os
import shutil
import sys
from contextlib import suppress
from pathlib import Path

from vaxstudy.results.inputs import digest

_PARSE = "target/partial_parse.msgpack"
_MOST = 40


class ParseCache:
    """A cache that cannot be read or written only costs the time of a parse."""

    def __init__(self, project: Path, files: dict[str, str]) -> None:
        self._own = project / _PARSE
        self._name = f"{digest([files, sys.prefix])}.msgpack"
        self._lent: int | None = None

    def lend(self) -> None:
        with suppress(OSError, RuntimeError):
            kept = _folder() / self._name
            self._own.parent.mkdir(exist_ok=True)
            shutil.copy2(kept, self._own)
            self._lent = self._own.stat().st_mtime_ns
            kept.touch()

    def keep(self) -> None:
        with suppress(OSError, RuntimeError):
            if self._own.stat().st_mtime_ns == self._lent:
                return
            folder = _folder()
            part = folder / f"{os.getpid()}.part"
            shutil.copyfile(self._own, part)
            part.replace(folder / self._name)
            for unused in sorted(folder.iterdir(), key=lambda path: path.stat().st_mtime)[:-_MOST]:
                unused.unlink()


def _folder() -> Path:
    home = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    folder = home / "vaxstudy" / "parsed"
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    found = folder.stat()
    # Whoever could write here could choose the SQL that a run executes.
    if hasattr(os, "getuid") and (found.st_uid != os.getuid() or found.st_mode & 0o022):
        raise PermissionError(folder)
    return folder
