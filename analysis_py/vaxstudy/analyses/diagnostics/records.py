"""Whether the records and the vaccinated span the study's period."""

from collections import Counter
from collections.abc import Iterator

import pandas as pd

from vaxstudy.analyses.diagnostics.evidence import Evidence, Reach, place
from vaxstudy.analyses.diagnostics.verdicts import FAIL, WARN, Doubt, Look
from vaxstudy.study.analysis import MAIN

# Where this many vaccinated people are expected, chance gives none under 1% of the time.
_EXPECTED = 5


def weeks_without_exposed(evidence: Evidence) -> Iterator[Look]:
    for sample, names in evidence.samples.items() if not evidence.study.is_cohort else ():
        tests, cases, exposed = Counter[object](), Counter[object](), Counter[object]()
        for row in evidence.rows("timeline", sample=sample):
            tests[row["week"]] += row["n"]
            cases[row["week"]] += row["n"] * row["series"].endswith("cases")
            exposed[row["week"]] += row["n"] * row["series"].startswith("vaccinated")
        if not cases.total():
            continue
        idle = [week for week in tests if not exposed[week]]
        share = sum(cases[week] for week in idle) / cases.total()
        # A week of a few tests can lack a vaccinated person by chance, unless it is one of a run.
        active = sorted(map(str, +exposed))
        coverage = exposed.total() / tests.total()
        ends = [week for week in idle if not active or not active[0] < str(week) < active[-1]]
        sure = {week for week in idle if coverage * tests[week] >= _EXPECTED}
        if not active or coverage * sum(tests[week] for week in ends) >= _EXPECTED:
            sure |= set(ends)
        lost, scope = sum(cases[week] for week in sure) / cases.total(), {"sample": sample}
        # A release vouches only for the main sample's being large enough to quote a share of.
        size = f"About {5 * round(20 * share)}%" if sample == MAIN else None
        size = size or ("Over a tenth" if share > 0.1 else "At most a tenth")
        has_earlier = evidence.plan.sample(sample).has_earlier_doses
        nobody = "nobody who has a dose under study" if has_earlier else "no vaccinated person"
        finding = f"{size} of cases are in weeks with {nobody}{place(scope)}."
        doubt = Doubt(
            finding,
            "Those weeks say nothing of VE. Start the study later, or use `only_weeks_with`.",
            f"Many cases are in weeks with {nobody}.",
            Reach([n for n in names if not getattr(evidence.analyses[n], "only_weeks_with", None)]),
            FAIL if lost > 0.5 else WARN,
        )
        yield Look(share <= 0.1, 100 * share, finding, scope, doubt if lost > 0.1 else None)


def end_of_records(evidence: Evidence) -> Iterator[Look]:
    """Follow-up after the records stop adds time at risk, and can add no event."""
    for sample, names in evidence.samples.items() if evidence.study.is_cohort else ():
        [own] = evidence.rows("samples", sample=sample)
        latest = pd.Timestamp(own["extraction_date"])
        if pd.isna(latest):  # There are no tests, so the last week with a dose or case stands in.
            weeks = pd.to_datetime([r["week"] for r in evidence.rows("timeline", sample=sample)])
            latest = weeks.max() + pd.Timedelta(days=6)
        if pd.isna(latest):
            continue
        beyond, scope = max((pd.Timestamp(own["last_date"]) - latest).days, 0), {"sample": sample}
        doubt = Doubt(
            f"Follow-up runs {beyond} days past the latest record{place(scope)}.",
            "If the extract stops there, rates and risks are wrong. Give its date with "
            "`--extracted`, or end the study sooner.",
            "Follow-up runs past the latest record.",
            Reach(names),
            FAIL if beyond > 30 else WARN,
        )
        finding = "The records reach the end of follow-up."
        yield Look(True, beyond, finding, scope, doubt if beyond > 7 else None)
