"""Findings on a study's own rules: those that can bias it, where they decided any record.

A rule that the file leaves to a default warns. One that it writes out was chosen, and is noted.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import permutations
from math import sqrt

from vaxstudy.analyses.families import OF_DOSES, OF_INFECTION, family
from vaxstudy.analyses.review.counts import Counts
from vaxstudy.findings import STOP_OVER, Finding
from vaxstudy.study.outcomes import HOSPITAL, Outcome
from vaxstudy.study.plan import Plan
from vaxstudy.study.windows import each_window

_OF_CONTROLS = {
    "controls_never_positive": "controls.may_be_cases",
    "controls_limited": "controls.per_person",
    "controls_not_at_risk": "controls.while_at_risk",
}
_RANDOM = (
    "A random choice is no cure: those who test often are still found as cases more often, and "
    "count no more as controls."
)
_BEYOND_CHANCE = 3
"""Standard errors."""
_NOTICEABLE = 1.1
_MANY, _NEARLY_ALL = 50, 0.95
_STRAY_DEATHS = 0.05
"""A register of the disease's deaths holds a few that follow no test."""


def of_study(plan: Plan, counts: Counts) -> Iterator[Finding]:
    rows = counts.decided[counts.decided["study"] == plan.study.name].to_dict("records")
    names = [name for name in plan.study.sample_names if name in plan.readers]
    alike: dict[tuple[str, str | None, str], list[Finding]] = {}
    for name in names:
        decided = {r["code"]: (r["records"], r["out_of"]) for r in rows if r["sample"] == name}
        sample = _Sample(plan, name, decided)
        own = sample.of_cohort() if plan.study.is_cohort else sample.of_tests()
        for one in (*own, *sample.of_admissions(), *sample.of_times()):
            alike.setdefault((one.code, one.outcome, one.level), []).append(one)
    for found in alike.values():
        # What holds for every sample is said once, with the first one's figures.
        yield from [replace(found[0], sample=None)] if len(found) == len(names) else found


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

    def _excess(
        self, code: str, table: str | None, rule: str, usual: str, times: float = 1
    ) -> Iterator[Finding]:
        """By how many one rule's records outnumber another's, which they should equal."""
        (more, of), (fewer, _) = (self.decided.get(name, (0, 0)) for name in (rule, usual))
        if more - fewer > _BEYOND_CHANCE * sqrt(more + fewer) and more > times * fewer:
            study = self.plan.study.name
            yield Finding(code, "", table, int(more - fewer), int(of), study, self.name)

    def of_tests(self) -> Iterator[Finding]:
        study = self.plan.study
        chosen = [rule for rule, key in _OF_CONTROLS.items() if study.writes(self.name, key)]
        yield from self._found("control_rule", "tests", *(_OF_CONTROLS.keys() - chosen))
        detail = _RANDOM * (self.plan.sample(self.name).controls.choose == "random")
        for one in self._found("chosen_control_rule", "tests", *chosen):
            yield replace(one, detail=detail)
        is_chosen = study.writes(self.name, "vaccines.other_products")
        code = "chosen_product_rule" if is_chosen else "other_product_at_any_time"
        yield from self._found(code, "tests", "later_product")
        if "prior_infection" in self._variables():
            key = "tests.prior_infection.min_days_before"
            yield from self._by_default("same_illness", "tests", "recent_prior_infection", key)
        key = "cases.no_positive_days_before"
        for rule in ("repeat_positive", "immune_control"):
            yield from self._by_default(rule, "tests", rule, key)
        if not study.writes(self.name, "controls.no_positive_days_after"):
            yield from self._excess(
                "false_negative", "tests", "week_before_positive", "week_before_that"
            )
        yield from self._of_onsets()

    def _of_onsets(self) -> Iterator[Finding]:
        """A test without a recent onset is not symptomatic, so such an outcome reads none."""
        study, names = (
            self.plan.study,
            {o for a in self.plan.readers[self.name] for o in a.outcomes},
        )
        tests = {name: study.outcomes[name].tests.get("symptomatic") for name in sorted(names)}
        reading = [name for name, test in tests.items() if not test or test.any_of != ["true"]]
        for outcome in [None] if len(reading) == len(names) else reading:
            for code in ("no_onset", "early_onset"):
                yield from self._found(code, "tests", code, outcome=outcome)

    def of_times(self) -> Iterator[Finding]:
        """To ask for time since an earlier dose is to ask for one. Not so for an infection."""
        plan, sample = self.plan, self.plan.sample(self.name)
        timed = [name for name in sample.selects_by if plan.variable(name).is_days_since]
        is_meant = all(family(plan, name) == OF_DOSES for name in timed)
        code = "no_dose_to_time" if is_meant else "no_record_to_time"
        detail = f"It is {' or '.join(dict.fromkeys(timed))}."
        yield from (
            replace(one, detail=detail) for one in self._found(code, None, "no_record_to_time")
        )

    def _variables(self) -> set[str]:
        """Those that bear on an estimate, and are not merely described."""
        names = {name for where in self.plan.conditions(self.name) for name in where}
        for analysis in self.plan.readers[self.name]:
            names |= {*analysis.covariates, *analysis.variables}
        return names | {*self.plan.sample(self.name).factors}

    @property
    def _followed(self) -> dict[str, Outcome]:
        used = {name for analysis in self.plan.readers[self.name] for name in analysis.followed}
        return {name: one for name, one in self.plan.study.outcomes.items() if name in used}

    def of_cohort(self) -> Iterator[Finding]:
        study, outcomes = self.plan.study, self._followed
        yield from self._by_default("any_positive", None, "repeat_positive", "episode.new_only")
        for code in ("event_in_no_window", "event_after_leaving"):
            yield from self._found(code, None, code)
        tested, undosed = self.decided.get("undosed_and_tested", (0, 0))
        if undosed >= _MANY and tested > _NEARLY_ALL * undosed:
            yield from self._found("only_the_tested", "persons", "undosed_and_tested")
        if any(one.is_severe or one.event == "positive_test" for one in outcomes.values()):
            for rule, usual in permutations(["only_control_had_it", "only_vaccinated_had_it"]):
                found = self._excess("earlier_infection", None, rule, usual)
                detail = "The count is the difference, in pairs."
                yield from (replace(one, detail=detail) for one in self._unless_allowed_for(found))
        for name in (name for name, one in outcomes.items() if one.event == "positive_test"):
            for rule, usual in permutations(["vaccinated_test_more", "controls_test_more"]):
                found = self._excess(rule, None, rule, usual, _NOTICEABLE)
                yield from (replace(one, outcome=name) for one in found)
        yield from self._of_other_deaths()
        if "tests" not in (self.plan.columns or ["tests"]):
            return
        for name, one in outcomes.items():
            if not (study.is_dated_by_test(name) or one.cases or one.tests):
                continue
            if one.event == "death":
                yield from self._found("untested_death", None, "untested_death", outcome=name)
            if self._has_model("kaplan_meier", name):
                yield Finding(
                    "competing_infection", study=study.name, sample=self.name, outcome=name
                )

    def _has_model(self, model: str, outcome: str) -> bool:
        readers = self.plan.readers[self.name]
        return any(getattr(a, "model", None) == model and outcome in a.outcomes for a in readers)

    def _of_other_deaths(self) -> Iterator[Finding]:
        others, deaths = self.decided.get("other_death", (0, 0))
        for name, one in self._followed.items() if others <= _STRAY_DEATHS * deaths else ():
            is_any_death = one.event == "death" and not one.is_severe
            if self._has_model("aalen_johansen", name) and not is_any_death:
                study = self.plan.study.name
                yield Finding("no_other_deaths", study=study, sample=self.name, outcome=name)

    def _unless_allowed_for(self, found: Iterator[Finding]) -> Iterator[Finding]:
        """Where a model has earlier infection in it, `balance` says if that is enough."""
        plan, study = self.plan, self.plan.study
        crossed = [name for _, window in each_window(study.levels()) for name in window.where]
        bases = {name: base for name in plan.running if (base := plan.served(name))}
        bases = {name: base for name, base in bases.items() if plan.built(base.sample) == self.name}
        crude = tuple(
            name
            for name, base in bases.items()
            if OF_INFECTION not in {family(plan, one) for one in (*base.covariates, *crossed)}
        )
        if len(crude) == len(bases):
            yield from found
        elif crude:
            yield from (replace(one, analyses=crude) for one in found)

    def of_admissions(self) -> Iterator[Finding]:
        if not self.plan.counts_admissions(self.name):
            return
        study, episode = self.plan.study, self.plan.sample(self.name).episode
        key = "episode.days_before"
        yield from self._by_default("admission_before_test", "admissions", "before_its_test", key)
        key = "episode.days_after"
        yield from self._by_default("late_admission", "admissions", "late_admission", key)
        if episode.diagnoses and (others := self.decided.get("other_diagnosis")):
            code = "no_listed_diagnosis" if others[0] == others[1] else "other_diagnosis"
            yield from self._found(code, "admissions", "other_diagnosis")
        untested, of = self.decided.get("untested_admission", (0, 1))
        has_cause = "for_disease" in (self.plan.columns or {}).get("admissions", ())
        doubts = {"other_reason": "admission_for_other_reason"}
        if not has_cause and untested > STOP_OVER * of:
            doubts["untested_admission"] = "admission_of_any_cause"
        if not study.is_cohort:
            # A case's severity leaves out those for other reasons.
            yield from self._found(
                "admission_of_any_cause", "admissions", *doubts.keys() - {"other_reason"}
            )
            return
        for name, outcome in self._followed.items():
            if outcome.event not in HOSPITAL or outcome.of_disease:
                continue
            own = {} if "of_disease" in outcome.model_fields_set else doubts
            own = {"no_diagnosis": "admission_without_diagnosis"} if episode.diagnoses else own
            for rule, code in own.items():
                yield from self._found(code, "admissions", rule, outcome=name)
