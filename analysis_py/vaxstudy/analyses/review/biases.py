"""Findings on a study's own rules: those that can bias it, where they decided any record.

A rule that the file leaves to a default warns. One that it writes out was chosen, and is noted.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from vaxstudy.analyses.review.counts import Counts
from vaxstudy.findings import Finding
from vaxstudy.study.analysis import OddsRatios
from vaxstudy.study.outcomes import HOSPITAL
from vaxstudy.study.plan import Plan

_OF_CONTROLS = {
    "controls_never_positive": "controls.may_be_cases",
    "controls_limited": "controls.per_person",
    "controls_not_at_risk": "controls.while_at_risk",
}


def of_study(plan: Plan, counts: Counts) -> Iterator[Finding]:
    rows = counts.decided[counts.decided["study"] == plan.study.name].to_dict("records")
    for name in (name for name in plan.study.sample_names if name in plan.readers):
        decided = {r["code"]: (r["records"], r["out_of"]) for r in rows if r["sample"] == name}
        sample = _Sample(plan, name, decided)
        yield from sample.of_cohort() if plan.study.is_cohort else sample.of_tests()


@dataclass(frozen=True)
class _Sample:
    plan: Plan
    name: str
    decided: dict[str, tuple[int, int]]

    def _found(
        self, code: str, table: str | None, *rules: str, outcome: str | None = None
    ) -> Iterator[Finding]:
        if counted := [self.decided[rule] for rule in rules if rule in self.decided]:
            records, of = sum(int(n) for n, _ in counted), int(counted[0][1])
            yield Finding(code, "", table, records, of, self.plan.study.name, self.name, outcome)

    def _by_default(self, code: str, table: str | None, rule: str, key: str) -> Iterator[Finding]:
        if not self.plan.study.writes(self.name, key):
            yield from self._found(code, table, rule)

    def of_tests(self) -> Iterator[Finding]:
        study = self.plan.study
        chosen = [rule for rule, key in _OF_CONTROLS.items() if study.writes(self.name, key)]
        yield from self._found("control_rule", "tests", *(_OF_CONTROLS.keys() - chosen))
        yield from self._found("chosen_control_rule", "tests", *chosen)
        is_chosen = study.writes(self.name, "vaccines.other_products")
        code = "chosen_product_rule" if is_chosen else "other_product_at_any_time"
        yield from self._found(code, "tests", "later_product")
        if "prior_infection" in self._variables():
            key = "tests.prior_infection.min_days_before"
            yield from self._by_default("same_illness", "tests", "recent_prior_infection", key)
        key = "cases.no_positive_days_before"
        yield from self._by_default("repeat_positive", "tests", "repeat_positive", key)

    def _variables(self) -> set[str]:
        """Those that bear on an estimate, and are not merely described."""
        study, sample = self.plan.study, self.plan.sample(self.name)
        names = {*sample.factors, *(name for where in sample.filters.values() for name in where)}
        for analysis in self.plan.readers[self.name]:
            across = analysis.interaction if isinstance(analysis, OddsRatios) else []
            names |= {*analysis.adjust_for, *analysis.variables}
            for group in (*analysis.subgroups, *across):
                names |= study.subgroups.get(group, {}).keys()
            for outcome in map(study.outcomes.__getitem__, analysis.outcomes):
                names |= outcome.cases.keys() | outcome.tests.keys()
        return names

    def of_cohort(self) -> Iterator[Finding]:
        study, episode = self.plan.study, self.plan.sample(self.name).episode
        used = {name for analysis in self.plan.readers[self.name] for name in analysis.followed}
        outcomes = {name: outcome for name, outcome in study.outcomes.items() if name in used}
        yield from self._by_default("any_positive", None, "repeat_positive", "episode.new_only")
        if any(one.is_severe or one.event == "positive_test" for one in outcomes.values()):
            key = "population.without_earlier_positive"
            yield from self._by_default("entry_in_episode", None, "entry_in_episode", key)
        if episode.diagnoses and (others := self.decided.get("other_diagnosis")):
            code = "no_listed_diagnosis" if others[0] == others[1] else "other_diagnosis"
            yield from self._found(code, "admissions", "other_diagnosis")
        for name, outcome in outcomes.items():
            if outcome.event not in HOSPITAL or outcome.of_disease:
                continue
            doubts = {"no_diagnosis": "admission_without_diagnosis"} if episode.diagnoses else {}
            if not episode.diagnoses and "of_disease" not in outcome.model_fields_set:
                doubts["other_reason"] = "admission_for_other_reason"
            if episode.days_after is None:
                doubts["late_admission"] = "late_admission"
            for rule, code in doubts.items():
                yield from self._found(code, "admissions", rule, outcome=name)
