"""Names that differ only in how they are written, and the words for the unvaccinated."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from functools import lru_cache

_UNVACCINATED = (
    "unvaccinated, not vaccinated, non-vaccinated, never vaccinated, unvacc, unvax, unvaxxed, "
    "no vaccine, no vaccination, no dose, no doses, 0 dose, 0 doses, zero dose, zero doses, "
    "dose 0, unimmunised, unimmunized, not immunised, not immunized, unexposed, not exposed, "
    "no vacunado, no vacunada, no vacunados, no vacunadas, sin vacuna, sin vacunar, "
    "sin vacunación, sin dosis, 0 dosis, ninguna dosis, "
    "não vacinado, não vacinada, não vacinados, não vacinadas, sem vacina, nenhuma dose, "
    "non vacciné, non vaccinée, non vaccinés, non vaccinées, pas vacciné, aucune dose, "
    "ungeimpft, ungeimpfte, nicht geimpft, keine Impfung, "
    "non vaccinato, non vaccinata, non vaccinati, nessuna dose, "
    "ongevaccineerd, niet gevaccineerd"
)
# These mean the same in a column of exposure, but give way to a word above.
_NOTHING = (
    "none, no, never, false, 0, 0.0, placebo, ninguna, ninguno, não, nenhuma, nenhum, non, aucun, "
    "aucune, nein, keine, nessuna, nessuno"
)
# A mark beside a number is part of it: 1-2 is not 12, nor -1 1.
_PIECES = re.compile(r"^[-.](?=\d)|(?<=\d)[\W_]+(?=\d)|[^\W_]|[+<>=≤≥%]")


@lru_cache(maxsize=10_000)
def plain(text: str) -> str:
    """The text without case, accents, spaces or punctuation."""
    letters = unicodedata.normalize("NFKD", text.strip()).casefold()
    bare = "".join(c for c in letters if not unicodedata.combining(c))
    return "".join(piece.strip() or " " for piece in _PIECES.findall(bare)) or text


_RANKS = {
    plain(word): rank
    for rank, words in ((1, _NOTHING), (2, _UNVACCINATED))
    for word in words.split(", ")
}


def alike(name: str, choices: Iterable[object]) -> list[str]:
    """The name if it is among the choices, or else those that are spellings of it."""
    texts = [choice for choice in choices if isinstance(choice, str)]
    return [name] if name in texts else [text for text in texts if plain(text) == plain(name)]


def says_unvaccinated(level: str) -> bool:
    """Whether it does so in any column, as `none` does not."""
    return _rank(level) == 2


def may_mean_unvaccinated(level: str) -> bool:
    return _rank(level) > 0


def _rank(level: str) -> int:
    # As in "Unvaccinated (ref)" and "0: unvaccinated".
    undecorated = re.sub(r"(?i)^\s*[01][.:)_ -]+(?=\D)|\W*\(ref\w*\.?\)\s*$", "", level)
    return _RANKS.get(plain(level)) or 2 * (_RANKS.get(plain(undecorated)) == 2)


def reference_level(counts: Mapping[str, int]) -> str | None:
    """The level that most plainly means unvaccinated; of several, the commonest."""
    known = sorted(filter(may_mean_unvaccinated, counts))
    return max(known, key=lambda v: (_rank(v), counts[v], v == "unvaccinated"), default=None)


def stray_spellings(column: str, counts: Mapping[str, int]) -> list[str]:
    """A sentence on each set of levels that look like one."""
    used = {level: count for level, count in counts.items() if count}
    reference = reference_level(used)
    spellings = defaultdict(list)
    for level in sorted(used, key=lambda level: (-used[level], level)):
        same = reference if reference and _passes_for(level, reference) else level
        spellings[plain(same)].append(f"{level!r} ({used[level]:,})")
    return [
        f"Column '{column}' holds {' and '.join(found[:6])}, which look like one level but are "
        "fitted apart. If they are one, spell them alike."
        for found in spellings.values()
        if len(found) > 1
    ][:5]


def _passes_for(level: str, reference: str) -> bool:
    if not says_unvaccinated(reference):
        return False
    # The cut-off lets one letter slip, and keeps "vaccinated" apart from "unvaccinated".
    slip = get_close_matches(plain(level), [plain(reference)], cutoff=0.94)
    return may_mean_unvaccinated(level) or bool(slip and not re.search(r"\d", level))
