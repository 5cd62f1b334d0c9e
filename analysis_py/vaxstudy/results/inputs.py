"""What went into a run: the facts that reading the input hands on, beside the tables."""

import hashlib
import json
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from vaxstudy.findings import Finding
from vaxstudy.study.disease import Contents


@dataclass(frozen=True)
class File:
    """An input file, as the manifest records it."""

    path: str
    bytes: int
    sha256: str


@dataclass(frozen=True)
class Extract:
    """What the data supplied."""

    columns: dict[str, set[str]] = field(default_factory=dict)
    """The tables supplied, and the columns supplied for each."""
    offered: set[str] = field(default_factory=set)
    """Every column that persons and tests could supply."""
    records: dict[str, int] = field(default_factory=dict)
    """Records read for each table, rejected and merged ones included."""
    left_out: dict[str, int] = field(default_factory=dict)
    """Rows that the mapping's `where` or `adds_persons` says are not of the table."""
    files: list[File] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    searches: dict[str, list[str]] = field(default_factory=dict)
    """Each name or pattern that was looked for in the data folder, and the files that it found."""
    passed_over: dict[str, int] = field(default_factory=dict)
    """The size of each data file in the folder that was not read."""
    contents: Contents = field(default_factory=Contents)
    settings: str = ""
    """A digest of all else that decided how they were read."""
    simulated: bool = False

    @property
    def digest(self) -> str:
        """Equal for two readings of files just when they loaded the same tables."""
        return digest([self.settings, self.searches, [file.sha256 for file in self.files]])

    def plain(self) -> dict[str, Any]:
        columns = {table: sorted(names) for table, names in self.columns.items()}
        return asdict(self) | {"columns": columns, "offered": sorted(self.offered)}

    @classmethod
    def of(cls, plain: dict[str, Any]) -> "Extract":
        typed = {
            "columns": {table: set(names) for table, names in plain["columns"].items()},
            "offered": set(plain["offered"]),
            "files": [File(**file) for file in plain["files"]],
            "findings": [Finding(**finding) for finding in plain["findings"]],
            "contents": Contents(
                **plain["contents"] | {"doses": [*map(tuple, plain["contents"]["doses"])]}
            ),
        }
        return cls(**plain | typed)


def checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def digest(content: Any) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True, default=str).encode()).hexdigest()
