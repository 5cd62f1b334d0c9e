"""Checks of the exposure windows against the rest of a study file."""

from itertools import combinations

from vaxstudy.study.conditions import are_exclusive
from vaxstudy.study.naming import BadReference, known, known_products, refuse, window_blocks
from vaxstudy.study.safe_yaml import Place
from vaxstudy.study.sample import Sample
from vaxstudy.study.schema import Study
from vaxstudy.study.windows import OPEN_END, OTHER, Window, disjoint, each_window


def check_windows(study: Study) -> None:
    _check_reference(study)
    for name in study.sample_names:
        _check_in_sample(study, study.sample(name))


def _check_in_sample(study: Study, sample: Sample) -> None:
    first = sample.vaccines.study_dose
    for at, levels in window_blocks(study).items():
        for level, window in each_window(levels):
            _check_window(study, sample, (*at, level), window)
        for level, windows in levels.items() if study.is_paired else ():
            refuse(
                any(
                    one.overlaps(other, first)
                    or (one.shares_a_schedule(other) and not are_exclusive(one.where, other.where))
                    for one, other in combinations(windows, 2)
                ),
                (*at, level),
                "a cohort's period is one stretch of time: its windows must be for different "
                "products or conditions.",
            )
        try:
            disjoint({} if at == ("nested_periods",) else levels, first)
        except ValueError as error:
            raise BadReference(at, str(error)) from None


def _check_reference(study: Study) -> None:
    at, name = ("reference",), study.reference
    refuse(name == OTHER, at, f"the level '{OTHER}' is built in: choose another name.")
    is_level = any(name in levels for levels in window_blocks(study).values())
    refuse(
        is_level and study.is_paired,
        at,
        f"'{name}' is a period, and a cohort compares each period with its matched controls. Give "
        "the controls a name of their own; to compare two products, see `comparator`.",
    )
    refuse(
        is_level and name not in study.exposure,
        at,
        f"'{name}' is a level of a grouping. A level is the reference only if `exposure` has it.",
    )


def _check_window(study: Study, sample: Sample, at: Place, window: Window) -> None:
    used = [product for schedule in window.schedules or [] for product in schedule]
    known(at, "product", used, known_products(study))
    first, dose = sample.vaccines.study_dose, window.doses.start
    if window.is_latest:
        return
    refuse(
        study.is_paired and not dose,
        at,
        "a cohort's periods follow a dose, and its controls are those with none. Put the condition "
        "on a period, or under `subgroups`.",
    )
    refuse(
        0 < dose < first,
        at,
        f"dose {dose} is not under study, as `study_dose` is {first}. Windows keep the true "
        f"numbers: write `dose: {first}`, or `dose: 0` with a `where` for those who lack it.",
    )
    refuse(
        sample.comparator and dose > first,
        at,
        f"with a `comparator`, follow-up ends at the next dose, so nobody reaches dose {dose}.",
    )
    refuse(
        not study.is_cohort
        and window.is_open
        and dose > first
        and window.span != range(OPEN_END + 1),
        at,
        f"dose '{window.dose}' takes no `days`: give that dose a window of its own, or use "
        "`dose: latest`.",
    )
