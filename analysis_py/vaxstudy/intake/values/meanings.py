"""What each distinct value of a column means. Nothing here sees a row."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property

from vaxstudy.errors import InputError, suggest
from vaxstudy.intake.values.codes import BLANKS, NULLS, vocabulary
from vaxstudy.intake.values.dates import parse_dates
from vaxstudy.intake.values.numbers import decimal_text, parse_numbers
from vaxstudy.intake.values.products import looks_like_cvx, parse_products
from vaxstudy.study.catalogue import catalogue, diseases_in
from vaxstudy.study.mapping import Column, Source
from vaxstudy.study.synonyms import fold, synonyms

_RANGES = {"year": (1850, 2200), "age": (0, 130), "dose_number": (0, 99)}
_FREE_TEXT = ("text", "identifier")
# A spreadsheet's last row, which is nobody.
_TOTALS = ("Total", "TOTAL", "total")
_OPEN_CODES = ("variant", "code_system")
_CODES = ("flag", "sex", "product", "test_type", "result", "reason", "severity", "kind")

# A value's meaning, or None for no value. A value that cannot be read is left out.
Meanings = dict[str, str | None]


@dataclass(frozen=True)
class Reader:
    """Reads one choice of one column."""

    name: str
    kind: str
    choice: Column
    source: Source
    shared_codes: Mapping[str, str | None]
    """The codes given for every source."""
    products: Mapping[str, str]
    """The studies' own, by each word for them."""
    where: str
    counts_from_1960: bool = False

    @cached_property
    def codes(self) -> dict[str, str | None]:
        """Sources number their codes differently, so a column's own come first."""
        own = set(map(fold, self.choice.codes))
        shared = {code: ours for code, ours in self.shared_codes.items() if fold(code) not in own}
        return shared | self.choice.codes

    @property
    def verbatim(self) -> bool:
        """Whether values stand as they are, so that their distinct values needn't be listed."""
        changed = self.codes or self.choice.prefix or self.choice.lookup or self.choice.otherwise
        return self.kind in _FREE_TEXT and not changed

    @property
    def missing(self) -> set[str]:
        words = NULLS if self.kind == "text" else BLANKS
        return {*words, *self.source.missing, *(_TOTALS if self.name == "person_id" else ())}

    @property
    def fault(self) -> str:
        if self.choice.lookup:
            return "not in the look-up"
        if self.kind in _CODES:
            return "unknown code"
        return "unreadable date" if self.kind == "date" else "unreadable number"

    def advice(self) -> str:
        if self.choice.lookup:
            return f"Add them to {self.choice.lookup.file}, or set `otherwise: missing`."
        if self.kind not in _CODES:
            return "Correct them, or list words for no value under `missing:` in `input:`."
        declare = (
            "; or list a new product under the study's `products:`"
            if self.kind == "product"
            else ""
        )
        return (
            f"Under `input:`, write `codes: {{{self.name}: {{THEIRS: OURS}}}}`, where ours is one "
            f"of {', '.join(self._allowed())} or null{declare}."
        )

    def read(self, values: Collection[str], lookup: Mapping[str, str] | None) -> Meanings:
        folded = {fold(code): meaning for code, meaning in self.codes.items()}
        missing = self.missing - ({"-"} if "+" in values else set())
        meanings: Meanings = {}
        texts: dict[str, str] = {}
        for value in values:
            text = value.strip()
            key = self.key(text)
            if text in self.codes or (folded and fold(key) in folded):
                meanings[value] = self._declared(self.codes.get(text, folded.get(fold(key))))
            elif text in missing:
                meanings[value] = None
            elif lookup is None:
                # Beside a registry's own numbering, 1 needn't be yes, nor 208 a CVX code.
                is_own = self.kind in _CODES and text.isdigit() and any(map(str.isdigit, folded))
                if self.kind == "product" or not is_own:
                    texts[value] = key
            elif fold(key) in lookup:
                texts[value] = lookup[fold(key)]
        if self.choice.otherwise and self.kind in _FREE_TEXT and lookup is None:
            texts = {}
        parsed = self.parse(set(texts.values()), self._is_cvx(values))
        meanings |= {value: parsed[text] for value, text in texts.items() if text in parsed}
        if self.choice.otherwise is None:
            return meanings
        rest = None if self.choice.otherwise == "missing" else self.choice.otherwise
        return dict.fromkeys(values, self._declared(rest)) | meanings

    def key(self, text: str) -> str:
        return (
            re.sub(r"[\W_]", "", text)[: self.choice.prefix].upper() if self.choice.prefix else text
        )

    def _is_cvx(self, values: Collection[str]) -> bool:
        return self.kind == "product" and bool(
            self.choice.code_system or looks_like_cvx(values, self.codes, self.choice.column or "")
        )

    def parse(self, texts: Collection[str], is_cvx: bool = True) -> Meanings:
        if self.kind == "product":
            return parse_products(texts, self.products, is_cvx)
        if self.kind == "disease":
            return {text: _disease(text) for text in texts}
        if self.kind in _FREE_TEXT:
            return {text: text or None for text in texts}
        if self.kind == "date":
            dates = parse_dates(
                texts,
                self.where,
                self.choice.date_format or self.source.date_format,
                births=self.name == "birth_date",
                last_year=self.choice.last_year,
                counts_from_1960=self.counts_from_1960,
            )
            return {text: day.isoformat() for text, day in dates.items() if day}
        words = vocabulary(self.kind, texts)
        known = {text: words[fold(text)] or None for text in texts if fold(text) in words}
        if self.kind in _CODES:
            return known
        if self.kind in _OPEN_CODES:
            return {text: text.lower() or None for text in texts} | known
        numbers = parse_numbers(texts, self.where, self.source.decimal)
        return known | {
            text: meaning
            for text, number in numbers.items()
            if number is not None and (meaning := self._number(number))
        }

    def _number(self, number: Decimal) -> str | None:
        if self.kind == "number":
            return decimal_text(number)
        lowest, highest = _RANGES[self.kind]
        # Age is in completed years.
        whole = self.kind == "age" or number == int(number)
        return str(int(number)) if whole and lowest <= number <= highest else None

    def _allowed(self) -> list[str]:
        if self.kind == "product":
            return sorted({*catalogue(), *self.products.values()})
        return sorted(set(synonyms(self.kind).values()) - {""})

    def _declared(self, meaning: str | None) -> str | None:
        """A meaning that the study file gives, which must itself be readable."""
        if meaning is None:
            return None
        parsed = self.parse([meaning])
        if meaning not in parsed:
            hint = suggest(meaning, self._allowed()) if self.kind in _CODES else ""
            raise InputError(f"input: '{meaning}' is not a value of {self.name}. {hint}".strip())
        return parsed[meaning]

    def constant(self) -> str | None:
        return self._declared(self.choice.value)


def _disease(text: str) -> str | None:
    """Our name for it. One that we don't know keeps its own, in case a study has it."""
    if fold(text) in synonyms("unknown"):
        return None
    return "|".join(sorted(diseases_in(text))) or re.sub(r"\W+", "_", text.lower()).strip("_")
