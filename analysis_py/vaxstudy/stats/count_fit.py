"""The result of a model for counts, which can scatter more than the model says."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy import special

from vaxstudy.stats import intervals
from vaxstudy.stats.design import Design
from vaxstudy.stats.dispersion import Dispersion
from vaxstudy.stats.effects import Tally
from vaxstudy.stats.optimum import Optimum
from vaxstudy.stats.result import Fit


class CountFit(Fit):
    def __init__(
        self,
        optimum: Optimum,
        design: Design,
        tally: Tally,
        scatter: Callable[[np.ndarray, int], Dispersion],
        quasi: bool,
        failure: str | None = None,
    ) -> None:
        """`scatter` gives the dispersion, from the parameters and the number that are free."""
        self._scatter, self._quasi = scatter, quasi
        super().__init__(optimum, design, tally, failure=failure)
        self.cov_type = "quasi" if quasi else "nonrobust"

    @cached_property
    def dispersion(self) -> Dispersion:
        if not self.converged:
            return Dispersion(np.nan, 0, np.nan)
        free = int(self._optimum.axes[0].any(axis=0).sum())
        return self._scatter(self._optimum.solution.params[0], free)

    @property
    def is_overdispersed(self) -> bool:
        """Whether the counts clearly scatter more than the intervals allow for."""
        return self.cov_type == "nonrobust" and self.dispersion.is_excessive

    def _widening(self) -> float:
        """What the variance is multiplied by, for an estimate that has no residuals of its own."""
        return float(np.fmax(self.dispersion.value, 1)) if self._quasi else 1.0

    def _variance(self) -> np.ndarray:
        return self._optimum.covariance[0] * self._widening()

    def _bound(self, contrast: np.ndarray, z: float) -> tuple[float, float]:
        widening = self._widening()
        bound = intervals.profile_limit(self._optimum, contrast, 0.0, widening * z**2 / 2)
        deviance = intervals.deviance_at_zero(self._optimum, contrast)
        return bound, special.chdtrc(1, deviance / widening)

    def _method(self, ci: str) -> str:
        if ci == "bootstrap":
            raise ValueError(
                "A table of counts has no persons to resample, so there is no bootstrap. "
                "Use the wald or the profile interval."
            )
        method = super()._method(ci)
        labels = {"quasi": "quasi", "cluster": "robust"}
        return labels.get(self.cov_type, method) if ci == "wald" else method

    def _remarks(self) -> list[str]:
        said, found = super()._remarks(), self.dispersion
        if self.is_overdispersed:
            said.append(
                f"The counts are overdispersed, with {found.value:.1f} times the model's variance, "
                "so the intervals are too narrow. Add what is missing to the model, or set quasi."
            )
        elif self._quasi and not found.df:
            said.append("There are too few rows or events to estimate the dispersion. It is 1.")
        elif self._quasi:
            said.append(f"The dispersion is {found.value:.2f}, on {found.df:,.0f} df.")
        return said

    def __repr__(self) -> str:
        doubt = f", overdispersed ({self.dispersion.value:.1f})" * self.is_overdispersed
        return f"{super().__repr__()[:-1]}{doubt}>"
