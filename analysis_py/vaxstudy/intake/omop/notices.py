"""Findings that name codings with their counts, and nothing that could identify a person."""

from collections.abc import Iterator, Mapping

from vaxstudy.findings import WARN_OVER, Finding
from vaxstudy.intake.omop.scan import Coding, Scan, is_concept
from vaxstudy.intake.omop.vocabulary import Vocabulary
from vaxstudy.intake.omop.words import is_worded

_SHOWN = 8
# Free text that fewer people share may be a note on one of them.
_SHARED_BY = 10


def is_safe(text: str, persons: int) -> bool:
    return persons >= _SHARED_BY or len(text) <= 3


def listing(entries: list[str]) -> str:
    more = f"; and {len(entries) - _SHOWN:,} more" if len(entries) > _SHOWN else ""
    return "; ".join(entries[:_SHOWN]) + more


def unresolved(
    scan: Scan, counts: Mapping[Coding, int], table: str, of: int, what: str, setting: str
) -> Iterator[Finding]:
    if not counts:
        return
    ranked = sorted(counts, key=lambda coding: (-counts[coding], coding))
    seen = scan.work.run(f"""
        select coding, count(distinct person), min(line) from {scan.rows(ranked[:_SHOWN])}
        group by all""")
    about = {scan.codings[number]: (persons, line) for number, persons, line in seen}
    entries = [
        f"{_name(coding, scan.texts[coding], *about[coding])} ({counts[coding]:,})"
        if coding in about
        else ""
        for coding in ranked
    ]
    records = sum(counts.values())
    detail = f"{scan.name}: {what}: {listing(entries)}. {setting}"
    yield Finding("unresolved_concept", detail, table, records, max(of, records))


def _name(coding: Coding, text: str, persons: int, line: int) -> str:
    parts = [f"concept {coding.concept if is_concept(coding.concept) else 0}"]
    if is_concept(coding.source_concept) and coding.source_concept != coding.concept:
        parts.append(f"source concept {coding.source_concept}")
    if text and (is_safe(text, persons) or not coding.concepts):
        shown = repr(text) if is_safe(text, persons) else f"as on line {line}"
        parts.append(f"source value {shown}")
    return ", ".join(parts)


def is_opaque(scan: Scan, coding: Coding, vocabulary: Vocabulary) -> bool:
    """Whether nothing says what a coding is, so that it could be anything."""
    text = scan.texts[coding]
    keys = [*coding.concepts, *vocabulary.by_code.get(text, [])]
    return not (vocabulary.names(keys) or is_worded(text))


def could_matter(hidden: Mapping[Coding, int], read: int) -> bool:
    return sum(hidden.values()) > WARN_OVER * read


def vocabulary_advice(vocabulary: Vocabulary, hidden: Mapping[Coding, int]) -> str:
    if not vocabulary.present:
        return "Add the vocabulary's `concept` and `concept_ancestor` files. "
    if any(key not in vocabulary.concepts for coding in hidden for key in coding.concepts):
        return "The file `concept` lacks some of these: add the whole of it. "
    return ""
