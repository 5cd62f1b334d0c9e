"""Where the dbt project, its seeds and the presets are: inside a wheel, or atop a checkout."""

import csv
import hashlib
from functools import cache
from pathlib import Path
from typing import Any

import yaml

_PACKAGE = Path(__file__).resolve().parent.parent
ROOT = _PACKAGE / "dbt" if (_PACKAGE / "dbt").is_dir() else _PACKAGE.parent.parent


def read_shipped(text: str) -> Any:
    """Our own YAML, by libyaml if it is there, which is ten times as fast."""
    return yaml.load(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))


@cache
def code_digest() -> str:
    """Changes with any of our code, so that an upgrade reuses nothing that older code made."""
    paths = [*_PACKAGE.rglob("*.py"), *_PACKAGE.rglob("*.yml"), *(ROOT / "seeds").glob("*.csv")]
    return hashlib.sha256(b"".join(path.read_bytes() for path in sorted(paths))).hexdigest()


@cache
def starter_systems() -> dict[str, set[tuple[str, str]]]:
    """The kinds and code systems that each shipped code list covers."""
    covered: dict[str, set[tuple[str, str]]] = {}
    with (ROOT / "seeds" / "code_lists.csv").open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            covered.setdefault(row["code_list"], set()).add((row["kind"], row["code_system"]))
    return covered
