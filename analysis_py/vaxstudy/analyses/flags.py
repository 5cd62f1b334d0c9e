"""Put each warning on the estimates that it concerns."""

from collections.abc import Sequence

from vaxstudy.findings import Finding
from vaxstudy.results.tables import Results
from vaxstudy.study.plan import Plan


def attach(plan: Plan, results: Results, found: Sequence[Finding]) -> None:
    warned = [one for one in found if one.level == "warn" and one.study in (None, plan.study.name)]
    for row in results.rows("estimates", study=plan.study.name):
        codes = [
            one.code
            for one in warned
            if one.sample in (None, row["sample"]) and one.outcome in (None, row["outcome"])
        ]
        row["flags"] = ", ".join(dict.fromkeys(codes)) or None
