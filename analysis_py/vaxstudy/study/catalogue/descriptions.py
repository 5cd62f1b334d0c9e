"""The product or diseases that a registry's free text names. In doubt, none."""

import re
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import pairwise

from vaxstudy.study.catalogue import words
from vaxstudy.study.catalogue.entries import UNSPECIFIED, catalogue, diseases, unspecified

_COVID = "covid19"
# In a column of brands, "other" is another brand, not another disease.
_OTHER = "other"
# As a kind of vaccine, this is far likelier a COVID-19 vector than the disease.
_VECTOR = "adenovirus"
_ANTIBODIES = "immunoglobulin"
_LONGEST_PHRASE = 8
_BRAND = re.compile(r"[a-z]{5}|.{6}")
_AMOUNT = re.compile(r"[0-9]{1,4}(ml|mg|mcg|ug|μg|micrograms|st|nd|rd|th|a|o|y|m|ra|da)?")
_SERIAL = re.compile(r"(?!20[0-3][0-9]$).*[0-9]{3}")
_AND = {"+", "&", "/", "and", "y", "e", "et", "und"}


@dataclass(frozen=True)
class _Phrase:
    """The longest known phrase at some place in a text, or else one word."""

    key: str
    gap: str
    """The punctuation before it."""


def diseases_in(text: str) -> set[str]:
    """The diseases that a text names, by their own names or their pathogens'."""
    found: set[str] = set()
    is_excepted = False
    for phrase in _phrases(*words.split(text)):
        if named := _diseases().get(phrase.key):
            found |= {_OTHER} if is_excepted else named
        is_excepted = phrase.key in words.EXCEPT
    # "Influenza A, other subtype" is influenza alone.
    return found - {_OTHER} or found


@lru_cache(maxsize=10_000)
def identify(text: str) -> str | None:
    """The product that a name or description stands for, if it is beyond doubt. Never a number."""
    parts, gaps = words.split(text)
    if whole := _products().get("".join(parts)):
        return whole
    phrases = _phrases(parts, gaps)
    keys = {phrase.key for phrase in phrases}
    names = {key for key in keys if key in _products()} - words.ORDINARY
    mentions = [_diseases()[key] for key in keys - names - {_VECTOR} if key in _diseases()]
    says_other = {_OTHER} in mentions
    mentions = [mention for mention in mentions if _OTHER not in mention]
    if not (names or mentions) or keys & words.NO_DOSE or (names and says_other):
        return None
    unread = {key for key in keys - names if key not in _diseases()}
    if len(text.split()) == 1 and any(map(_SERIAL.match, unread - _covid_words())):
        return None
    if any(_products()[name] == _ANTIBODIES for name in names):
        others = {_products()[name] for name in names} - {_ANTIBODIES}
        return None if others or keys & words.VACCINE else _ANTIBODIES

    shared = names & words.SHARED_NAMES
    against = set[str]().union(*mentions, *(_against(_products()[name]) for name in names - shared))
    if against and _COVID not in against:
        if _joins_a_maker(phrases):
            return None
        names -= shared
    spans = {
        "".join(parts[start : start + size])
        for start in range(len(parts))
        for size in range(1, _LONGEST_PHRASE + 1)
    }
    product = _product(names, mentions, spans)
    if product is None:
        return None
    if (against and shared & names) or any(map(_is_brand, names - shared)):
        return product
    # A maker, a disease or an abbreviation may be part of something else: a name, a drug.
    if against and (spans & words.OF_VACCINES or product != _product(names, mentions, set())):
        return product
    strange = unread - words.ORDINARY - words.HARMLESS - _covid_words()
    return product if all(map(_AMOUNT.fullmatch, strange)) else None


def _product(names: set[str], mentions: list[frozenset[str]], spans: set[str]) -> str | None:
    """The one product that has all these names and is against all these diseases."""
    named = {name: _narrowed(_products()[name], spans) for name in names}
    products = set(named.values())
    # Tozinameran is also in the bivalent vaccine, beside famtozinameran.
    products -= {catalogue()[product].formulation_of for product in products}
    brands = {product for name, product in named.items() if _is_brand(name)} & products
    # A combination's own name is its parts, and adds up with others: DTaP-IPV and Hib-HepB.
    brands -= {one for one in brands if len(_against(one)) > 1 and words.key(one) in names}
    if len(brands) > 1:
        return None
    against = frozenset[str]().union(*map(_against, products))
    against = against.union(*(mention for mention in mentions if not mention & against))
    whole = {product for product in products if _against(product) == against}
    whole = {product for product in whole if not product.endswith(UNSPECIFIED)} or whole
    if whole:
        return whole.pop() if len(whole) == 1 else None
    generic = _generics().get(against)
    return generic and _narrowed(generic, spans)


def _narrowed(product: str, spans: set[str]) -> str:
    for kind, *conditions in words.KINDS.get(product, ()):
        if all(spans & condition for condition in conditions):
            return _narrowed(kind, spans)
    return product


def _is_brand(name: str) -> bool:
    """Anything shorter is an abbreviation, such as IPV or PCV13."""
    return bool(_BRAND.match(name))


def _against(product: str) -> frozenset[str]:
    return frozenset(catalogue()[product].diseases)


def _joins_a_maker(phrases: list[_Phrase]) -> bool:
    """Whether a maker is listed beside another vaccine, as in "Pfizer + flu": two doses."""
    kept = [
        _Phrase(phrase.key, "+" if before.key in _AND else phrase.gap)
        for before, phrase in pairwise([_Phrase("", ""), *phrases])
        if phrase.key not in _AND
    ]
    for first, second in pairwise(kept):
        others = {first.key, second.key} - words.SHARED_NAMES
        if second.gap in _AND and len(others) == 1 and not others.isdisjoint(_known()):
            return True
    return False


def _phrases(parts: list[str], gaps: list[str]) -> list[_Phrase]:
    found = []
    start = 0
    while start < len(parts):
        end = min(start + _LONGEST_PHRASE, len(parts))
        while end > start + 1 and "".join(parts[start:end]) not in _known():
            end -= 1
        found.append(_Phrase("".join(parts[start:end]), gaps[start]))
        start = end
    return found


@cache
def _products() -> dict[str, str]:
    return {
        words.key(word): name for name, one in catalogue().items() for word in (name, *one.names)
    }


@cache
def _diseases() -> dict[str, frozenset[str]]:
    """A word can name several: DTP, say."""
    found: dict[str, frozenset[str]] = {}
    for name, others in diseases().items():
        for key in map(words.key, (name, *others)):
            found[key] = found.get(key, frozenset()) | {name}
    return found


@cache
def _generics() -> dict[frozenset[str], str]:
    """For each set of diseases, the product that says no more than that: the first listed."""
    combined = {_against(name): name for name in reversed(catalogue()) if len(_against(name)) > 1}
    alone = {name: unspecified(name) for name in diseases() if unspecified(name) in catalogue()}
    return combined | {frozenset([name]): product for name, product in alone.items()}


@cache
def _covid_words() -> frozenset[str]:
    """The phrases that tell one COVID-19 brand's kinds apart."""
    return frozenset[str]().union(
        *(
            condition
            for product, kinds in words.KINDS.items()
            if _COVID in _against(product) and product != unspecified(_COVID)
            for _, *conditions in kinds
            for condition in conditions
        )
    )


@cache
def _known() -> frozenset[str]:
    """Every phrase that is read as one. `hpv_unspecified` is not: its words say the same."""
    names = {key for key in _products() if not key.endswith(UNSPECIFIED)}
    return frozenset(names).union(
        _diseases(), words.NO_DOSE, words.EXCEPT, words.HARMLESS, _covid_words()
    )
