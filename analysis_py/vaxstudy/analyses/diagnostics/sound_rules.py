"""An analysis under its own rules, against the same analysis under format 2's."""

import math
from collections.abc import Iterator
from operator import attrgetter

from scipy.special import ndtr

from vaxstudy.analyses.diagnostics.evidence import Evidence, Reach, cell_of, place
from vaxstudy.analyses.diagnostics.verdicts import NOTICEABLE, Doubt, Look, is_small
from vaxstudy.results.tables import Row
from vaxstudy.study.analysis import SoundRules
from vaxstudy.study.formats import OF_SELECTION

_KEYS = ("outcome", "product", "subgroup", "exposure")


def sound_rules(evidence: Evidence) -> list[Look]:
    looks = [
        pair
        for name in evidence.fitted
        if isinstance(analysis := evidence.study.analyses[name], SoundRules)
        for pair in _looks(evidence, name, analysis.of)
    ]
    # The headline is the comparison with the most power.
    return [look for _, look in sorted(looks, key=lambda pair: pair[0])]


def _looks(evidence: Evidence, name: str, of: str) -> Iterator[tuple[float, Look]]:
    is_cohort = evidence.study.is_cohort
    published = {_key(row): row for row in evidence.estimates if row["analysis"] == of}
    alike, too_few = _alike(evidence, name, of), "There are too few records to compare the rules."
    for sound in (row for row in evidence.estimates if row["analysis"] == name):
        if not (row := published.get(_key(sound))):
            continue
        if not row["status"] == sound["status"] == "ok":
            yield math.inf, Look(False, None, too_few, cell_of(row))
            continue
        first, second = row["log_ratio_se"], sound["log_ratio_se"]
        # The two share their cases, which bring half the variance or more. Redating can move
        # every event of a short period, so a cohort is given no such credit.
        error = math.sqrt(first**2 + second**2 - (0 if is_cohort else first * second))
        difference = math.log(row["ratio"] / sound["ratio"])
        subject = f"The ratio for {row['outcome']} in {row['exposure']}{place(row)}"
        doubt = Doubt(
            f"{subject} is {'higher' if difference > 0 else 'lower'} under the study's own rules "
            "than under the sound ones.",
            f"The rules bias it in this data. Report the analysis {name}, or both.",
            "The study's own rules and the sound ones give different estimates.",
            Reach(alike, [row["outcome"]] if is_cohort else None, row["product"], row["subgroup"]),
        )
        is_clear, is_off = is_small(difference, error), abs(difference) > NOTICEABLE
        finding = f"{subject} is much the same under the sound rules." if is_clear else too_few
        p_value = float(2 * ndtr(-abs(difference) / error)) if error else 1.0
        value, doubts = math.exp(difference), doubt if is_off else None
        yield error, Look(is_clear, value, finding, cell_of(row), doubts, p_value)


def _key(row: Row) -> tuple[str, ...]:
    return tuple(row[key] for key in _KEYS)


def _alike(evidence: Evidence, name: str, of: str) -> set[str]:
    """The analyses that keep every rule which the sound analysis changes."""
    bases, rules = evidence.analyses, evidence.plan.sample
    if evidence.study.is_cohort:
        return {other for other, base in bases.items() if base.sample == bases[of].sample}
    own, sound = rules(bases[of].sample), rules(bases[name].sample)
    changed = [get for get in map(attrgetter, OF_SELECTION) if get(own) != get(sound)]
    kept = attrgetter("design"), *changed
    return {
        other
        for other, base in bases.items()
        if all(get(rules(base.sample)) == get(own) for get in kept)
    }
