"""One sample's part of the marts, and the study's conditions as SQL."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np
import pandas as pd

from vaxstudy.results.database import Database
from vaxstudy.study.conditions import Test, Where
from vaxstudy.study.plan import Plan
from vaxstudy.study.sample import Sample
from vaxstudy.study.variables import Kind

_FOLLOWUP = "pair_id, is_vaccinated, outcome, exposure, start_day, stop_day, event, competing"


@dataclass(frozen=True)
class Marts:
    database: Database
    plan: Plan
    name: str
    """The sample's."""
    recoded: Mapping[str, str] = field(default_factory=dict)
    """Variables that a model is to take as categories, with the SQL for each."""
    regrouped: str = "{}"
    """The SQL of the exposure that a model of tests is to take, around the marts' own."""

    @property
    def sample(self) -> Sample:
        return self.plan.sample(self.name)

    @property
    def keys(self) -> dict[str, str]:
        return {"study": self.plan.study.name, "sample": self.name}

    def __getitem__(self, mart: str) -> str:
        """A subquery of the sample's rows."""
        keys = self.keys | {"sample": self.plan.built(self.name)}
        if keys != self.keys and mart == "cohort_followup":
            return replace(self, name=keys["sample"])._under_the_other_dating()
        if keys != self.keys and mart == "person_time":
            mart = "person_time_checks"
        own = " and ".join(f"{key} = {self.literal(value)}" for key, value in keys.items())
        return f"(select * from {self.database.mart(mart)} where {own})"

    def _under_the_other_dating(self) -> str:
        redated = f"{self['cohort_redated']} as redated"
        return f"""(
            select {_FOLLOWUP} from {redated} where stop_day > start_day
            union all
            select {_FOLLOWUP} from {self["cohort_followup"]} as own
            where not exists (
                select 1 from {redated}
                where redated.pair_id = own.pair_id and redated.outcome = own.outcome))"""

    @property
    def records(self) -> str:
        """A `from` clause of the rows that its models draw on, with their variables."""
        if not self.sample.is_person_time:
            mart = "cohort_members" if self.sample.is_cohort else "eligible_tests"
            return f"{self[mart]} as records"
        # Under the other dating too, as each outcome has much the same days.
        own = replace(self, name=self.plan.built(self.name))
        first = self.literal(self.plan.readers[own.name][0].outcomes[0])
        return f"(select * from {own['person_time']} as runs where outcome = {first}) as records"

    @property
    def weight(self) -> str:
        """How much a row of `records` counts for."""
        return "person_days" if self.sample.is_person_time else "1"

    def query(self, sql: str) -> pd.DataFrame:
        return self.database.query(sql)

    def counted(self, source: str, condition: str, among: str = "1 = 1") -> tuple[int, int]:
        """How many rows, or person-days, meet a condition, of how many."""
        counts = self.query(f"""
            select sum(case when {condition} then {self.weight} else 0 end) as n,
                sum({self.weight}) as total
            from {source} where {among}""")
        n, total = (0 if pd.isna(one) else int(one) for one in counts.iloc[0])
        return n, total

    def literal(self, value: str | float | date) -> str:
        return self.database.literal(value)

    def text(self, expression: str) -> str:
        return f"cast({expression} as varchar(10000))"

    def value(self, variable: str) -> str:
        """A variable of the row `records`: text, unless it is a number or a date."""
        kind = self.plan.variable(variable).kind
        column = f"records.{self.database.quoted(self.column(variable))}"
        if kind == "date":
            return f"cast({column} as date)"
        return (
            f"cast({column} as {self.database.double})" if kind == "number" else self.text(column)
        )

    def column(self, variable: str) -> str:
        if variable != "date" or self.sample.is_person_time:
            return variable
        return "time_zero" if self.sample.is_cohort else "index_date"

    def term(self, variable: str) -> str:
        """A variable as a model reads it."""
        return self.recoded.get(variable) or self.value(variable)

    def kind(self, variable: str) -> Kind:
        """That of its `term`."""
        return "category" if variable in self.recoded else self.plan.variable(variable).kind

    def days(self, dates: pd.Series) -> np.ndarray:
        """Dates as the days since the sample's start. The engines share no SQL for that."""
        codes, distinct = pd.factorize(dates)
        days = pd.to_datetime(list(distinct)) - pd.Timestamp(self.sample.period.start)
        return np.append(days.days, np.nan)[codes]

    @property
    def is_dosed(self) -> str:
        """Whether the test `records` follows a dose under study."""
        return f"records.doses_received >= {self.sample.vaccines.study_dose}"

    def meets(self, where: Where) -> str:
        """Whether the row `records` meets every condition. Never null."""
        tests = [self._test(self.value(name), test) for name, test in where.items()]
        return f"coalesce({' and '.join(tests)}, false)" if tests else "(1 = 1)"

    def position(self, column: str, names: list[str]) -> str:
        """A column as its place among these names, which is far less to pull than the text."""
        cases = " ".join(f"when {self.literal(name)} then {n}" for n, name in enumerate(names))
        return f"cast(case {column} {cases} else -1 end as smallint)"

    def _test(self, value: str, test: Test) -> str:
        if test.known is not None:
            return f"{value} is {'not ' if test.known else ''}null"
        if test.values:
            listed = ", ".join(map(self.literal, test.values))
            return f"{value} {'not ' if test.none_of else ''}in ({listed})"
        bounds = {">=": test.min, "<=": test.max}
        return " and ".join(
            f"{value} {sign} {self.literal(bound)}"
            for sign, bound in bounds.items()
            if bound is not None
        )
