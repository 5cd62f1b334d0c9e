"""What a study of a simulated programme ought to find, from the rows of its truth.csv."""

import numpy as np
import pandas as pd

from vaxstudy.simulate import Scenario, truth_table
from vaxstudy.simulate.truth import EARLIER_INFECTION
from vaxstudy.study.schema import Study
from vaxstudy.study.windows import OPEN_END


def true_range(
    study: Study, outcome: str, level: str, scenario: Scenario, product: str = "all"
) -> tuple[float, float]:
    """The least and greatest true ratio in a level. They differ if it mixes brands or steps."""
    sample, rules = study.sample("main"), study.outcomes[outcome]
    [window] = study.levels()[level]
    is_severe = "severity" in rules.cases or rules.event not in (None, "positive_test")
    variants = rules.cases["variant"].values if "variant" in rules.cases else None
    truth = _over_variants(scenario, "severe" if is_severe else "infection", variants)

    def ratios(products: list[str], days: range) -> np.ndarray:
        rows = truth[truth["product"].isin(products)]
        overlaps = (rows["first_day"] < days.stop) & (rows["last_day"] >= days.start)
        return rows["ratio"][overlaps].to_numpy()

    found = np.ones(1)
    if window.dose != 0:
        products = sample.vaccines.products or list(scenario.followed.studied.products)
        found = ratios(products if product == "all" else [product], window.span)
    if sample.comparator:
        found = np.divide.outer(found, ratios(sample.comparator.product, window.span))
    # The only condition that a window may have here is a band of days since a positive test.
    for test in window.where.values():
        [band] = test.values
        if band != "never":
            first, _, last = band.rstrip("+").partition("-")
            days = range(int(first), int(last or OPEN_END) + 1)
            found = np.multiply.outer(found, ratios([EARLIER_INFECTION], days))
    return float(np.min(found)), float(np.max(found))


def _over_variants(scenario: Scenario, outcome: str, variants: list[str] | None) -> pd.DataFrame:
    """A programme's variants keep their shares, so the ratio for several is their mean."""
    table = truth_table(scenario).fillna({"last_day": OPEN_END})
    shares = {name: share for name, (share, _) in scenario.followed.variants.items()}
    shares = {name: shares[name] for name in variants or shares}
    table = table[(table["outcome"] == outcome) & table["variant"].isin(shares)]
    ratio = (1 - table["ve"] / 100) * table["variant"].map(shares) / sum(shares.values())
    keys = ["product", "first_day", "last_day"]
    return table.assign(ratio=ratio).groupby(keys, as_index=False)["ratio"].sum()
