"""Variables of person-time that an outcome's own illness changes before the outcome.

They are read afresh each day, so selecting or adjusting by one takes part of the vaccine's effect.
"""

from vaxstudy.study.formats import SOUND
from vaxstudy.study.plan import Plan

_ILL_FOR = 60
"""Days from a positive test or an admission, within which most of what follows from it comes."""


def sees_illness(
    plan: Plan, sample: str, outcome: str, name: str, is_by_test: bool | None = None
) -> bool:
    study, rules = plan.study, plan.sample(sample)
    if is_by_test is None:
        is_by_test = study.is_dated_by_test(outcome) or sample.endswith(SOUND)
    # Follow-up then ends on the day of the test, and a variable reads only the days before.
    if is_by_test or study.outcomes[outcome].event == "positive_test":
        return False
    if own := study.covariates.get(name):
        if own.of:
            return sees_illness(plan, sample, outcome, own.of, is_by_test)
        is_fixed = own.until is not None and own.until < rules.period.start
        is_of_illness = own.kind in ("positive_test", "admission")
        return is_of_illness and not is_fixed and own.min_days_before < _ILL_FOR
    lags = {
        "days_since_positive": 1,
        "earlier_records": 1,
        "prior_infection": rules.tests.prior_infection.min_days_before,
    }
    return plan.is_built_in(name) and lags.get(name, _ILL_FOR) < _ILL_FOR
