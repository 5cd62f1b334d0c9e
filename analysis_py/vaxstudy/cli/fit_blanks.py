"""The words that `vaxstudy fit` reads as no value."""

import re
from collections.abc import Collection

import pandas as pd

from vaxstudy.analyses.table_terms import Roles
from vaxstudy.findings import line
from vaxstudy.intake.values.codes import BLANKS
from vaxstudy.study.input_tables import NULLS
from vaxstudy.study.synonyms import fold, synonyms

_NUMBER = re.compile(r"[-+]?[\d.,]+([eE][-+]?\d+)?")


def blank(table: pd.DataFrame, roles: Roles, further: list[str]) -> list[str]:
    """Blank the words for no value, as in a study's tables. Gives what to say of them."""
    said = []
    for name in table:
        counts = table[name].value_counts().drop(further, errors="ignore").to_dict()
        words = _words_for_no_value(name, counts, roles)
        table[name] = table[name].mask(table[name].isin([*words, *further]))
        if words:
            listed = ", ".join(f"'{word}' ({counts[word]:,})" for word in sorted(words))
            text = f"Column '{name}': {listed} read as no value. Those rows are left out."
            # Either could as well stand for no dose, or for 0.
            is_doubtful = words - NULLS if name == roles.exposure else words & {"None", "none"}
            advice = "If it stands for a value, such as no dose, write that value in its place."
            said.append(line("warn", "no_value", f"{text} {advice}") if is_doubtful else text)
        for word in sorted(counts.keys() & BLANKS - words - {"None", "none"}):
            text = f"Column '{name}': '{word}' ({counts[word]:,}) was kept as a value."
            if name not in (roles.case, *roles.amounts):
                advice = f"If it means no value, add --missing '{word}'."
                said.append(line("warn", "text_like_no_value", f"{text} {advice}"))
    return said


def _words_for_no_value(name: str, values: Collection[str], roles: Roles) -> set[str]:
    blanks = {value for value in values if value in BLANKS or value.lower() in NULLS}
    unknown = blanks | {value for value in values if fold(value) in synonyms("unknown")}
    if name == roles.case:
        # Beside a plus, a minus is a negative.
        return unknown - ({"-"} if "+" in values else set())
    if name == roles.exposure:
        return blanks - {"None", "none", roles.reference}
    if name in roles.amounts:
        # A dash or "none" is as likely to be 0, so it is left to be refused.
        return unknown - {"-", "--", "None", "none"}
    if name in (*roles.sets, roles.cluster):
        return blanks
    rest = [value for value in values if value not in unknown]
    is_number = name not in (*roles.factors, roles.by) and all(map(_NUMBER.fullmatch, rest))
    return unknown if is_number else blanks - (BLANKS - NULLS)
