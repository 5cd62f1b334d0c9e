"""Findings from the SQL rules: what they did to the records, and to each study's sample."""

from collections.abc import Iterator, Mapping

import pandas as pd

from vaxstudy.analyses.review.counts import Counts
from vaxstudy.findings import STOP_OVER, Finding
from vaxstudy.study.disease import names_nothing
from vaxstudy.study.plan import Plan

_SHOWN = 5


def of_records(counts: Counts, records: Mapping[str, int]) -> Iterator[Finding]:
    for (table, rule), rows in counts.rules.groupby(["table_name", "rule"]):
        # Intake's rules are phrases, and it has told of them itself.
        if " " in str(rule):
            continue
        table, touched = str(table), int(rows["records"].sum())
        of = max(records.get(table, 0), touched)
        yield Finding(str(rule), _first(rows), table, touched, of)
        if near := int(rows["in_a_column"].sum()):
            yield Finding("identifier_differs", "", table, near, of)
    for row in counts.spellings.to_dict("records"):
        example = (
            "" if pd.isna(row["example"]) else f", such as the spellings of '{row['example']}'"
        )
        detail, table = f"They are in {row['column_name']}{example}.", row["table_name"]
        yield Finding("spelt_in_several_ways", detail, table, int(row["records"]), records[table])


def _first(rows: pd.DataFrame) -> str:
    file, line = rows.iloc[0][["file", "first_line"]]
    return "" if pd.isna(line) else f"The first is {file}, line {int(line)}."


def of_study(plan: Plan, counts: Counts) -> Iterator[Finding]:
    if not (sample := counts.main_sample(plan)):
        return
    study, steps = plan.study.name, counts.attrition
    steps = steps[(steps["study"] == study) & (steps["sample"] == sample["sample"])]
    steps = steps[steps["unit"] != "person_days"]
    for step in steps[steps["removed"] > 0].to_dict("records"):
        code, removed = step["code"], int(step["removed"])
        of = removed + int(step["remaining"])
        if code in ("missing_factor", "incomplete"):
            code = "often_missing_factor" if removed > STOP_OVER * of else "missing_factor"
        elif code not in ("outside_enrolment", "inconsistent_doses"):
            continue
        yield Finding(code, "", step["unit"], removed, of, study)
    if without := [name for name in plan.without if name in plan.study.factors]:
        yield Finding("matched_without", f"It is not matched on {', '.join(without)}.", study=study)
    yield from _pathogens(plan, counts, sample["sample"])
    yield from _empty(plan, counts)


def _pathogens(plan: Plan, counts: Counts, sample: str) -> Iterator[Finding]:
    tests = counts.inputs[counts.inputs["table_name"] == "tests"]
    named, total = tests.groupby("pathogen")["records"].sum(), int(tests["records"].sum())
    study, words = plan.study.name, plan.target.pathogens(plan.sample(sample))
    # A user's own table can have gained a word since the project was compiled.
    unknown = named[named.index.isin(words.unknown) | ~named.index.isin(plan.contents.pathogens)]
    is_aside = unknown.index.isin(words.set_aside)
    for found, fate in ((unknown[is_aside], "were set aside"), (unknown[~is_aside], "count")):
        if len(found):
            # One word for all the tests is most likely the study's own pathogen.
            code = "unknown_pathogen" if len(named) > 1 else "unconfirmed_pathogen"
            detail = f"They {fate}: {_listed(found)}."
            yield Finding(code, detail, "tests", int(found.sum()), total, study)
    others = named[named.index.isin(words.set_aside)].drop(unknown.index, errors="ignore")
    if len(others):
        yield Finding(
            "other_pathogen",
            f"They are: {_listed(others)}.",
            "tests",
            int(others.sum()),
            total,
            study,
        )
    results = tests[tests["pathogen"].isin(others.index)].groupby("result")["records"].sum()
    negatives = tests[tests["result"] == "negative"]["pathogen"].dropna()
    if list(results.index) == ["positive"] and all(map(names_nothing, negatives)):
        yield Finding("pathogen_only_if_found", "", "tests", int(results.sum()), total, study)


def _listed(counts: pd.Series) -> str:
    """The commonest words, unless they are so many that they may be remarks on persons."""
    if len(counts) > 50:
        return f"{len(counts):,} different words"
    commonest = counts.sort_values(ascending=False, kind="stable")[:_SHOWN]
    return ", ".join(f"'{word}' ({int(n):,})" for word, n in commonest.items())


def _empty(plan: Plan, counts: Counts) -> Iterator[Finding]:
    study = plan.study.name
    if not counts.persons:
        yield Finding("empty_table", "", "persons")
    if counts.daily("vaccinations", study).empty:
        yield Finding("empty_table", "No dose counts for it.", "vaccinations", study=study)
    for table in sorted(plan.needed_tables & {"tests", "admissions", "events"}):
        if counts.daily(table, study).empty:
            code = "empty_table" if table == "tests" else "empty_optional_table"
            is_named = table == "tests" and bool(counts.inputs["pathogen"].notna().any())
            yield Finding(
                code, f"No test is for {plan.target.disease}." * is_named, table, study=study
            )
