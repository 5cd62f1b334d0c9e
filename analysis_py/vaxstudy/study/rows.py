"""Compile studies to the rows that the dbt models join on. The columns are in seeds/studies/."""

from collections.abc import Iterable, Iterator
from datetime import date
from itertools import count, product
from typing import Any

from vaxstudy.study import profiles
from vaxstudy.study.analysis import ALL, OnSample
from vaxstudy.study.changes import changes
from vaxstudy.study.conditions import Test, Where
from vaxstudy.study.descriptions import PopulationCounts
from vaxstudy.study.histories import Histories
from vaxstudy.study.passes import passes
from vaxstudy.study.plan import Plan
from vaxstudy.study.sample import Sample
from vaxstudy.study.variable_rows import (
    band_rows,
    caliper_settings,
    covariate_rows,
    factor_rows,
    filter_rows,
)
from vaxstudy.study.windows import OPEN_END, Window, each_window

Row = dict[str, Any]
Windows = dict[str, tuple[str, str, Window]]
"""Each with its grouping and level, by the section of its condition."""
_MOST_DOSES = 50


def compile_rows(plans: Iterable[Plan], extracted: date | None = None) -> dict[str, list[Row]]:
    tables: dict[str, list[Row]] = {}
    numbers, histories = count(1), Histories()
    for plan in plans:
        for name, analyses in plan.readers.items():
            sample, key = plan.sample(name), {"sample_id": next(numbers)}
            moves = changes(plan, name)
            windows = _windows(plan, analyses)
            own = {
                "study": plan.study.name,
                "sample": name,
                "seed": plan.study.seed,
                "undosed": plan.study.undosed,
                "extracted": extracted,
                "counts_admissions": plan.counts_admissions(name),
                "first_outcome": analyses[0].outcomes[0],
                "has_changes": bool(moves or sample.comparator),
            }
            parts: dict[str, Iterable[Row]] = {
                "samples": [
                    own
                    | _settings(sample)
                    | caliper_settings(plan, sample)
                    | _disease(plan, name, histories)
                ],
                "factors": factor_rows(plan, name),
                "filters": filter_rows(plan, _conditions(plan, name, windows)),
                "changes": moves,
                "calendar": profiles.calendar(plan, name),
                "products": _products(sample),
                "calls": _calls(sample),
                "passes": _passes(sample),
                "bands": band_rows(plan, name),
                "counted": _counted(plan, name),
                "windows": _window_rows(sample, windows),
                "outcomes": [*_outcomes(plan, analyses), *_checked_outcomes(plan, name)],
                "covariates": covariate_rows(plan, name),
                "codes": _codes(plan),
            }
            for table, rows in parts.items():
                tables.setdefault(f"study_{table}", []).extend(key | row for row in rows)
    return tables | histories.tables


def covariates_of(plan: Plan, analyses: Iterable[OnSample]) -> list[str]:
    """The tallied covariates that these analyses use or describe, and the data can supply."""
    used = {*plan.study.describe, *(name for one in analyses for name in one.covariates)}
    return plan.available([name for name in plan.study.covariates if name in used & plan.tallied])


def _words(words: Iterable[str] | None) -> str | None:
    return " ".join(words or []) or None


def _limit(most: int | str | None) -> int:
    return most if isinstance(most, int) else OPEN_END


def _settings(sample: Sample) -> Row:
    ages, tests, matching = sample.population.ages, sample.tests, sample.matching
    return {
        "design": sample.design,
        "start_date": sample.period.start,
        "end_date": sample.period.end,
        "days_before_extraction": sample.period.days_before_extraction,
        "week_starts_on": sample.week_anchor,
        "min_age": ages.min,
        "max_age": ages.max,
        "age_is_at_start": ages.at == "start",
        "enrolled_by": sample.population.enrolled_by,
        "without_earlier_positive": sample.population.without_earlier_positive,
        "has_call_calendar": bool(sample.population.call_calendar),
        "restricts_products": sample.vaccines.products is not None,
        "other_products": sample.vaccines.other_products,
        "max_doses": _limit(sample.vaccines.max_doses),
        "doses_counted_from": sample.vaccines.counted_from or date(1800, 1, 1),
        "study_dose": sample.vaccines.study_dose,
        "has_comparator": sample.comparator is not None,
        "follow_up_days": sample.follow_up_days,
        "is_dated_by_onset": tests.index_date == "onset",
        "controls_at_random": sample.controls.choose == "random",
        "holds_age": sample.holds_age,
        "test_types": _words(tests.types),
        "ignored_reasons": _words(tests.ignore_reasons),
        "same_day_conflict": tests.same_day_conflict,
        "onset_min_days": tests.symptom_window[0],
        "onset_max_days": tests.symptom_window[1],
        "prior_infection_types": _words(tests.prior_infection.types),
        "prior_infection_min_days": tests.prior_infection.min_days_before,
        "cases_per_person": _limit(sample.cases.per_person),
        "no_positive_days_before": sample.cases.no_positive_days_before,
        "controls_per_person": _limit(sample.controls.per_person),
        "controls_may_be_cases": sample.controls.may_be_cases,
        "controls_while_at_risk": sample.controls.while_at_risk,
        "no_positive_days_after": sample.controls.no_positive_days_after,
        "episode_days_before": sample.episode.days_before,
        "episode_days_after": _limit(sample.episode.days_after),
        "episode_until_study_end": sample.episode.until_study_end,
        "reinfection_days": sample.episode.reinfection_days,
        "new_episodes_only": sample.episode.new_only,
        "admission_code_list": sample.episode.diagnoses,
        "controls_per_case": (
            None if matching.controls_per_case == "all" else matching.controls_per_case
        ),
        "with_replacement": matching.replacement,
        "has_second_pool": matching.second_pool is not None,
    }


def _disease(plan: Plan, name: str, histories: Histories) -> Row:
    sample = plan.sample(name)
    aside = plan.target.pathogens(sample).set_aside
    counts = "earlier_doses" in plan.named(name) and plan.is_built_in("earlier_doses")
    counts &= sample.vaccines.counted_from is not None
    return {
        "history_id": histories.number(plan.target, sample, counts),
        "counts_earlier_doses": counts,
        "disease": plan.target.disease,
        "renumbers_doses": sample.vaccines.missing_doses == "renumber",
        "other_pathogens": "".join(f"|{word.replace('|', ' ')}" for word in aside) + "|"
        if aside
        else None,
    }


def _conditions(plan: Plan, name: str, windows: Windows) -> dict[str, Where]:
    """By their section of study_filters."""
    sample = plan.sample(name)
    complete = {one: Test(known=True) for one in sample.population.complete}
    sections = {"complete": complete, "doses": sample.dose_condition} | sample.filters
    sections |= {section: window.where for section, (_, _, window) in windows.items()}
    for row in _outcomes(plan, plan.readers[name]):
        if row["section"]:
            outcome = plan.study.outcomes[row["outcome"]]
            sections[row["section"]] = outcome.cases | outcome.tests
    return sections


def _products(sample: Sample) -> Iterator[Row]:
    allowed, gaps = sample.vaccines.products or [], sample.vaccines.min_days_to_second_dose
    compared = sample.comparator.product if sample.comparator else []
    for name in dict.fromkeys([*allowed, *compared, *gaps]):
        yield {
            "product": name,
            "is_studied": name in allowed,
            "is_comparator": name in compared,
            "min_days_to_second_dose": gaps.get(name),
        }


def _calls(sample: Sample) -> Iterator[Row]:
    for call in sample.population.call_calendar:
        yield {"first_year": call.born[0], "last_year": call.born[1], "called_on": call.called}


def _passes(sample: Sample) -> Iterator[Row]:
    if not sample.is_cohort:
        for number, one in enumerate(passes(sample.matching), start=1):
            yield {"pass_number": number} | one._asdict()


def _counted(plan: Plan, sample: str) -> Iterator[Row]:
    """What the mart `population_counts` is asked for."""
    asked: dict[str, None] = {}
    for name in plan.running:
        base = plan.study.base(name)
        is_counts = isinstance(plan.study.analyses[name], PopulationCounts)
        if is_counts and base and base.sample == sample:
            asked |= dict.fromkeys([ALL, *plan.counted_by(name)])
    return ({"variable": name} for name in asked)


def _windows(plan: Plan, analyses: list[OnSample]) -> Windows:
    groupings = plan.groupings(analyses)
    every = ((name, *one) for name in groupings for one in each_window(plan.study.levels(name)))
    return {f"window {number}": one for number, one in enumerate(every, start=1)}


def _window_rows(sample: Sample, windows: Windows) -> Iterator[Row]:
    first = sample.vaccines.study_dose
    for section, (grouping, level, window) in windows.items():
        doses = [(window.doses.start, window.doses[-1])]
        if window.is_latest and sample.is_paired:  # Each dose starts a stretch.
            doses = [(dose, dose) for dose in range(first, first + _MOST_DOSES)]
        for (low, high), schedule in product(doses, sorted(window.endings(first) or [()])):
            yield {
                "grouping_name": grouping,
                "exposure": level,
                "min_doses": low,
                "max_doses": high,
                "first_day": window.span.start,
                "last_day": window.span[-1],
                "schedule": "|".join(schedule) or None,
                "is_from_first_dose": window.is_open and (low == first or sample.is_person_time),
                "section": section if window.where else None,
            }


def _outcomes(plan: Plan, analyses: list[OnSample]) -> Iterator[Row]:
    used = {name for analysis in analyses for name in analysis.dated}
    followed = {name for analysis in analyses for name in analysis.followed}
    for name, outcome in plan.study.outcomes.items():
        if name in used and outcome.event:
            row = {
                "outcome": name,
                "event": outcome.event,
                "of_disease": outcome.of_disease,
                "within_days_of_onset": outcome.within_days_of_onset,
                "within_days_of_positive": outcome.within_days_of_positive,
                "or_earlier_admission": outcome.or_earlier_admission,
                "dated_by_test": plan.study.is_dated_by_test(name),
                "code_list": outcome.codes,
                "is_followed": name in followed,
                "is_redated": False,
                "section": f"outcome {name}" if outcome.cases or outcome.tests else None,
            }
            yield row
            if name in followed and plan.study.can_be_redated(name):
                yield row | {"dated_by_test": not row["dated_by_test"], "is_redated": True}


def _checked_outcomes(plan: Plan, name: str) -> Iterator[Row]:
    if profiles.checks_testing(plan, name):
        # As for an outcome that is dated by its test, an infection ends follow-up.
        flags = dict.fromkeys(["dated_by_test", "is_followed", "is_redated"], True)
        yield {"outcome": profiles.NEGATIVE, "event": "negative_test"} | flags


def _codes(plan: Plan) -> Iterator[Row]:
    for name, codes in plan.study.code_lists.items():
        for system, prefixes in codes.by_system.items():
            for prefix in prefixes:
                yield {
                    "code_list": name,
                    "kind": codes.kind,
                    "code_system": system,
                    "prefix": prefix,
                }
