"""Variables that measure the same thing, in one form or another."""

from vaxstudy.study.plan import Plan

# No variable's own name has a space.
OF_DOSES, OF_INFECTION = "of doses", "of infection"
_BUILT_IN = {
    OF_DOSES: ("earlier_doses", "earlier_product", "earlier_dose_date", "days_since_earlier_dose"),
    OF_INFECTION: ("prior_infection", "infection_before_start", "days_since_positive"),
    "of the calendar": ("date", "week", "month"),
    "of age": ("age", "age_months", "age_group", "birth_year", "birth_cohort"),
}
_KINDS = {"dose": OF_DOSES, "positive_test": OF_INFECTION}


def family(plan: Plan, name: str) -> str:
    """Any other variable is a family with its own bands alone."""
    if own := plan.study.covariates.get(name):
        return family(plan, own.of) if own.of else _KINDS.get(own.kind or "", name)
    ours = (key for key, names in _BUILT_IN.items() if name in names and plan.is_built_in(name))
    return next(ours, name)
