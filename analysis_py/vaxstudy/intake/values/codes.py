"""A column's values as our codes and flags. None is ever guessed."""

from collections.abc import Collection

from vaxstudy.study.input_tables import NULLS
from vaxstudy.study.synonyms import fold, synonyms

# Missing too, except in free text: NA is Namibia, and None can be an occupation.
BLANKS = NULLS | {"NA", "na", "None", "none", "NaT", "<NA>", ".", "-", "--"}
# A spreadsheet's last row, which is nobody. Also given to DuckDB.
TOTALS = (
    r"(?i)\s*((grand |sub-?)?(totals?|totales?|totais|totaux)( general| geral)?|sum|summe|gesamt)"
    r"\s*:?\s*"
)


def vocabulary(kind: str, values: Collection[str]) -> dict[str, str]:
    """The synonyms of a kind, as far as a column's other values let them be trusted."""
    words = synonyms("unknown") | synonyms(kind)
    seen = {fold(value) for value in values}
    if kind == "sex" and "h" in seen:
        # M is male beside F, but mujer or mulher beside H.
        words |= {"h": "male", "m": "female"}
        if "f" in seen:
            del words["m"]
    if kind == "result" and "+" in seen:
        words |= {"+": "positive", "-": "negative"}
    if kind == "flag" and "2" in seen:
        # With 1 and 2, either may be the yes.
        del words["1"]
    return words


def parse_codes(values: Collection[str], kind: str) -> dict[str, str | None]:
    """Our code for each known value, or None for a missing one. Unknown values are left out.

    `kind` is flag, sex, result, test_type, reason, severity or kind.
    """
    words = vocabulary(kind, values)
    known = (value for value in values if fold(value) in words or value.strip() in BLANKS)
    return {value: words.get(fold(value)) or None for value in known}


def doses_had(texts: Collection[str]) -> dict[str, str | None]:
    """The fewest doses that a flag implies: -1 is a full course, and -2 one more than that.

    Whoever is of unknown status must not pass for having had none.
    """
    flags = vocabulary("flag", texts)
    words = {word: "0" if flag == "false" else "1" for word, flag in flags.items()}
    words |= {word: n for word, n in synonyms("vaccinated").items() if word != n}
    return {text: words[fold(text)] for text in texts if fold(text) in words}


def is_dead(texts: Collection[str], flag_of_death: str) -> dict[str, str | None]:
    """1 for the dead, and 0 for anyone else."""
    words = {word: flag == flag_of_death for word, flag in vocabulary("flag", texts).items()}
    words |= {w: m == "true" for w, m in synonyms("vital_status").items() if w != m}
    return {text: str(int(words[fold(text)])) for text in texts if fold(text) in words}
