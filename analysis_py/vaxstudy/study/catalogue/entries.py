"""The rows of the seeds `products` and `diseases`."""

import csv
from dataclasses import dataclass
from datetime import date
from functools import cache

from vaxstudy.study.shipped import ROOT
from vaxstudy.study.synonyms import fold

UNSPECIFIED = "unspecified"
"""A dose of no known brand, against whichever disease is under study."""


@dataclass(frozen=True)
class Vaccine:
    name: str
    diseases: tuple[str, ...] = ()
    """Empty: whichever is under study."""
    formulation_of: str | None = None
    doses: int | None = None
    min_days_between_doses: int | None = None
    first_available: date | None = None
    """Its large trials began. An earlier dose has a wrong date."""
    first_public_use: date | None = None
    atc: str | None = None
    cvx: tuple[str, ...] = ()
    names: tuple[str, ...] = ()


def unspecified(disease: str) -> str:
    """The product of a dose whose disease is known, and whose brand is not."""
    return f"{disease}_{UNSPECIFIED}"


@cache
def catalogue() -> dict[str, Vaccine]:
    return {
        row["product"]: Vaccine(
            row["product"],
            _listed(row["diseases"]),
            row["formulation_of"] or None,
            _number(row["doses"]),
            _number(row["min_days_between_doses"]),
            _day(row["first_available"]),
            _day(row["first_public_use"]),
            row["atc"] or None,
            _listed(row["cvx"]),
            _listed(row["names"]),
        )
        for row in _seed("products")
    }


@cache
def diseases() -> dict[str, tuple[str, ...]]:
    """Each disease, and the words for it or its pathogen."""
    return {row["disease"]: _listed(row["names"]) for row in _seed("diseases")}


@cache
def by_cvx() -> dict[str, str]:
    """Products by CVX code, without leading zeros."""
    return {fold(code): name for name, vaccine in catalogue().items() for code in vaccine.cvx}


def _seed(name: str) -> list[dict[str, str]]:
    with (ROOT / "seeds" / f"{name}.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def _listed(cell: str) -> tuple[str, ...]:
    return tuple(filter(None, cell.split("|")))


def _number(cell: str) -> int | None:
    return int(cell) if cell else None


def _day(cell: str) -> date | None:
    return date.fromisoformat(cell) if cell else None
