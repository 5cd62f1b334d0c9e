"""What an odds ratio's note says of a comparison that may be confounded."""

from collections.abc import Collection, Iterable

from vaxstudy.analyses import subgroups
from vaxstudy.analyses.families import family
from vaxstudy.analyses.fitting import Task
from vaxstudy.study.analysis import OddsRatios
from vaxstudy.study.conditions import Where
from vaxstudy.study.variables import BUILT_IN

ONLY_CASES_CHOSEN = "Only the cases were chosen by"
FACTORS_LEFT_OUT = "Not adjusted for the matching factors"
NOT_SPLIT = "Unlike the reference, this level has every value of"
PERSONS_RECUR = "The interval allows for persons with several tests."


def only_cases_chosen(variables: Collection[str], key: str) -> list[str]:
    text = (
        f"{ONLY_CASES_CHOSEN} {', '.join(variables)}, so they are compared with controls of every "
        f"kind: put the condition under `{key}` to choose the controls too."
    )
    return [text] if variables else []


def no_control_has(variables: Collection[str]) -> list[str]:
    """That a further column belongs to cases is read from the data, so the reader is told."""
    further = ", ".join(name for name in variables if name not in BUILT_IN)
    text = f"No control could meet the condition on {further}, so it applies to cases alone."
    return [text] if further else []


def no_interaction_by(variables: Collection[str]) -> list[str]:
    text = (
        f"Controls have no {', '.join(variables)}, so `interaction` cannot split them: "
        "use `compare`."
    )
    return [text] if variables else []


def not_split(task: Task[OddsRatios], level: str) -> list[str]:
    """Nobody reads the first days after a dose as its VE, and their check makes its own fit."""
    study, analysis = task.study, task.analysis
    windows = [one for one in study.levels(analysis.grouping).get(level, []) if one.span[-1] > 13]
    free = {*subgroups.splitting(study, analysis.grouping)}
    free -= {name for window in windows for name in window.where}
    if not (windows and free) or any(window.dose == 0 for window in windows):
        return []
    # One variable of a family can stand for another, as `prior_infection` for the days since one.
    plan, held = task.marts.plan, subgroups.held_fixed(task.marts, analysis)
    named = {family(plan, name) for window in windows for name in window.where}
    names = ", ".join(sorted(one for one in free - held if family(plan, one) not in named))
    text = f"{NOT_SPLIT} {names}, whose effect its VE includes: give its window a `where` too."
    return [text] if names else []


def factors_left_out(task: Task[OddsRatios], conditions: Iterable[Where]) -> list[str]:
    """A factor that one of the `conditions` holds to a single value cannot confound."""
    analysis, sample = task.analysis, task.marts.sample
    if analysis.model != "logistic":
        return []
    imputed = [analysis.impute.variable] if analysis.impute else []
    covered = subgroups.adjusted(task.study, [*task.covariates, *imputed], analysis.splines)
    for where in (sample.population.where, *conditions):
        covered |= {name for name, test in where.items() if len(test.any_of or ()) == 1}
    left = [name for name in subgroups.matching_factors(sample.matching) if name not in covered]
    text = (
        f"{FACTORS_LEFT_OUT} {', '.join(left)}: `logistic` ignores the matching, so add them to "
        "`adjust_for`."
    )
    return [text] if left else []
