"""Each faster way gives what the plain way gives."""

import numpy as np
import pandas as pd
import pytest

from vaxstudy.stats import columns, cox
from vaxstudy.stats.cox_model import first_coefficient


@pytest.mark.parametrize("most", [3, 400, 10**9])
def test_clusters_are_numbered_as_they_appear(most):
    frame = pd.DataFrame({"person": np.random.default_rng(most).integers(0, most, 300)})
    assert columns.groups(frame, "person").tolist() == pd.factorize(frame["person"])[0].tolist()


def test_the_first_coefficient_is_that_of_the_whole_fit():
    rng, kinds = np.random.default_rng(1), set()
    for _ in range(60):
        frame = pd.DataFrame(rng.integers(0, 2, (24, 3)), columns=["a", "b", "c"]).assign(
            days=rng.integers(1, 9, 24), event=rng.random(24) < 0.15, n=rng.integers(1, 3, 24)
        )
        whole = cox("a + b + c", frame, "days", weights="n").params["a"]
        expected = whole if np.isfinite(whole) else np.nan
        np.testing.assert_equal(first_coefficient("a + b + c", frame, "days", "n"), expected)
        kinds.add(np.isfinite(whole))
    assert kinds == {True, False}
