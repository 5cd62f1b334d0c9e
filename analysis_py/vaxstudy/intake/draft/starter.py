"""The text of a new study file: a preset's rules or generic ones, with notes and a mapping."""

import re
from collections.abc import Sequence
from datetime import date

from vaxstudy.intake.draft.dry_run import Trial
from vaxstudy.intake.draft.input_text import comment
from vaxstudy.study.schema import Study

_NOTES = {
    "design": "test_negative, case_case or rolling_cohort.",
    "period": "The study's dates, both included. An `age` column is taken as age at the start.",
    "population": "Who may be in the study at all.",
    "vaccines": "Which dose histories are accepted.",
    "tests": "Which tests count.",
    "cases": "Which positive tests are cases. Unless `controls` says otherwise, a control is any "
    "negative taken while the person could have been a case.",
    "controls": "Which tests are controls.",
    "episode": "Which admissions and deaths belong to a positive test.",
    "matching": "Any column of the data can be a matching factor. A record that lacks one is out.",
    "exposure": "Windows after each dose. Day 0 is the day of the dose, both ends are included, "
    "and the reference is always `unvaccinated`.",
    "outcomes": "What is counted.",
    "subgroups": "Groups that an analysis can estimate apart.",
    "covariates": "What can be adjusted for, from a person's earlier records.",
    "analyses": "Each is a model on a sample. One that the data cannot serve is skipped, with the "
    "reason.",
}
_MOST_TERMS = 30
_EXPOSURE = """\
exposure:
  dose1_0_13: {dose: 1, days: [0, 13]}
  dose1_14_plus: {dose: 1, days: [14, null]}
  dose2_0_13: {dose: 2, days: [0, 13]}
  dose2_14_plus: {dose: 2, days: [14, null]}
"""
_EXAMPLE_INPUT = """\
# With no `input:`, files and columns carry our names (docs/input.md). To map others:
# input:
#   date_format: day_first
#   vaccinations:
#     file: doses.xlsx
#     columns: {person_id: Patient, dose_date: Given on, product: Vaccine}
#   codes:
#     result: {1: positive, 2: negative}
"""


def generic_rules(trial: Trial | None) -> tuple[str, list[str]]:
    """A study that suits the data, and what is left to decide."""
    rules, decisions = _design(trial)
    doses = sorted(trial.diseases.items(), key=lambda item: (-item[1], item[0])) if trial else []
    if len(doses) > 1:
        listed = ", ".join(f"{disease} ({count:,})" for disease, count in doses)
        decisions.append(
            f"Confirm `disease`: the doses are against {listed}. The commonest is written, and "
            "doses against the others count as other vaccines."
        )
    disease = f"disease: {doses[0][0]}\n" if doses else ""
    title, _, rest = rules.partition("\n")
    return f"{title}\n{disease}{rest}", decisions


def _design(trial: Trial | None) -> tuple[str, list[str]]:
    start, end = (trial.first_dose, trial.last_day) if trial else (None, None)
    decisions = ["Set `period`: the dates given are those of the data, from its first doses on."]
    if not (start and end and start <= end):
        start, end = date(2021, 1, 1), date(2021, 12, 31)
        decisions = ["Set `period`: the dates given are only an example."]
    known = trial.filled if trial else {"persons.sex"}
    factors = [name for name in ("sex", "region") if f"persons.{name}" in known]
    period = f"period: {{start: {start}, end: {end}}}"
    if trial is None or "negative" in trial.results or "tests" in trial.unread:
        # People tested for symptoms and people screened differ in risk and in uptake.
        factors += ["reason"] if "tests.reason" in known else []
        terms = ["prior_infection"] if trial and trial.has_prior_infection else []
        return _test_negative(period, factors, terms), decisions
    # Unadjusted, a hazard ratio drifts towards 1 as those most at risk fall ill.
    terms = [name for name in factors if name != "region" or trial.regions <= _MOST_TERMS]
    if "positive" in trial.results:
        return _cohort(period, factors, terms, "infection", "{event: positive_test}"), decisions
    if "persons.death_date" not in known and not trial.unread:
        decisions.append("Neither tests nor deaths are read: map one, or set `outcomes`.")
    cause = ", of_disease: true" if "persons.died_of_disease" in known else ""
    return _cohort(period, factors, terms, "death", f"{{event: death{cause}}}"), decisions


def _test_negative(period: str, factors: list[str], terms: list[str]) -> str:
    return f"""\
title: Matched test-negative study
design: test_negative
{period}
cases: {{no_positive_days_before: 89}}
matching:
  exact: [{", ".join(["week", "age_group", *factors])}]
  controls_per_case: 1
{_EXPOSURE}\
  three_doses: {{dose: 3+}}
outcomes:
  infection: {{}}
analyses:
  main:
    model: conditional_logistic
    outcomes: infection
    adjust_for: [{", ".join(["age", *terms])}]
"""


def _cohort(period: str, factors: list[str], terms: list[str], outcome: str, event: str) -> str:
    uninfected = "population: {without_earlier_positive: true}\n" if outcome == "infection" else ""
    return f"""\
title: Rolling matched cohort
design: rolling_cohort
{period}
{uninfected}\
matching:
  exact: [{", ".join(["age", *factors])}]
{_EXPOSURE}\
outcomes:
  {outcome}: {event}
analyses:
  main: {{model: cox, outcomes: {outcome}, adjust_for: [{", ".join(["age", *terms])}]}}
"""


def compose(opening: str, rules: str, mapping: str | None, decisions: Sequence[str]) -> str:
    """The whole file. It takes its name from its folder, so that it can run beside its preset."""
    sections = [comment(opening)]
    if decisions:
        items = (comment(decision, "- ") for decision in decisions)
        sections.append("# To decide or confirm:\n" + "".join(items))
    sections.append(_annotated("format: 2\n" + re.sub(r"(?m)^name:.*\n", "", rules)))
    sections.append(mapping or _EXAMPLE_INPUT)
    return "\n".join(sections)


def _annotated(rules: str) -> str:
    """The rules, with a note above each top-level key that has none."""
    lines: list[str] = []
    for line in rules.splitlines(keepends=True):
        key = line.partition(":")[0]
        note = _NOTES.get(key) or (
            key in Study.model_fields and Study.model_fields[key].description
        )
        if note and lines and key != "source" and not lines[-1].startswith("#"):
            lines.append(("\n" if lines[-1].strip() else "") + comment(note))
        lines.append(line)
    return "".join(lines)
