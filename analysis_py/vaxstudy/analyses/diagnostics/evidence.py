"""What the checks of one study read, and the way from a check to the estimates it concerns."""

from collections.abc import Collection
from functools import cached_property
from typing import NamedTuple

from vaxstudy.analyses.flags import effects
from vaxstudy.analyses.marts import Marts
from vaxstudy.analyses.person_time.runs import PersonTime
from vaxstudy.results.database import Database
from vaxstudy.results.tables import Results, Row, grouped
from vaxstudy.study.analysis import ALL, MAIN, Derived, OnSample, SoundRules, declared
from vaxstudy.study.plan import Plan


class Reach(NamedTuple):
    """Some estimates. What holds for all products, or for everyone, holds for each part."""

    analyses: Collection[str]
    outcomes: Collection[str] | None = None
    product: str = ALL
    subgroup: str = ALL
    exposure: str | None = None
    with_parts: bool = True


class Evidence:
    def __init__(self, database: Database, plan: Plan, results: Results) -> None:
        self.database, self.plan, self.study, self.results = database, plan, plan.study, results
        self._time: PersonTime | None = None

    def rows(self, table: str, **equal: object) -> list[Row]:
        return self.results.rows(table, study=self.study.name, **equal)

    def marts(self, sample: str) -> Marts:
        return Marts(self.database, self.plan, sample)

    def time(self, sample: str) -> PersonTime:
        """Only one sample's is held at a time."""
        if not self._time or self._time.marts.name != sample:
            self._time = PersonTime(self.marts(sample))
        return self._time

    @cached_property
    def analyses(self) -> dict[str, OnSample]:
        """Those that ran on records, `main` first, each with the analysis that reads for it."""
        names = sorted(self.plan.running, key=lambda name: name != MAIN)
        return {name: base for name in names if (base := self.plan.served(name))}

    @cached_property
    def fitted(self) -> dict[str, OnSample]:
        """Less those that only restate or repeat another, and so share its verdicts."""
        return {name: base for name, base in self.analyses.items() if self._source(name) == name}

    def _source(self, name: str) -> str:
        analysis = self.study.analyses[name]
        if isinstance(analysis, Derived) and not isinstance(analysis, SoundRules):
            return self._source(analysis.of)
        return name

    def with_derived(self, *names: str) -> set[str]:
        return {name for name in self.analyses if self._source(name) in names}

    @cached_property
    def samples(self) -> dict[str, list[str]]:
        """Each sample of the study file, with the analyses that read it under either rules."""
        samples: dict[str, list[str]] = {}
        for name, base in self.analyses.items():
            samples.setdefault(declared(base.sample), []).append(name)
        return {name: names for name, names in samples.items() if name in self.plan.readers}

    def on_sets(self, sample: str) -> list[str]:
        """The analyses that read a sample's matched sets, and not all its eligible tests."""
        return [
            name
            for name in self.samples[sample]
            if self.study.is_paired
            or getattr(self.analyses[name], "model", None) == "conditional_logistic"
        ]

    def variables(self, sample: str, stage: str) -> list[Row]:
        return self.rows("characteristics", sample=sample, stage=stage, level=None)

    def is_crude(self, name: str) -> bool:
        """Whether it stands beside an adjusted analysis, to show what adjustment does."""
        own = self.analyses[name]
        if (
            name == MAIN
            or own.adjust_for
            or any(getattr(own, k, None) for k in ("impute", "strata"))
        ):
            return False
        return any(
            other.adjust_for and other.sample == own.sample and {*other.outcomes} & {*own.outcomes}
            for other in self.fitted.values()
        )

    @cached_property
    def is_blind(self) -> bool:
        looks, monitoring = self.rows("looks"), self.study.monitoring
        return bool(monitoring and monitoring.blind and looks[-1]["status"] != "taken")

    @cached_property
    def estimates(self) -> list[Row]:
        """Each visible estimate by its first method of interval, the headline's first."""
        order = {name: place for place, name in enumerate(self.fitted)}
        rows = [
            row
            for row in self.rows("estimates")
            if row["analysis"] in order and row["status"] not in ("skipped", "blinded")
        ]
        firsts = [own[0] for own in grouped(rows, *CELL).values()]
        return sorted(
            firsts, key=lambda r: (order[r["analysis"]], r["subgroup"] != ALL, r["product"] != ALL)
        )

    @cached_property
    def _by_subgroup(self) -> dict[str, list[Row]]:
        index: dict[str, list[Row]] = {ALL: []}
        for row in effects(self.results, self.study.name):
            # An interaction or a comparison splits a subgroup further, as `old:pcr`.
            for name in {ALL, row["subgroup"], *row["subgroup"].split(":")}:
                index.setdefault(name, []).append(row)
        return index

    def reached(self, reach: Reach) -> list[Row]:
        return [
            row
            for row in self._by_subgroup.get(reach.subgroup, ())
            if row["analysis"] in reach.analyses
            and (reach.outcomes is None or row["outcome"] in reach.outcomes)
            and reach.product in (ALL, row["product"])
            and reach.exposure in (None, row["exposure"])
            and (
                reach.with_parts
                or (row["product"], row["subgroup"]) == (reach.product, reach.subgroup)
            )
        ]


CELL = ("sample", "analysis", "outcome", "product", "subgroup", "exposure")


def cell_of(row: Row) -> Row:
    return {key: row[key] for key in CELL}


def place(scope: Row) -> str:
    """Where a finding holds, in brackets, leaving unsaid what is the study's main or whole."""
    said = [
        f"{key} {scope[key]}"
        for key in ("analysis" if "analysis" in scope else "sample", "product", "subgroup")
        if scope.get(key, ALL) not in (ALL, MAIN)
    ]
    return f" ({', '.join(said)})" if said else ""
