"""Marts made from frames, for testing which rows an analysis fits without building anything."""

import duckdb
import pandas as pd

from vaxstudy.analyses.fitting import Task
from vaxstudy.analyses.marts import Marts
from vaxstudy.results.database import Database
from vaxstudy.study.plan import Plan
from vaxstudy.study.schema import Study

STUDY = {
    "name": "small",
    "design": "test_negative",
    "period": {"start": "2021-01-01", "end": "2021-12-31"},
    "exposure": {"full": {"dose": 1}},
}


class Frames(Database):
    def __init__(self, study="small", **marts):
        self.connection = duckdb.connect(config={"threads": 1})
        for name, frame in marts.items():
            self.connection.register(name, frame.assign(study=study, sample="main"))

    def mart(self, name):
        return name

    def query(self, sql):
        return self.connection.sql(sql).to_arrow_table().to_pandas(date_as_object=False)


def task(database, analysis, **rules):
    analyses = {"main": {"outcomes": "infection"} | analysis}
    study = Study.model_validate(STUDY | rules | {"analyses": analyses})
    return Task("main", study.analyses["main"], Marts(database, Plan(study, ["main"]), "main"))


def table(results, name):
    return pd.DataFrame([row for found, row in results if found == name])
