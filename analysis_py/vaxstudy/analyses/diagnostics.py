"""Checks of whether a study's estimates can be trusted. Findings quote no count of records."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from vaxstudy.analyses.marts import Marts
from vaxstudy.results.database import Database
from vaxstudy.results.tables import Results, Row, TableRow
from vaxstudy.stats.descriptive import compare_categorical
from vaxstudy.study.analysis import ALL, MAIN
from vaxstudy.study.plan import Plan

# A study makes a dozen checks. At 5% each, half of all sound studies would get a warning.
_CHANCE = 0.01
_IMBALANCE = 0.1
_FEW_SETS = 10


class Verdict(NamedTuple):
    verdict: str
    value: float | None
    finding: str
    advice: str


def diagnose(database: Database, plan: Plan, results: Results) -> Iterator[TableRow]:
    if MAIN not in plan.running or not (main := plan.served(MAIN)):
        return
    marts = Marts(database, plan, main.sample)
    checks = _Checks(marts, results)
    found = {
        "first_13_days": checks.first_days(),
        "negative_controls": checks.negative_controls(),
        "matched_share": checks.matched_share(),
        "unmatched_differ": checks.unmatched_differ(),
        "balance": checks.balance(),
        "weeks_without_exposed": checks.weeks_without_exposed(),
        "end_of_records": checks.end_of_records(),
        "informative_sets": checks.informative_sets(),
        "test_reasons": checks.test_reasons(),
        "proportional_hazards": checks.proportional_hazards(),
        "repeated_matchings": checks.repeated_matchings(),
    }
    for name, verdicts in found.items():
        for verdict in verdicts:
            row = {"study": marts.plan.study.name, "diagnostic": name} | verdict._asdict()
            yield (
                "diagnostics",
                row | ({"advice": "None needed."} if row["verdict"] == "pass" else {}),
            )


def _grade(warns: object, fails: object = False) -> str:
    return "fail" if fails else "warn" if warns else "pass"


def _no_effect_expected(row: Row, subject: str, advice: str) -> Verdict:
    """A ratio that should be 1 warns beyond 10% and beyond chance; it fails if surely past 25%."""
    if np.isnan(row["ratio"]):
        finding = f"{subject} could not be estimated, so this check of bias was not made."
        return Verdict("warn", None, finding, "Use more data, or a commoner outcome.")
    is_off = not 1 / 1.1 <= row["ratio"] <= 1.1 and row["p_value"] < _CHANCE
    is_far = row["ratio_upper"] < 1 / 1.25 or row["ratio_lower"] > 1.25
    figures = "{ratio:.2f} ({ratio_lower:.2f} to {ratio_upper:.2f})".format_map(row)
    finding = f"{subject} is {figures}, where 1 is expected."
    return Verdict(_grade(is_off, is_off and is_far), row["ratio"], finding, advice)


class _Checks:
    def __init__(self, marts: Marts, results: Results) -> None:
        self.marts, self.results, self.study = marts, results, marts.plan.study
        self.main = marts.plan.served(MAIN)
        self.who = "the vaccinated" if self.study.is_cohort else "cases"
        assert self.main
        rows = self._rows("estimates", analysis=MAIN, product=ALL, outcome=self.main.outcomes[0])
        # Everyone, or else the first subgroup that there is.
        subgroup = min((row["subgroup"] for row in rows), key=lambda name: name != ALL, default=ALL)
        self.estimates = _first_methods([row for row in rows if row["subgroup"] == subgroup])
        # Blind, we cannot say which of its covariates the model used.
        chooses = getattr(self.main, "select_confounders", None) or not self.estimates
        self.candidates = {*self.main.adjust_for} if chooses else set()
        used = ((row["adjusted_for"] or "").split(", ") for row in self.estimates)
        self.adjusted = {name for names in used for name in names}
        self.levels = self.study.levels(self.main.grouping)

    def _rows(self, table: str, **equal: object) -> list[Row]:
        return self.results.rows(table, study=self.study.name, **equal)

    def _variables(self, stage: str) -> list[Row]:
        return self._rows("characteristics", sample=self.marts.name, stage=stage, level=None)

    def first_days(self) -> Iterator[Verdict]:
        for row in self.estimates:
            windows = self.levels.get(row["exposure"], [])
            if windows and all(w.doses.start == 1 and w.span[-1] <= 13 for w in windows):
                yield _no_effect_expected(
                    row,
                    f"The ratio in {row['exposure']}, before the vaccine can act,",
                    "The groups differ in risk for another reason, and the other estimates may be "
                    "off by as much. Match on or adjust for what sets them apart.",
                )

    def negative_controls(self) -> Iterator[Verdict]:
        for name, outcome in self.study.outcomes.items():
            rows = self._rows("estimates", outcome=name, product=ALL, subgroup=ALL)
            for row in _first_methods(rows) if outcome.negative_control else ():
                yield _no_effect_expected(
                    row,
                    f"The ratio for {name} in {row['exposure']}, a negative control,",
                    "The groups differ in health or in use of care. Adjust for that, and report "
                    "this ratio beside the VE.",
                )

    def _unmatched_share(self) -> float:
        sizes = self._rows(
            "characteristics", sample=self.marts.name, stage="unmatched", variable="age"
        )
        matched, left = (sum(row[column] for row in sizes) for column in ("first_n", "second_n"))
        return left / (matched + left) if matched + left else 1.0

    def matched_share(self) -> Iterator[Verdict]:
        share = 1 - self._unmatched_share()
        yield Verdict(
            _grade(share < 0.8, share < 0.5),
            100 * share,
            f"About {5 * round(20 * share)}% of {self.who} who were eligible are matched.",
            "The estimates describe the matched alone. Match on fewer or wider factors, and see "
            "whether they change.",
        )

    def unmatched_differ(self) -> Iterator[Verdict]:
        """By how far the matched are from all the eligible, which is what shifts an estimate."""
        share = self._unmatched_share()
        shifts = {row["variable"]: share * _difference(row) for row in self._variables("unmatched")}
        names = ", ".join(name for name, shift in shifts.items() if shift > _IMBALANCE)
        yield Verdict(
            _grade(names),
            max(shifts.values(), default=0),
            f"Losing the unmatched changes the mix of {self.who} in: {names}."
            if names
            else f"Losing the unmatched hardly changes the mix of {self.who}.",
            "If VE varies with these, report it within their levels.",
        )

    def balance(self) -> Iterator[Verdict]:
        uneven = {row["variable"]: _difference(row) for row in self._variables("after")}
        uneven = {name: size for name, size in uneven.items() if size > _IMBALANCE}
        unused = [name for name in uneven if name not in self.adjusted]
        left = [name for name in unused if name not in self.candidates]
        lists = {
            "After matching, standardised differences over 0.1 remain in": list(uneven),
            "Candidates, not shown to matter": [name for name in unused if name not in left],
            "Not adjusted for": left,
        }
        finding = " ".join(
            f"{words}: {', '.join(names)}." for words, names in lists.items() if names
        )
        finding = (
            finding or "No standardised difference after matching is over 0.1 and beyond chance."
        )
        advice = "Match on or adjust for those that also bear on vaccination."
        yield Verdict(_grade(left), max(uneven.values(), default=0), finding, advice)

    def weeks_without_exposed(self) -> Iterator[Verdict]:
        weeks = self._rows("timeline", sample=self.marts.name)
        if self.study.is_cohort or not weeks:
            return
        exposed = {row["week"] for row in weeks if row["series"].startswith("vaccinated")}
        cases = [row for row in weeks if row["series"].endswith("cases")]
        idle = sum(row["n"] for row in cases if row["week"] not in exposed)
        share = idle / max(sum(row["n"] for row in cases), 1)
        yield Verdict(
            _grade(share > 0.1, share > 0.5),
            100 * share,
            f"About {5 * round(20 * share)}% of cases are in weeks with no vaccinated person.",
            "Those weeks say nothing of VE. Start the study later, or use `only_weeks_with`.",
        )

    def end_of_records(self) -> Iterator[Verdict]:
        """Follow-up after the records stop adds time at risk, and can add no event."""
        [sample] = self._rows("samples", sample=self.marts.name)
        latest = pd.Timestamp(sample["extraction_date"])
        if pd.isna(latest):  # There are no tests, so the last week with a dose or case stands in.
            weeks = pd.to_datetime(
                [row["week"] for row in self._rows("timeline", sample=self.marts.name)]
            )
            latest = weeks.max() + pd.Timedelta(days=6)
        if not self.study.is_cohort or pd.isna(latest):
            return
        beyond = max((pd.Timestamp(sample["last_date"]) - latest).days, 0)
        yield Verdict(
            _grade(beyond > 7, beyond > 30),
            beyond,
            f"Follow-up runs {beyond} days past the latest record."
            if beyond > 7
            else "The records reach the end of follow-up.",
            "If the extract stops there, rates and risks are wrong. Give its date with "
            "`--extracted`, or end the study sooner.",
        )

    def informative_sets(self) -> Iterator[Verdict]:
        counted = [row for row in self.estimates if row.get("informative_sets") is not None]
        thin = [row["exposure"] for row in counted if row["informative_sets"] < _FEW_SETS]
        if self.marts.sample.matching.controls_per_case == "all":
            # A stratum holds many cases, and each informs about as much as a pair would.
            scarcest = {
                r["exposure"]: min(r["exposed_cases"], r["exposed_controls"]) for r in counted
            }
            thin = [level for level in thin if scarcest[level] < _FEW_SETS]
        if counted:
            yield Verdict(
                _grade(thin, len(thin) == len(counted)),
                None,
                f"Few sets inform: {', '.join(thin)}."
                if thin
                else "Enough sets inform each level.",
                "Merge these levels with their neighbours, or use profile intervals.",
            )

    def test_reasons(self) -> Iterator[Verdict]:
        """Mixed reasons confound if they bear on both the result and vaccination."""
        marts = self.marts
        is_open = marts.sample.design == "test_negative" and self.estimates
        if not is_open or not marts.plan.available(["reason"]):
            return
        advice = "Match on `reason`, or keep only the tests taken for symptoms."
        if "reason" in {*marts.sample.factors, *self.adjusted}:
            yield Verdict("pass", 0, "Tests are compared within their reason.", advice)
            return
        counts = marts.query(f"""
            select is_case, doses_received, reason, count(*) as n
            from {marts["matched_sets"]} as records group by is_case, doses_received, reason""")
        counts = counts.astype({"is_case": bool}).rename(columns={"reason": "value"})
        controls = counts[~counts["is_case"]]
        by_result = counts.assign(group=counts["is_case"])
        by_dose = controls.assign(group=controls["doses_received"] > 0)
        size = min(map(_spread, (by_result, by_dose)))
        finding = "Reasons for testing do not differ by both result and vaccination."
        if size > _IMBALANCE:
            finding = "Reasons for testing differ both by result and by vaccination."
        yield Verdict(_grade(size > _IMBALANCE), size, finding, advice)

    def proportional_hazards(self) -> Iterator[Verdict]:
        whole = {"product": ALL, "subgroup": ALL, "status": "ok"}
        tests = self._rows("hypothesis_tests", test="proportional_hazards", **whole)
        tests = [row for row in tests if not self.study.outcomes[row["outcome"]].negative_control]
        # Bonferroni's correction, for a study with many outcomes and periods.
        changing = [row for row in tests if row["p_value"] * len(tests) < 5 * _CHANCE]
        names = ", ".join(dict.fromkeys(f"{r['outcome']} in {r['exposure']}" for r in changing))
        if tests:
            yield Verdict(
                _grade(names),
                min(row["p_value"] for row in tests),
                f"The hazard ratio changes over time for: {names}."
                if names
                else "No hazard ratio changes over time by more than chance.",
                "Such a ratio is an average. Report shorter periods, or the waning curve.",
            )

    def repeated_matchings(self) -> Iterator[Verdict]:
        frame = pd.DataFrame(self._rows("matchings", product=ALL, status="ok"))
        if frame.empty:
            return
        cells = frame.assign(log=np.log(frame["ratio"])).groupby(
            ["analysis", "outcome", "subgroup", "exposure"]
        )
        worst = (cells["log"].std() / cells["log_ratio_se"].mean()).fillna(0).max()
        yield Verdict(
            _grade(worst > 0.5),
            worst,
            f"The draw of controls moves an estimate by up to {worst:.1f} of its standard error.",
            "Report the estimate pooled over the matchings, not that of one draw.",
        )


def _first_methods(estimates: list[Row]) -> list[Row]:
    """One row for each level: that of its first analysis and interval method."""
    firsts: dict[str, Row] = {}
    for row in estimates:
        if row["status"] not in ("skipped", "blinded"):
            firsts.setdefault(row["exposure"], row)
    return list(firsts.values())


def _difference(row: Row) -> float:
    """A standardised difference, or 0 if chance explains it."""
    p_value = row["t_p_value" if "t_p_value" in row else "chi_squared_p_value"]
    return abs(row["standardised_difference"]) if p_value < _CHANCE else 0.0


def _spread(counts: pd.DataFrame) -> float:
    compared = compare_categorical(counts.reset_index(drop=True), (True, False))
    return compared.standardised_difference if compared.chi_squared_p_value < _CHANCE else 0.0
