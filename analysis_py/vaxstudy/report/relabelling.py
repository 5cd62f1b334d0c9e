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
    elif sample.has_earlier_doses and step["code"] == "other_product":
        rule = rule.replace("A dose of", "A dose under study of")
    if sample.has_earlier_doses and step["code"] != _FIRST_TWO_DOSES:
        rule = _FIRST_DOSE.sub(named, rule, count=1)
    return step | {"rule": rule}


def _controls(terms: Terms) -> str:
    """The label of their arm. It stays as released, unless the study gives another."""
    is_unnamed = terms.study.undosed == REFERENCE
    return "comparator" if is_unnamed and terms.sample.comparator else terms.study.undosed


def _series(terms: Terms) -> str:
    # Of tests, a series has all with no dose under study, whatever window they are in.
    label = _controls(terms)
    return label if label == REFERENCE or terms.sample.is_cohort else _UNDOSED


def with_true_labels(row: Row, terms: Terms) -> Row:
    if row.get("arm") == REFERENCE:
        return row | {"arm": _controls(terms)}
    if "series" in row:
        return row | {"series": row["series"].replace(REFERENCE, _series(terms))}
    return row


def labels(sample: str, terms: Terms) -> Iterator[Row]:
    """What the labels in a sample's files stand for, where they could mislead."""
    if terms.is_plain:
        return
    meanings = {VACCINATED: terms.dosed, _controls(terms): terms.undosed}
    if terms.sample.is_cohort:
        meanings["first_doses"] = f"in the timeline, each person's {terms.first_dose}"
    else:
        meanings[f"{_series(terms)}_…"] = f"in the timeline, all with {terms.no_dose}"
    if terms.is_relative:
        meanings["ve"] = f"relative vaccine effectiveness, against {terms.against}"
    for label, meaning in meanings.items():
        yield {"study": terms.study.name, "sample": sample, "label": label, "meaning": meaning}
