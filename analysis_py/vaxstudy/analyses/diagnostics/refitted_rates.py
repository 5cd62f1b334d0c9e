"""Checks of person-time that fit a model again: under the other dating, and to negative tests."""

import math
from collections.abc import Iterator

from scipy.special import ndtr

from vaxstudy.analyses.diagnostics import dating
from vaxstudy.analyses.diagnostics.early_levels import LAST_DAY
from vaxstudy.analyses.diagnostics.evidence import Evidence, Reach, cell_of, place
from vaxstudy.analyses.diagnostics.refits import rates
from vaxstudy.analyses.diagnostics.verdicts import NOTICEABLE, Doubt, Look, is_small
from vaxstudy.analyses.mediators import sees_illness
from vaxstudy.results.tables import Row, grouped
from vaxstudy.study import profiles
from vaxstudy.study.analysis import ALL
from vaxstudy.study.formats import SOUND


def _models(evidence: Evidence) -> Iterator[tuple[str, list[Row]]]:
    """Each analysis's estimates of one outcome over the whole period: in everyone, or failing
    that in each subgroup. Those with no finite estimate are left out."""
    whole = [r for r in evidence.estimates if not r.get("from_date") and r["status"] == "ok"]
    for (name, _, subgroup), rows in grouped(whole, "analysis", "outcome", "subgroup").items():
        if subgroup == ALL or ALL not in evidence.analyses[name].subgroups:
            yield name, rows


def _again(evidence: Evidence, rows: list[Row], sample: str, **changes: object) -> list[Row]:
    """The model of these rows with changes, for the same levels."""
    row, base = rows[0], evidence.analyses[rows[0]["analysis"]]
    own = {"outcomes": [row["outcome"]], "subgroups": [row["subgroup"]]}
    own["levels"] = [one["exposure"] for one in rows]
    # Without its windows, a Poisson model would lose its term for them.
    plain = {"every": None, "model": "cox"} if getattr(base, "every", None) else {}
    marts, time = evidence.marts(sample), evidence.time(sample)
    return rates(row["analysis"], base, marts, time, None, None, **own | plain | changes)


def outcome_dating(evidence: Evidence) -> Iterator[Look]:
    study, plan, seen = evidence.study, evidence.plan, set[tuple[str, str, str]]()
    for name, rows in _models(evidence):
        sample, outcome = evidence.analyses[name].sample, rows[0]["outcome"]
        key = (sample, outcome, rows[0]["subgroup"])
        if sample.endswith(SOUND) or not study.can_be_redated(outcome) or key in seen:
            continue
        seen.add(key)
        base = evidence.analyses[name]
        read = [*plan.sample(sample).selects_by, *base.covariates, *base.variables]
        # On its own day an outcome follows its test, so such a study has no second dating.
        if any(sees_illness(plan, sample, outcome, one, is_by_test=False) for one in read):
            continue
        readers = [n for n, other in evidence.analyses.items() if other.sample == sample]
        reach = Reach(readers, [outcome], ALL, rows[0]["subgroup"])
        pairs = zip(rows, _again(evidence, rows, sample + SOUND), strict=True)
        for own, other in sorted(pairs, key=lambda pair: pair[0]["log_ratio_se"]):
            found = None
            if other["status"] == "ok":
                move = math.log(own["ratio"] / other["ratio"])
                # Redating can move every event of a short window, so none counts as shared.
                error = math.hypot(own["log_ratio_se"], other["log_ratio_se"])
                found = move, error, float(2 * ndtr(-abs(move) / error))
            yield dating.look(cell_of(own), found, reach, study.is_dated_by_test(outcome))


def testing(evidence: Evidence) -> Iterator[Look]:
    """No vaccine changes how soon a person has a negative test, so that ratio should be 1."""
    study, seen = evidence.study, set[tuple[str, str]]()
    for name, rows in _models(evidence):
        base, outcome = evidence.analyses[name], rows[0]["outcome"]
        key, levels = (base.sample, rows[0]["subgroup"]), study.levels(base.grouping)
        if study.outcomes[outcome].event != "positive_test" or key in seen:
            continue
        # A test can be part of getting the dose.
        rows = [
            r for r in rows if all(w.span[-1] > LAST_DAY for w in levels.get(r["exposure"], ()))
        ]
        if not rows:
            continue
        seen.add(key)
        changes = {"outcomes": [profiles.NEGATIVE], "model": "cox"}
        found = _again(evidence, rows, base.sample + SOUND, **changes)
        readers = [n for n, other in evidence.analyses.items() if other.sample == base.sample]
        tested = [o for o, one in study.outcomes.items() if one.event == "positive_test"]
        scope = cell_of(rows[0]) | {"exposure": None}
        if not (found := [row for row in found if row["status"] == "ok"]):
            yield Look(False, None, "There are too few negative tests to compare testing.", scope)
        for row in sorted(found, key=lambda row: row["log_ratio_se"]):
            yield _equal_testing(row, scope, Reach(readers, tested, ALL, scope["subgroup"]))


def _equal_testing(row: Row, scope: Row, reach: Reach) -> Look:
    log_ratio, level = math.log(row["ratio"]), row["exposure"]
    more, bias = ("more", "low") if log_ratio > 0 else ("less", "high")
    doubt = Doubt(
        f"Those in {level}{place(scope)} test {more} often than the reference does.",
        f"So {more} of their infections are found, and VE is too {bias}. Adjust for earlier "
        "testing, use a severe outcome, or run a test-negative study.",
        "The groups differ in how often they are tested.",
        reach,
    )
    is_clear = is_small(log_ratio, row["log_ratio_se"])
    finding = "The groups are tested about as often."
    finding = finding if is_clear else "The data cannot rule out that the groups test unequally."
    doubts, where = doubt if abs(log_ratio) > NOTICEABLE else None, scope | {"exposure": level}
    return Look(is_clear, row["ratio"], finding, where, doubts, row["p_value"])
