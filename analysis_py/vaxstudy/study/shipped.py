"""Where the dbt project, its seeds and the presets are: inside a wheel, or atop a checkout."""

import hashlib
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent.parent
ROOT = _PACKAGE / "dbt" if (_PACKAGE / "dbt").is_dir() else _PACKAGE.parent.parent


@cache
def code_digest() -> str:
    """Changes with any of our code, so that an upgrade reuses nothing that older code made."""
    paths = [*_PACKAGE.rglob("*.py"), *_PACKAGE.rglob("*.yml"), *(ROOT / "seeds").glob("*.csv")]
    return hashlib.sha256(b"".join(path.read_bytes() for path in sorted(paths))).hexdigest()
