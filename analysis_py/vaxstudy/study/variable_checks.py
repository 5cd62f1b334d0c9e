"""Checks that each variable suits the place where a study file names it."""

import re
from collections.abc import Callable
from datetime import date

from vaxstudy.study.analysis import OnSample
from vaxstudy.study.conditions import Test
from vaxstudy.study.naming import (
    conditions,
    known,
    known_products,
    named_variables,
    refuse,
    sample_place,
)
from vaxstudy.study.safe_yaml import Place
from vaxstudy.study.schema import Study
from vaxstudy.study.variables import (
    BUILT_IN,
    NO_PRODUCT,
    OF_CASES,
    OF_COUNTS,
    OF_HISTORY,
    OF_PERSONS,
    OF_TESTS,
    RESERVED,
    Variable,
)

Lookup = Callable[[str], Variable]
_IF_NUMBER = "If it is a number, declare it as one under `input`."


def check_variables(study: Study, lookup: Lookup | None = None) -> None:
    """With no `lookup`, the data is not known yet, and nor is what a name that it can take is."""
    about = lookup or study.variable
    for place, name in named_variables(study):
        _check_place(study, place, name)
    for place, where in conditions(study):
        for name, test in where.items():
            check_condition(study, (*place, name), name, test, lookup)
    for place, name in _numbers(study):
        refuse(about(name).kind == "category", place, f"'{name}' is a category. {_IF_NUMBER}")
    study_dose = max(study.sample(name).vaccines.study_dose for name in study.sample_names)
    for name, covariate in study.covariates.items():
        at = ("covariates", name)
        if covariate.of:
            refuse(about(covariate.of).kind == "date", at, "band the days since it, not a date.")
        refuse(
            covariate.at == "dose2" and (not study.is_paired or study_dose > 1),
            at,
            "`at: dose2` is for a cohort whose time zero is dose 1.",
        )
        own = ["dose"] * study.is_cohort + ["admission"] * study.is_person_time
        own += ["positive_test", "negative_test"] * (not study.is_paired)
        refuse(
            covariate.include_index_day and covariate.kind in own,
            at,
            "with `include_index_day`, this would count the very record that is under study.",
        )


def _numbers(study: Study) -> list[tuple[Place, str]]:
    """The variables that must be numbers or dates, and where."""
    found: list[tuple[Place, str]] = [
        ((*sample_place(sample), "matching", "within", name), name)
        for sample in study.sample_names
        for name in study.sample(sample).matching.within.widths
    ]
    found += [(("covariates", name), one.of) for name, one in study.covariates.items() if one.of]
    for name, analysis in study.analyses.items():
        if isinstance(analysis, OnSample):
            found += [(("analyses", name, "adjust_for"), one) for one in analysis.splines]
    return found


def _check_place(study: Study, place: Place, name: str) -> None:
    problem = f"'{name}' cannot be a variable. Map the column to another name under `input`."
    refuse(name in RESERVED or (study.is_person_time and name in OF_COUNTS), place, problem)
    refuse(
        "matching" in place and name in OF_CASES, place, f"only cases have a {name} to match on."
    )
    is_of_window = place[0] in ("exposure", "nested_periods", "groupings")
    refuse(is_of_window and name in OF_CASES, place, f"only cases have a {name}: see `subgroups`.")
    if study.is_cohort and place[0] == "outcomes":
        refuse(
            name in (*OF_PERSONS, *OF_HISTORY, *study.covariates, "severity"),
            place,
            f"a cohort's outcome is chosen by its test, and '{name}' is not of the test. Use "
            "`subgroups`, or an outcome with another `event`.",
        )
    elif study.is_cohort:
        problem = f"'{name}' belongs to a test, and a cohort's members are persons."
        refuse(name in OF_TESTS, place, f"{problem} An outcome's `cases` can name it.")
    if name in study.covariates and not is_tally_place(place):
        problem = f"the covariate '{name}' is known only after time zero: it can only adjust."
        refuse(study.covariates[name].at == "dose2", place, problem)
        refuse(name in BUILT_IN, place, f"the name '{name}' is taken: give the covariate another.")


def is_tally_place(place: Place) -> bool:
    """Whether a variable that is named there is needed only after matching."""
    return place == ("describe",) or (place[0] == "analyses" and place[2:] == ("adjust_for",))


def check_condition(
    study: Study, place: Place, name: str, test: Test, lookup: Lookup | None = None
) -> None:
    if lookup is None and name in study.yields:
        return
    about = (lookup or study.variable)(name)
    is_ours = about is BUILT_IN.get(name)
    if about.values:
        known(place, f"value of {name}", test.values, about.values)
    if is_ours and name == "earlier_product":
        known(place, "product", test.values, [NO_PRODUCT, *known_products(study)])
    if is_ours and name in ("month", "week"):
        for value in test.values:
            form = {"month": "2025-10", "week": "its first day, 2025-10-06"}[name]
            is_right = _is_date(f"{value}-01" if name == "month" else value)
            refuse(not is_right, place, f"'{value}' is no {name}. Write one as {form}.")
    if about.kind == "category":
        hint = "Give `min` and `max` to `date`." if is_ours and name in OF_HISTORY else _IF_NUMBER
        refuse(test.is_range, place, f"'{name}' is a category, with no min or max. {hint}")
        return
    # Only our own numbers are whole, so that one value can be asked for.
    is_whole = about.kind == "number" and (is_ours or name in study.covariates)
    is_listed = is_whole and all(re.fullmatch(r"0|[1-9][0-9]{0,5}", v) for v in test.values)
    refuse(
        test.values and not is_listed, place, f"'{name}' is a {about.kind}: give `min` and `max`."
    )
    for bound in filter(lambda bound: bound is not None, (test.min, test.max)):
        is_date = isinstance(bound, date)
        refuse(is_date != (about.kind == "date"), place, f"{bound} is not a {about.kind}.")


def _is_date(text: str) -> bool:
    try:
        return date.fromisoformat(text).isoformat() == text
    except ValueError:
        return False
