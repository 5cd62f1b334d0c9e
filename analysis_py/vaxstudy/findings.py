"""The one kind of finding: whatever was done to the data, or casts doubt on it.

`findings.yml` says what each code means, which way it moves VE, and what settles it.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, Literal

import yaml

from vaxstudy.errors import InputError

WARN_OVER, STOP_OVER = 0.01, 0.2
COLUMNS = ["study", "code", "level", "records", "share", "message", "table_name", "stop"]
Grade = Literal["note", "doubt", "fault", "slip", "warn", "stop"]
# The shares over which a finding of each grade warns, and stops a study.
_LIMITS: dict[Grade, tuple[float, float]] = {
    "note": (1e9, 1e9),
    "doubt": (WARN_OVER, 1e9),
    "fault": (WARN_OVER, STOP_OVER),
    "slip": (-1, WARN_OVER),
    "warn": (-1, 1e9),
    "stop": (-1, -1),
}


@dataclass(frozen=True)
class Kind:
    grade: Grade
    what: str
    effect: str = ""
    """On VE."""
    setting: str = ""


@cache
def kinds() -> dict[str, Kind]:
    text = Path(__file__).with_suffix(".yml").read_text(encoding="utf-8")
    listed = yaml.load(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))
    return {code: Kind(**about) for code, about in listed.items()}


@dataclass(frozen=True)
class Finding:
    code: str
    detail: str = ""
    """Sentences on this instance: its file, column or values. Never a person's identifier."""
    table: str | None = None
    records: int | None = None
    of: int | None = None
    """The records that it could have touched."""
    study: str | None = None
    """None if it concerns the data as a whole."""
    sample: str | None = None
    outcome: str | None = None
    analyses: tuple[str, ...] = ()
    levels: tuple[str, ...] = ()
    """These four narrow the estimates that it concerns."""

    def __post_init__(self) -> None:
        # JSON gives them back as lists, and a finding must be hashable.
        for name in ("analyses", "levels"):
            object.__setattr__(self, name, tuple(getattr(self, name)))

    @property
    def kind(self) -> Kind:
        return kinds()[self.code]

    @property
    def share(self) -> float | None:
        return min(self.records / self.of, 1) if self.records is not None and self.of else None

    @property
    def level(self) -> str:
        return "warn" if (self.share or 0) > _LIMITS[self.kind.grade][0] else "note"

    @property
    def is_grave(self) -> bool:
        """Whether it stops a study of format 2 that has not accepted it."""
        return (self.share or 0) > _LIMITS[self.kind.grade][1]

    @property
    def message(self) -> str:
        size = "" if self.records is None else f"{self.records:,}"
        size += "" if self.share is None else f" of {self.of:,} ({_percent(self.share)})"
        sample = None if self.sample in (None, "main") else f"sample {self.sample}"
        analysis = f"analysis {self.analyses[0]}" if {*self.analyses[:1]} - {"main"} else None
        where = [self.study, sample, analysis, self.outcome, self.table, size]
        place = ", ".join(filter(None, where))
        kind = self.kind
        said = " ".join(filter(None, [kind.what, self.detail, kind.effect, kind.setting]))
        return f"{place}: {said}" if place else said

    def __str__(self) -> str:
        return line(self.level, self.code, self.message)


def code_of(rule: str) -> str:
    """The code of a rule of `marts.data_quality`."""
    return rule.replace(" ", "_").replace("-", "_")


def line(level: str, code: str, message: str) -> str:
    return f"{level} [{code}] {message}"


def general(code: str) -> str:
    """A message with no count or value of the data, for results under a disclosure rule."""
    kind = kinds().get(code)
    return " ".join(filter(None, [kind.what, kind.effect])) if kind else "Its text is withheld."


def as_rows(
    found: Iterable[Finding], accepted: Mapping[str, Iterable[str]]
) -> list[dict[str, Any]]:
    """For `results.findings`, the gravest first. `accepted` has each study's codes."""
    rows = []
    for finding in ranked(found):
        stop = "unaccepted" if _unaccepted(finding, accepted) else "accepted"
        rows.append(
            {name: getattr(finding, name) for name in ("study", "code", "level", "records")}
            | {"share": finding.share, "message": finding.message, "table_name": finding.table}
            | {"stop": stop if finding.is_grave else None}
        )
    return rows


def from_release_1(warnings: Iterable[str]) -> list[dict[str, Any]]:
    """Its manifests hold bare sentences."""
    rest = {"code": "warning", "level": "warn"}
    return [dict.fromkeys(COLUMNS) | rest | {"message": text} for text in warnings]


def ranked(found: Iterable[Finding]) -> list[Finding]:
    return sorted(dict.fromkeys(found), key=lambda one: (not one.is_grave, one.level != "warn"))


def stop_if_grave(found: Iterable[Finding], accepted: Mapping[str, Iterable[str]]) -> None:
    """`accepted` has the codes of each study that a finding can stop."""
    grave = [finding for finding in ranked(found) if _unaccepted(finding, accepted)]
    if grave:
        codes = ", ".join(dict.fromkeys(finding.code for finding in grave))
        raise InputError(
            "The estimates could not be trusted.\n"
            + "".join(f"  {finding}\n" for finding in grave)
            + f"Mend the cause. If the data is right as it is, write `accept: [{codes}]` in the "
            "study file: the report will still say so."
        )


def _unaccepted(finding: Finding, accepted: Mapping[str, Iterable[str]]) -> bool:
    return finding.is_grave and any(
        finding.study in (None, study) and finding.code not in codes
        for study, codes in accepted.items()
    )


def _percent(share: float) -> str:
    return "under 0.1%" if 0 < share < 0.001 else f"{share:.1%}"
