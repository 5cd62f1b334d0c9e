"""Checks across the blocks of a study file: every name it uses must mean something."""

from collections.abc import Collection, Iterable, Iterator
from datetime import date
from itertools import combinations

from vaxstudy.errors import suggest
from vaxstudy.findings import kinds
from vaxstudy.study.analysis import (
    ALL,
    MAIN,
    UNDER_RULES_OF,
    Derived,
    InferredVariant,
    OddsRatios,
    OnSample,
    RepeatedMatchings,
    declared,
)
from vaxstudy.study.catalogue import diseases
from vaxstudy.study.conditions import Test, Where
from vaxstudy.study.descriptions import Characteristics, PopulationCounts
from vaxstudy.study.monitoring import Hypothesis
from vaxstudy.study.products import extended
from vaxstudy.study.safe_yaml import Place
from vaxstudy.study.sample import Sample
from vaxstudy.study.schema import Study
from vaxstudy.study.shipped import starter_systems
from vaxstudy.study.survival import CodeValidation, HazardRatios, Misclassification, Risks
from vaxstudy.study.synonyms import fold
from vaxstudy.study.variables import BUILT_IN, OF_CASES, OF_TESTS, RESERVED, variable
from vaxstudy.study.windows import OPEN_END, REFERENCE, each_window


class BadReference(Exception):
    def __init__(self, place: Place, problem: str) -> None:
        super().__init__(problem)
        self.place = place


def known_products(study: Study) -> list[str]:
    return list(extended(study.own_products))


def sample_place(name: str) -> Place:
    if UNDER_RULES_OF in name:
        return ("analyses", declared(name.rpartition(UNDER_RULES_OF)[2]), "rules")
    name = declared(name)
    return () if name == MAIN else ("samples", name)


def named_variables(study: Study) -> Iterator[tuple[Place, str]]:
    """Every variable that the study names, and where."""
    for name in study.sample_names:
        sample, at = study.sample(name), sample_place(name)
        yield from (((*at, "matching"), factor) for factor in sample.factors)
        yield from (((*at, "population", "complete"), v) for v in sample.population.complete)
    for place, where in _filters(study):
        yield from (((*place, name), name) for name in where)
    yield from ((("describe",), name) for name in study.describe)
    for name, analysis in study.analyses.items():
        if isinstance(analysis, OnSample):
            yield from ((("analyses", name, "adjust_for"), v) for v in analysis.adjust_for)
            yield from ((("analyses", name), v) for v in analysis.variables)
        if isinstance(analysis, PopulationCounts):
            yield from ((("analyses", name, "by"), v) for v in analysis.by or [])


def named_values(study: Study, name: str) -> set[str]:
    """The values of a variable that any of the study's conditions list."""
    return {value for _, where in _filters(study) if name in where for value in where[name].values}


def _filters(study: Study) -> Iterator[tuple[Place, Where]]:
    for name in study.sample_names:
        for section, where in study.sample(name).filters.items():
            yield (*sample_place(name), section, "where"), where
    for name, outcome in study.outcomes.items():
        yield ("outcomes", name, "cases"), outcome.cases
        yield ("outcomes", name, "tests"), outcome.tests
    for name, where in study.subgroups.items():
        yield ("subgroups", name), where


def check_bases(study: Study) -> None:
    """First of all, since an analysis's sample follows from what it builds on."""
    _refuse(MAIN not in study.analyses, ("analyses",), "a study needs an analysis named 'main'.")
    bases = [k for k, v in study.analyses.items() if isinstance(v, OddsRatios | HazardRatios)]
    for name, analysis in study.analyses.items():
        if isinstance(analysis, Derived):
            at = ("analyses", name, "of")
            _known(at, "analysis of odds or hazard ratios", [analysis.of], bases)


def check_references(study: Study) -> None:
    check_bases(study)
    _check_names(study)
    _check_windows(study)
    for name in study.sample_names:
        _check_sample(study, study.sample(name), sample_place(name))
    for place, where in _filters(study):
        for name, test in where.items():
            _check_condition(study, (*place, name), name, test)
    for name, analysis in study.analyses.items():
        if isinstance(analysis, OnSample):
            _check_analysis(study, ("analyses", name), analysis)
    for name, analysis in study.analyses.items():
        if isinstance(analysis, Derived):
            _check_derived(study, ("analyses", name), analysis)
    for name, hypothesis in study.monitoring.hypotheses.items() if study.monitoring else ():
        check_hypothesis(study, ("monitoring", "hypotheses", name), hypothesis)


def check_hypothesis(study: Study, at: Place, hypothesis: Hypothesis) -> None:
    matched = {
        name: analysis
        for name, analysis in study.analyses.items()
        if isinstance(analysis, HazardRatios | OddsRatios)
        and (study.is_cohort or analysis.model == "conditional_logistic")
        and ALL in analysis.subgroups
    }
    _known((*at, "analysis"), "matched analysis of everyone", [hypothesis.analysis], matched)
    analysis = matched[hypothesis.analysis]
    _known((*at, "outcome"), "outcome", filter(None, [hypothesis.outcome]), analysis.outcomes)
    levels = analysis.levels or study.levels(analysis.grouping)
    _known((*at, "exposure"), "exposure level", [hypothesis.exposure], levels)
    _refuse(
        isinstance(analysis, OddsRatios) and (analysis.interaction or analysis.compare),
        (*at, "analysis"),
        "a look needs an analysis with one estimate for everyone.",
    )


def _known(place: Place, what: str, names: Iterable[str], known: Collection[str]) -> None:
    for name in names:
        if name not in known:
            raise BadReference(place, f"unknown {what} '{name}'. {suggest(name, known)}")


def _refuse(is_wrong: object, place: Place, problem: str) -> None:
    if is_wrong:
        raise BadReference(place, problem)


def _check_names(study: Study) -> None:
    factors = {f for name in study.sample_names for f in study.sample(name).factors}
    # A study that extends a preset may have taken a factor out.
    used = factors | {v for a in study.analyses.values() for v in getattr(a, "adjust_for", [])}
    _known(("optional",), "matching factor", () if study.extends else study.optional, used)
    # `covid` would be a disease of the study's own, with none of the catalogue's products.
    for name in filter(None, [study.disease, *(d for p in study.own_products for d in p.disease)]):
        meant = [
            ours for ours, words in diseases().items() if fold(name) in map(fold, (ours, *words))
        ]
        _refuse(
            meant and name not in diseases(),
            ("disease",),
            f"write '{name}' as '{min(meant, default='')}'.",
        )
    _known(("accept",), "finding", study.accept, kinds())
    taken = {
        "samples": [MAIN],
        "groupings": [MAIN],
        "subgroups": [ALL],
        "nested_periods": list(study.exposure),
        "covariates": [*BUILT_IN, *RESERVED],
    }
    for block, names in taken.items():
        for name in set(names) & set(getattr(study, block)):
            raise BadReference((block, name), f"the name '{name}' is taken: choose another.")
    unread = ["groupings"] if study.is_cohort else ["nested_periods", "covariates", "code_lists"]
    for block in unread:
        _refuse(getattr(study, block), (block,), f"this has no meaning in a {study.design} study.")
    for place, name in named_variables(study):
        problem = f"'{name}' cannot be a variable. Map the column to another name under `input`."
        _refuse(name in RESERVED, place, problem)
        problem = f"'{name}' belongs to a test, and a cohort's members are persons."
        _refuse(study.is_cohort and name in OF_TESTS, place, problem)
    adjusted = {name for a in study.analyses.values() for name in getattr(a, "adjust_for", [])}
    for name in set(study.describe) & set(study.covariates) - adjusted:
        problem = f"'{name}' is counted and described only if an analysis has it in `adjust_for`."
        raise BadReference(("describe",), problem)
    lists = [*starter_systems(), *study.code_lists]
    for block in ("outcomes", "covariates"):
        for name, part in getattr(study, block).items():
            _known((block, name, "codes"), "code list", filter(None, [part.codes]), lists)


def _check_windows(study: Study) -> None:
    blocks = {("exposure",): study.exposure, ("nested_periods",): study.nested_periods}
    for at, levels in (blocks | {("groupings", k): v for k, v in study.groupings.items()}).items():
        for level, window in each_window(levels):
            used = [product for schedule in window.schedules or [] for product in schedule]
            _known((*at, level), "product", used, known_products(study))
            is_timed = window.span != range(OPEN_END + 1)
            _refuse(
                not study.is_cohort and window.is_open and window.doses.start > 1 and is_timed,
                (*at, level),
                f"dose '{window.dose}' takes no `days`: give that dose a window of its own.",
            )
        for level, windows in levels.items() if study.is_cohort else ():
            _refuse(
                any(one.shares_a_schedule(other) for one, other in combinations(windows, 2)),
                (*at, level),
                "a cohort's period is one stretch of time: its windows must be for different "
                "products.",
            )


def _check_sample(study: Study, sample: Sample, at: Place) -> None:
    _refuse(
        sample.is_cohort != study.is_cohort,
        (*at, "design"),
        "a study is a cohort in all its samples or in none.",
    )
    products = [*(sample.vaccines.products or []), *sample.vaccines.min_days_to_second_dose]
    _known((*at, "vaccines"), "product", products, known_products(study))
    lists = [*starter_systems(), *study.code_lists]
    _known((*at, "episode"), "code list", filter(None, [sample.episode.diagnoses]), lists)
    for factor in sample.factors:
        _refuse(factor in OF_CASES, (*at, "matching"), f"only cases have a {factor} to match on.")
    selecting = [*sample.factors, *sample.population.complete]
    selecting += [name for where in sample.filters.values() for name in where]
    for name in selecting:
        hint = "Dates are selected by `period` and matched by `within: {date: 0}`."
        _refuse(name == "date", at, f"'date' cannot be used here. {hint}")
        _refuse(name in study.covariates, at, f"the covariate '{name}' is known after matching.")


def _check_condition(study: Study, place: Place, name: str, test: Test) -> None:
    _refuse(name in study.covariates, place, "a covariate from events cannot be a condition.")
    about = variable(name, frozenset(study.input.numbers))
    if about.values:
        _known(place, f"value of {name}", test.values, about.values)
    if about.kind == "category":
        hint = "If it is a number, declare it as one under `input`."
        _refuse(test.is_range, place, f"'{name}' is a category, with no min or max. {hint}")
        return
    _refuse(test.values, place, f"'{name}' is a {about.kind}: give `min` and `max`.")
    for bound in filter(lambda bound: bound is not None, (test.min, test.max)):
        is_date = isinstance(bound, date)
        _refuse(is_date != (about.kind == "date"), place, f"{bound} is not a {about.kind}.")


def _check_derived(study: Study, at: Place, analysis: Derived) -> None:
    base = study.analyses[analysis.of]
    assert isinstance(base, OddsRatios | HazardRatios)
    if isinstance(analysis, Characteristics):
        outcomes, levels = analysis.outcomes or [], analysis.levels or []
        _known((*at, "outcomes"), f"outcome of {analysis.of}", outcomes, base.outcomes)
        _known((*at, "levels"), "level", levels, base.levels or study.levels(base.grouping))
        is_joint = isinstance(base, OddsRatios) and not base.per_level
        _refuse(levels and is_joint, (*at, "levels"), f"one model of {analysis.of} has all levels.")
    if isinstance(analysis, PopulationCounts):
        for name in analysis.by or []:
            is_category = variable(name, frozenset(study.input.numbers)).kind == "category"
            is_wrong = not is_category or name in (*OF_TESTS, *study.covariates)
            _refuse(is_wrong, (*at, "by"), f"'{name}' is not a category of persons.")
    if isinstance(analysis, RepeatedMatchings):
        is_drawn = study.is_cohort or base.model == "conditional_logistic"
        is_drawn &= study.sample(base.sample).matching.controls_per_case != "all"
        _refuse(not is_drawn, (*at, "of"), "this analysis does not depend on a draw of matches.")
    if isinstance(analysis, Misclassification):
        _refuse(not study.is_cohort, (*at, "model"), "this is an analysis of a cohort.")
        _known((*at, "outcome"), f"outcome of {analysis.of}", [analysis.outcome], base.outcomes)
        _known(at, "period", analysis.levels or [], base.levels or study.levels())
        _known((*at, "products"), "product", analysis.products, known_products(study))
        _check_analysis(study, at, analysis.reader(base))
    if isinstance(analysis, InferredVariant):
        is_case_case = study.sample(base.sample).design == "case_case"
        _refuse(not is_case_case, (*at, "of"), "this needs an analysis of a case_case sample.")
        _known(
            at, "exposure level", analysis.reference_ve, base.levels or study.levels(base.grouping)
        )


def _check_analysis(study: Study, at: Place, analysis: OnSample) -> None:
    sample = analysis.sample.partition(UNDER_RULES_OF)[0]
    _known((*at, "sample"), "sample", [sample], [MAIN, *study.samples])
    _known((*at, "outcomes"), "outcome", analysis.dated, study.outcomes)
    _known((*at, "subgroups"), "subgroup", analysis.subgroups, [ALL, *study.subgroups])
    _known((*at, "grouping"), "grouping", [analysis.grouping], [MAIN, *study.groupings])
    levels = list(analysis.levels or [])
    if isinstance(analysis, OddsRatios):
        _refuse(study.is_cohort, (*at, "model"), "a cohort takes a model of follow-up time.")
        _known((*at, "interaction"), "subgroup", analysis.interaction, study.subgroups)
        levels += [level for pair in analysis.contrasts.values() for level in pair]
        levels += filter(None, [analysis.only_weeks_with])
        _check_odds(study, at, analysis)
    else:
        levels += _check_follow_up(study, at, analysis)
    _known(at, "exposure level", levels, study.levels(analysis.grouping))
    _refuse("date" in analysis.adjust_for, (*at, "adjust_for"), "adjust for `week`, not `date`.")
    for name in analysis.dated:
        _check_outcome(study, ("outcomes", name), name, isinstance(analysis, OddsRatios))


def _check_odds(study: Study, at: Place, analysis: OddsRatios) -> None:
    imputed = [analysis.impute.variable] if analysis.impute else []
    for name in (*analysis.adjust_for, *imputed):
        _refuse(name in OF_CASES, at, f"only cases have a {name} to adjust for.")
    _refuse("date" in imputed, (*at, "impute"), "a date is never missing.")
    for name in analysis.contrasts.keys() & {REFERENCE, *study.levels(analysis.grouping)}:
        raise BadReference((*at, "contrasts", name), f"'{name}' is a level: choose another name.")
    if compare := analysis.compare:
        _refuse(compare.reference == compare.other, (*at, "compare"), "give two different values.")
        values = Test(any_of=[compare.reference, compare.other])
        _check_condition(study, (*at, "compare"), compare.variable, values)


def _check_follow_up(study: Study, at: Place, analysis: OnSample) -> list[str]:
    """Returns the further periods that the analysis names."""
    selection = analysis.select_confounders if isinstance(analysis, HazardRatios) else None
    is_for_cohort = not isinstance(analysis, HazardRatios) or analysis.by_product or selection
    _refuse(is_for_cohort and not study.is_cohort, at, "this is an analysis of a cohort.")
    is_crude = isinstance(analysis, Risks | CodeValidation)
    _refuse(is_crude and analysis.adjust_for, (*at, "adjust_for"), "this model is not adjusted.")
    is_whole = isinstance(analysis, CodeValidation)
    _refuse(is_whole and analysis.levels, (*at, "levels"), "this takes the whole of follow-up.")
    return [selection.in_period] if selection else []


def _check_outcome(study: Study, at: Place, name: str, is_for_odds: bool) -> None:
    outcome = study.outcomes[name]
    if is_for_odds:
        _refuse(outcome.event, at, "a logistic model takes an outcome with no `event`.")
        return
    _refuse(not outcome.event, at, "a model of follow-up time needs an outcome with an `event`.")
    is_from_onset = outcome.within_days_of_onset is not None
    if study.is_cohort:
        _refuse(is_from_onset, at, "a cohort is followed from time zero, not from onset.")
    else:
        _refuse(not is_from_onset, at, "among cases, an `event` needs `within_days_of_onset`.")
        is_for_cohort = outcome.dated_by_test or outcome.within_days_of_positive is not None
        _refuse(is_for_cohort, at, "among cases, events are timed from onset, not from the test.")
