"""What an unread column's name suggests, in a file or in a user's own table."""

import re
import unicodedata
from collections.abc import Iterable
from fnmatch import fnmatchcase

from vaxstudy.study.input_tables import TABLES
from vaxstudy.study.synonyms import fold, synonyms

_VOID = r"delet\w*|void\w*|cancel\w*|exclu\w*|anulad\w|elimina\w*|error"
_STATUS = rf"status|statut|situacao|{_VOID}"
_DEATH = r"death|died|dead|deceased|defunc\w*|fallec\w*|muerte|obito|deces|sterbe\w*|dod"
_DATE = r"date|fecha|data|dt|on|at"
# Words that, in a column of this table, may change what a row means.
_TELLING = {
    "persons": (
        rf"vaccinated|vacunad\w|vacinad\w|emigra\w*|deregist\w*|disenrol\w*|age unit\w*|{_VOID}"
    ),
    "vaccinations": (
        r"not given|given yn|refus\w*|declin\w*|vaccinated|vacunad\w|vacinad\w|disease|booster"
        rf"|refuerzo|reforco|dos(e|is) \d+ (date|given)|(date|fecha|data) dos(e|is) \d+|{_STATUS}"
    ),
    "tests": rf"pathogen\w*|patogen\w*|organism|virus|analyte|target|agente?|{_STATUS}",
    "admissions": _STATUS,
    "events": _VOID,
}
_NOT_TELLING = r"marital|civil|smok\w*|employ\w*|socio\w*|place|lugar|local|chronic|heart|kidney"
_TABLES_OF = {"unit": ["persons"], "test_status": ["tests"]}


def role(table: str, heading: str) -> str | None:
    """One of the table's columns, or a signal such as `status`, if the name is a known one."""
    name = fold(heading)
    if name in map(fold, TABLES[table]):
        return next(column for column in TABLES[table] if fold(column) == name)
    if (column := synonyms(f"{table}_column").get(name)) in TABLES[table]:
        return column
    signal = synonyms("signal").get(name, "")
    if signal in ("vaccinated", "dose_count"):
        return signal if table in ("persons", "vaccinations", "tests") else None
    tables = ["vaccinations"] if signal.startswith("dose_") else _TABLES_OF.get(signal, [*TABLES])
    return signal if signal and table in tables else None


def is_telling(table: str, heading: str, has_deaths: bool) -> bool:
    """Whether the name has a word such as `status` or `deceased`."""
    plain = unicodedata.normalize("NFKD", heading).encode("ascii", "ignore").decode()
    words = " ".join(re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|\d+", plain)).lower()

    def has(pattern: str) -> bool:
        return bool(re.search(rf"\b({pattern})\b", words))

    # Beside the dates of death, only a further date can hold deaths that are missed.
    is_death = table == "persons" and has(_DEATH) and (has(_DATE) or not has_deaths)
    return (is_death or has(_TELLING[table])) and not has(_NOT_TELLING)


def is_ignored(name: str, patterns: Iterable[str]) -> bool:
    return any(
        fold(name) == fold(pattern) or fnmatchcase(name.lower(), pattern.lower())
        for pattern in patterns
    )
