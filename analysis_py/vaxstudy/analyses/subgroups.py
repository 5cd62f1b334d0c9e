"""Who must meet a subgroup's condition: every member, unless the case's value stands for theirs.

Comparing a subgroup's cases with everyone's controls, or its vaccinees with all the unvaccinated,
is confounded by the very variable that defines it, and adjusting for that does not help.
"""

from collections.abc import Collection

from vaxstudy.analyses.marts import Marts
from vaxstudy.study.conditions import Test, Where
from vaxstudy.study.sample import Matching
from vaxstudy.study.variables import BUILT_IN, OF_CASES, OPTIONAL_FURTHER

# Whoever is matched on a key is as good as matched on its value.
_STANDS_FOR = {"week": "date", "age": "birth_year", "birth_year": "age"}
_BANDS = {"age": "age_group", "birth_year": "birth_cohort"}


def matching_factors(matching: Matching) -> list[str]:
    """The exact factors, and the variables that have a caliper."""
    within = [name for name, width in dict(matching.within).items() if width is not None]
    return list(dict.fromkeys([*matching.exact, *within]))


def with_equivalents(names: Collection[str]) -> set[str]:
    return {*names, *(_STANDS_FOR[name] for name in names if name in _STANDS_FOR)}


def matched(matching: Matching, pool: int = 1) -> set[str]:
    """The variables on which a set's members are alike. A caliper can straddle a band's edge."""
    exact = matching.exact if pool == 1 else matching.second_pool or []
    bands = {_BANDS[name] for name in exact if name in _BANDS}
    return with_equivalents(matching_factors(matching) if pool == 1 else exact) | bands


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
    is_further = name not in (*BUILT_IN, *OPTIONAL_FURTHER, *marts.plan.study.covariates)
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
