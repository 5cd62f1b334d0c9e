"""What `check` gives: the findings, a profile, and what each analysis can expect of the data."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from vaxstudy import findings
from vaxstudy.analyses.review.profile import Profile
from vaxstudy.findings import Finding
from vaxstudy.study.plan import Plan


@dataclass(frozen=True, repr=False)
class Checked:
    """The data as `run` would find it."""

    found: list[Finding]
    profile: Profile
    plans: list[Plan]

    def __repr__(self) -> str:
        return "\n".join(map(str, self.found)) or "No finding."

    @property
    def findings(self) -> pd.DataFrame:
        """As `results.findings` would have them."""
        return pd.DataFrame(self.rows(), columns=findings.COLUMNS)

    def rows(self) -> list[dict[str, Any]]:
        accepted = {plan.study.name: plan.study.accept for plan in self.plans}
        return findings.as_rows(self.found, accepted)

    def stop_if_grave(self) -> None:
        """Raise the error that `run` would."""
        studies = (plan.study for plan in self.plans)
        findings.stop_if_grave(self.found, {s.name: s.accept for s in studies if s.format > 1})

    @property
    def outlook(self) -> Mapping[str, Mapping[str, str]]:
        """For each study and analysis, whether it can run."""
        return {
            plan.study.name: {name: _outlook(plan, name) for name in plan.chosen}
            for plan in self.plans
        }


def _outlook(plan: Plan, name: str) -> str:
    if name in plan.skipped:
        return f"will be skipped. {plan.skipped[name]}"
    wanted = getattr(plan.study.base(name), "covariates", [])
    absent = [covariate for covariate in wanted if covariate not in plan.available(wanted)]
    absent += [f"the outcome {outcome}" for outcome in plan.lacking[name]]
    return f"can run, without {', '.join(absent)}" if absent else "can run"
