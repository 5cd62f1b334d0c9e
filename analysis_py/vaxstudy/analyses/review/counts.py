"""The few counts that a review needs of the marts, which may be in another database."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from vaxstudy.results.database import Database
from vaxstudy.study.analysis import MAIN
from vaxstudy.study.plan import Plan


@dataclass(frozen=True)
class Counts:
    rules: pd.DataFrame
    """`data_quality`, by table, rule and file."""
    inputs: pd.DataFrame
    days: pd.DataFrame
    spellings: pd.DataFrame
    attrition: pd.DataFrame
    samples: pd.DataFrame
    decided: pd.DataFrame
    """`rule_counts`."""

    @classmethod
    def of(cls, database: Database) -> "Counts":
        def whole(mart: str) -> pd.DataFrame:
            return database.query(f"select * from {database.mart(mart)}")

        table = database.quoted("table")
        rules = database.query(f"""
            select {table} as table_name, rule, file, count(*) as records,
                count(column_name) as in_a_column, min(line) as first_line
            from {database.mart("data_quality")} group by {table}, rule, file""")
        # A rare spelling of a household or an address could name someone.
        spellings = database.query(f"""
            select table_name, column_name, sum(records) as records,
                min(case when column_name = 'region' then usual_spelling end) as example
            from {database.mart("input_spellings")} group by table_name, column_name""")
        days = whole("input_days")
        return cls(
            rules.sort_values(["table_name", "rule", "file"]),
            whole("input_counts"),
            days.assign(record_date=pd.to_datetime(days["record_date"])),
            spellings.sort_values("column_name"),
            whole("attrition").sort_values("step"),
            whole("samples"),
            whole("rule_counts"),
        )

    @property
    def persons(self) -> int:
        """Those who are sound."""
        return int(self.days.query("table_name == 'persons'")["records"].sum())

    def daily(self, table: str, study: str | None = None) -> pd.Series:
        """Sound records by date. Doses and tests are those of the study's disease."""
        days = self.days[self.days["table_name"] == table]
        days = days[days["study"].isna() | (days["study"] == study)]
        return days.groupby("record_date")["records"].sum().astype(int)

    def main_sample(self, plan: Plan) -> dict[Any, Any] | None:
        """Its row of `samples`. None if nothing of the study is built."""
        rows = self.samples[self.samples["study"] == plan.study.name].to_dict("records")
        return min(rows, key=lambda row: (row["sample"] != MAIN, row["sample"]), default=None)
