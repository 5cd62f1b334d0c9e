"""The screening method: the share of cases vaccinated, against the population's coverage.

Farrington, International Journal of Epidemiology 1993.
"""

import numpy as np
import pandas as pd
from scipy import special

from vaxstudy.stats import columns
from vaxstudy.stats.count_fit import CountFit
from vaxstudy.stats.design import Block, Design, whole_numbers
from vaxstudy.stats.dispersion import Dispersion, dispersion
from vaxstudy.stats.effects import Tally
from vaxstudy.stats.logistic import LogisticLikelihood
from vaxstudy.stats.optimum import find_optimum


def screening(
    frame: pd.DataFrame,
    cases: str = "cases",
    vaccinated: str = "vaccinated_cases",
    coverage: str = "coverage",
    by: str | None = None,
    quasi: bool = False,
) -> CountFit:
    """Fit one row a stratum. The term is `vaccinated`, or with `by` each level of that column.

    The partly vaccinated belong in neither the cases nor the coverage, which is taken as exact.
    """
    total, exposed, share = (
        columns.numbers(columns.column(frame, name)) for name in (cases, vaccinated, coverage)
    )
    total, exposed = whole_numbers(total, cases), whole_numbers(exposed, vaccinated)
    _check(total, exposed, share, (cases, vaccinated, coverage))
    group, names = np.zeros(len(frame), np.int64), {"vaccinated": "vaccinated"}
    if by is not None:
        group, levels = pd.factorize(columns.column(frame, by), sort=True)
        names = {str(level): f"vaccinated[{level}]" for level in levels}
    complete = ~np.isnan(total + exposed + share) & (group >= 0)
    kept = complete & (total > 0)
    if not kept.any():
        raise ValueError(f"No row has any '{cases}', with '{vaccinated}' and '{coverage}' known.")
    total, exposed, offset = total[kept], exposed[kept], special.logit(share[kept])
    blocks = [
        Block(term, [name], (group[kept] == j)[:, None] * 1.0)
        for j, (term, name) in enumerate(names.items())
    ]
    design = Design(blocks, kept, exposed, int((~complete).sum()), {})
    # Each stratum is two rows: its vaccinated cases, and the others.
    strata = np.arange(len(total))
    x, is_vaccinated = design.matrix(np.tile(strata, 2)), np.repeat([True, False], len(strata))
    counts = np.append(exposed, total - exposed)
    model = _ScreeningLikelihood(design.names, x, is_vaccinated, counts, np.tile(offset, 2))
    model.start[:] = 0
    yes, no = (x.T @ (counts * side) for side in (is_vaccinated, ~is_vaccinated))
    by_term = {"exposed_cases": yes, "unexposed_cases": no}
    tally = Tally(len(strata), int(total.sum()), by_term, yes == 0, no == 0)

    def scatter(params: np.ndarray, free: int) -> Dispersion:
        live = ((yes > 0) & (no > 0))[group[kept]]
        chance = special.expit(offset + params[group[kept]])[live]
        expected = total[live] * chance
        return dispersion(exposed[live], expected, free, variance=expected * (1 - chance))

    return CountFit(find_optimum(model, counts[None], firth=False), design, tally, scatter, quasi)


class _ScreeningLikelihood(LogisticLikelihood):
    title = "Screening method"


def _check(
    total: np.ndarray, exposed: np.ndarray, share: np.ndarray, names: tuple[str, str, str]
) -> None:
    cases, vaccinated, coverage = names
    if (outside := share[(share < 0) | (share > 1)]).size:
        raise ValueError(
            f"'{coverage}' must be a share between 0 and 1, but holds {outside[0]:g}. "
            "If it is in percent, divide it by 100."
        )
    if certain := np.count_nonzero(((share == 0) | (share == 1)) & (total > 0)):
        raise ValueError(
            f"In {certain:,} rows with cases '{coverage}' is 0 or 1, so there is nobody to compare "
            "with. Leave those rows out, or give the coverage with more digits."
        )
    if excess := np.count_nonzero(exposed > total):
        raise ValueError(
            f"In {excess:,} rows '{vaccinated}' is more than '{cases}', which must count the "
            "vaccinated and the unvaccinated cases together."
        )
