"""Who must meet a subgroup's condition: every member, unless the case's value stands for theirs.

Comparing a subgroup's cases with everyone's controls, or its vaccinees with all the unvaccinated,
is confounded by the very variable that defines it, and adjusting for that does not help.
"""

from collections.abc import Collection

from vaxstudy.analyses.marts import Marts
from vaxstudy.study.analysis import OnSample
from vaxstudy.study.conditions import Test, Where
from vaxstudy.study.sample import Matching
from vaxstudy.study.schema import Study
from vaxstudy.study.variables import OF_CASES, OPTIONAL_FURTHER
from vaxstudy.study.windows import each_window

# Whoever is matched on a key is as good as matched on its value.
_STANDS_FOR = {
    "week": "date",
    "age": "birth_year",
    "birth_year": "age",
    "earlier_dose_date": "days_since_earlier_dose",
    "days_since_earlier_dose": "earlier_dose_date",
}
_BANDS = {
    "age": ["age_group"],
    "age_months": ["age", "age_group"],
    "birth_year": ["birth_cohort"],
    "date": ["week", "month"],
}


def matching_factors(matching: Matching) -> list[str]:
    """The exact factors, and the variables that have a caliper."""
    return list(dict.fromkeys([*matching.exact, *matching.within.widths]))


def _with_equivalents(names: Collection[str]) -> set[str]:
    return {*names, *(_STANDS_FOR[name] for name in names if name in _STANDS_FOR)}


def _bands_of(study: Study, names: Collection[str]) -> set[str]:
    built_in = {band for name in names for band in _BANDS.get(name, [])}
    return built_in | {
        name for name, one in study.covariates.items() if one.of in {*names, *built_in}
    }


def adjusted(study: Study, names: Collection[str], splines: Collection[str]) -> set[str]:
    """The variables that a model with these covariates allows for. A line follows no bands."""
    return _with_equivalents(names) | _bands_of(study, splines)


def matched(marts: Marts, pool: int = 1) -> set[str]:
    """The variables on which a set's members are alike. A caliper can straddle a band's edge."""
    study, sample, matching = marts.plan.study, marts.sample, marts.sample.matching
    widths = matching.within.widths if pool == 1 else {}
    exact = {*(matching.exact if pool == 1 else matching.second_pool or [])}
    exact |= {name for name, width in widths.items() if not width}
    exact |= {"date"} if sample.is_cohort else set()
    alike = _with_equivalents({*exact, *widths})
    if "date" in exact and "earlier_dose_date" in exact:
        exact.add("days_since_earlier_dose")
    if not {"date", "week"} & alike:
        # With the index dates far apart, a dose's date says little of the days since it.
        alike -= {"earlier_dose_date", "days_since_earlier_dose"} - {*exact, *widths}
    if sample.is_cohort and matching.age_at == "start" and study.format > 1:
        # A birthday since the start can have taken one member into the next band.
        exact.discard("age")
        alike.discard("age_group")
    # A column of the data's own can have a built-in name, and then implies nothing.
    own = marts.plan.hidden
    return (alike | _bands_of(study, exact - own)) - (own - {*exact, *widths})


def held_fixed(marts: Marts, analysis: OnSample) -> set[str]:
    """The variables within whose values a model of tests compares."""
    terms = [*analysis.covariates, *getattr(analysis, "strata", [])]
    held = adjusted(marts.plan.study, terms, analysis.splines)
    held |= {
        name for name, test in marts.sample.population.where.items() if len(test.any_of or ()) == 1
    }
    return held | (
        matched(marts) if getattr(analysis, "model", None) == "conditional_logistic" else set()
    )


def splitting(study: Study, grouping: str) -> set[str]:
    """The variables by which the reference level is only a part of the tests with its doses."""
    levels = study.levels(grouping)
    undosed = [window for _, window in each_window(levels) if window.dose == 0]
    return {name for window in levels.get(study.reference) or undosed for name in window.where}


def of_cases_alone(marts: Marts, where: Where) -> list[str]:
    """The variables of a condition that describe a case's illness, which no control could meet."""
    return [name for name, test in where.items() if _is_of_cases(marts, name, test)]


def _is_of_cases(marts: Marts, name: str, test: Test) -> bool:
    sample = marts.sample
    if sample.design == "case_case":
        # These controls are ill too, so they have a variant and a severity of their own. Only
        # what sets the two sides apart can be beyond them.
        sides = [side.where.get(name) for side in (sample.cases, sample.controls)]
        if None not in sides and sides[0] != sides[1]:
            return _no_control(marts, {name: test})
    elif name in OF_CASES:
        return True
    plan = marts.plan
    is_further = not plan.is_built_in(name) and name not in (
        *OPTIONAL_FURTHER,
        *plan.study.covariates,
    )
    return is_further and _no_control(marts, {name: Test(known=True)})


def _no_control(marts: Marts, where: Where) -> bool:
    found = marts.query(f"""
        select count(*) as n from {marts["eligible_tests"]} as records
        where not records.is_case and {marts.meets(where)}""")
    return not found["n"].iloc[0]


def for_controls(where: Where, exempt: Collection[str]) -> Where:
    """The part of a condition that a control must meet too."""
    return {name: test for name, test in where.items() if name not in exempt}


def cost_note(variables: Collection[str], is_cohort: bool) -> str:
    names = ", ".join(variables)
    lost = "Pairs whose control is" if is_cohort else "Controls who are"
    return f"{lost} outside the subgroup were left out. Matching on {names} would keep them."


def window_note(variables: Collection[str]) -> str:
    return (
        "Pairs whose control does not meet the period's `where` were left out. Matching exactly on "
        f"{', '.join(variables)} would keep them."
    )
