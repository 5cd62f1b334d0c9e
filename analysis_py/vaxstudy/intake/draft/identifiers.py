"""Which column identifies the person, where no name says so: the one that links the files."""

from collections.abc import Sequence

from vaxstudy.intake.draft.headings import says
from vaxstudy.intake.draft.matching import Matches
from vaxstudy.intake.draft.survey import Found
from vaxstudy.study.input_tables import TABLES
from vaxstudy.study.synonyms import fold

_MOST_CANDIDATES = 4
_MOST_COMPARED = 12

_Column = tuple[Found, str]


def find_identifiers(every: Sequence[Matches]) -> None:
    candidates = {matches.found: _candidates(matches) for matches in every}
    for matches in every:
        found, named = matches.found, matches.person_id
        if candidates[found] in ([], [named]):
            continue
        others = [(f, h) for f, headings in candidates.items() if f is not found for h in headings]
        scores = {h: _evidence(matches, h, others[:_MOST_COMPARED]) for h in candidates[found]}
        best, *rest = sorted(scores, key=scores.__getitem__, reverse=True)
        if scores[best][0] and best != named:
            matches.guessed.add(best)
            for table in TABLES:
                matches.columns[table]["person_id"] = best
        if rest and scores[rest[0]][0] == scores[best][0]:
            matches.rivals[best] = rest[0]


def _candidates(matches: Matches) -> list[str]:
    """Only one, if its name is beyond doubt. A bare `id` is often the row's own number."""
    named, contents = matches.person_id, matches.found.contents
    if named and fold(named) != "id":
        return [named]
    varied = [
        heading
        for heading in matches.free("number", "text")
        if contents[heading].filled > 0.95 and contents[heading].variety > 0.2
    ]
    varied.sort(key=lambda heading: not says(heading, "identifier"))
    return [*filter(None, [named]), *varied][:_MOST_CANDIDATES]


def _evidence(matches: Matches, heading: str, others: Sequence[_Column]) -> tuple[int, int]:
    """Points for being the identifier, and how many values another file shares."""
    found, cells = matches.found, matches.found.contents[heading]
    points, shared = max((_link((found, heading), other) for other in others), default=(0, 0))
    lists_persons = matches.columns["persons"].keys() & {"birth_date", "birth_year", "age"}
    is_key = bool(lists_persons) and heading == found.columns[0] and cells.variety == 1
    return points + says(heading, "identifier") + is_key, shared


def _link(one: _Column, other: _Column) -> tuple[int, int]:
    (found, heading), (elsewhere, theirs) = one, other
    share, shared = found.contents.overlap(heading, elsewhere.contents, theirs)
    if share < 0.5:
        return 0, 0
    # Small numbers overlap by chance, and two files' row numbers always do.
    if found.contents.numbers_rows(heading):
        return 1 + (not elsewhere.contents.numbers_rows(theirs)), shared
    is_text = found.contents[heading].kind == "text"
    return 3 + (fold(heading) == fold(theirs)) + 2 * is_text, shared
