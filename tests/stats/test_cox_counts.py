"""Cox's model on numbers at risk. `analyses/test_person_time.py` holds it against R."""

import numpy as np
import pandas as pd

from vaxstudy.stats.cox_counts import AtRisk, cox_counts


def test_no_digit_depends_on_the_order_of_the_runs():
    rng, size = np.random.default_rng(1), 3000
    patterns = pd.DataFrame({"dosed": np.arange(60) % 2, "age": rng.normal(size=60)})
    first = rng.integers(0, 50, size)
    runs = AtRisk(
        *(rng.integers(0, 60, size), first, first + rng.integers(0, 9, size)),
        *(rng.integers(3, 900, size), rng.integers(0, 3, size)),
    )
    effects = [
        cox_counts("dosed + age", patterns, AtRisk(*(v[order] for v in runs)), np.arange(60) % 3)
        for order in (rng.permutation(size) for _ in range(5))
    ]
    assert len({(fit.ve("dosed").ratio, fit.ve("age").se) for fit in effects}) == 1
