"""The stored tables' own words, for studies in which "first dose" and "unvaccinated" are untrue."""

import re
from collections.abc import Iterator

from vaxstudy.report.terms import VACCINATED, Terms
from vaxstudy.report.words import capital
from vaxstudy.results.tables import Row
from vaxstudy.study.windows import REFERENCE

_FIRST_DOSE = re.compile(r"(?i)(the )?first dose( under study)?")
_FIRST_TWO_DOSES = "short_interval"
_UNDOSED = "undosed"


def with_true_rule(step: Row, terms: Terms) -> Row:
    """A step of attrition. Its `code` stays."""

    def named(match: re.Match[str]) -> str:
        text = terms.the_first_dose if match[1] else terms.first_dose
        return capital(text) if match[0][0].isupper() else text

    rule, sample = step["rule"], terms.sample
    if sample.comparator and step["code"] == "no_first_dose":
        rule = "No first dose in the study's dates"
    elif sample.comparator and step["code"] == "other_product":
        rule = f"First dose of another product (those given {terms.statuses[1]} can be controls)"
    if sample.has_earlier_doses and step["code"] != _FIRST_TWO_DOSES:
        rule = _FIRST_DOSE.sub(named, rule, count=1)
    return step | {"rule": rule}


def with_true_labels(row: Row, terms: Terms) -> Row:
    """A study that names its reference has that name for an arm too."""
    if terms.study.undosed == REFERENCE:
        return row
    if row.get("arm") == REFERENCE:
        return row | {"arm": terms.study.undosed}
    # These are all who have no dose under study, whatever window they are in.
    return row | {"series": row["series"].replace(REFERENCE, _UNDOSED)} if "series" in row else row


def labels(sample: str, terms: Terms) -> Iterator[Row]:
    """What the labels in a sample's files stand for, where they could mislead."""
    if terms.is_plain:
        return
    is_named, own = terms.study.undosed != REFERENCE, terms.sample
    meanings = {VACCINATED: terms.dosed, terms.study.undosed: terms.undosed}
    if not own.is_cohort:
        meanings[f"{_UNDOSED if is_named else REFERENCE}_…"] = f"all with {terms.no_dose}"
    else:
        meanings["first_doses"] = f"in the timeline, each person's {terms.first_dose}"
        meanings |= {f"{_UNDOSED}_…": terms.undosed} if is_named else {}
    if terms.is_relative:
        meanings["ve"] = f"relative vaccine effectiveness, against {terms.against}"
    for label, meaning in meanings.items():
        yield {"study": terms.study.name, "sample": sample, "label": label, "meaning": meaning}
