"""What the marts show of the data, before anything is fitted. `check` and `run` both ask here."""

from vaxstudy.analyses.review import biases, gaps, look_backs, rules, unnamed_codes, variables
from vaxstudy.analyses.review.checked import Checked
from vaxstudy.analyses.review.counts import Counts
from vaxstudy.analyses.review.profile import profile
from vaxstudy.findings import ranked
from vaxstudy.results.database import Database
from vaxstudy.results.inputs import Extract
from vaxstudy.study.plan import Plan


def review(database: Database, plans: list[Plan], extract: Extract) -> Checked:
    counts = Counts.of(database)
    found = [*extract.findings, *rules.of_records(counts, extract.records)]
    for plan in plans:
        found += plan.target.findings(plan.needs)
        found += rules.of_study(plan, counts)
        found += biases.of_study(plan, counts)
        found += variables.of_study(database, plan)
        found += gaps.of_study(plan, counts)
        found += look_backs.of_study(plan, counts)
        found += unnamed_codes.of_study(plan, counts.inputs)
    return Checked(ranked(found), profile(counts, extract, plans), plans)
