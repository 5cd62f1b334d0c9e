"""A run without dbt's start-up: dbt compiles the models once, and DuckDB runs them on any data."""

import json
from graphlib import TopologicalSorter

import duckdb
import pandas as pd

from vaxstudy.analyses.review import review
from vaxstudy.analyses.runner import fit_all
from vaxstudy.intake import Data
from vaxstudy.results.database import Database
from vaxstudy.study.request import Request
from vaxstudy.study.rows import compile_rows
from vaxstudy.warehouse.engines.base import LOADED
from vaxstudy.warehouse.rows import seeds

_GENERIC = ("unique_key", "not_null", "accepted_values")
_EMPTY = {}
"""The models of a design that a study lacks, which take as long to plan as those that it has."""


def models(project):
    """Each model's name, relation, SQL and folders, in building order; then the data tests."""
    nodes = json.loads((project / "target/manifest.json").read_text())["nodes"]
    tests = [node for node in nodes.values() if node["resource_type"] == "test"]
    nodes = {key: node for key, node in nodes.items() if node["resource_type"] == "model"}
    parents = {key: node["depends_on"]["nodes"] for key, node in nodes.items()}
    order = [nodes[key] for key in TopologicalSorter(parents).static_order() if key in nodes]
    return [
        (node["name"], node["relation_name"], node["compiled_code"], node["fqn"])
        for node in [*order, *tests]
    ]


class Replay(Database):
    def __init__(self, models, study, data, scratch):
        self.connection = db = duckdb.connect(config={"threads": 1})
        db.execute("attach ':memory:' as warehouse; use warehouse")
        request = Request.of(study)
        self.extract = extract = Data(data, request, scratch).read(db)
        self.plans = request.plans(extract.columns, extract.offered, extract.contents)
        rows, declared = compile_rows(self.plans), seeds("studies/studies.yml")
        db.execute("create schema marts; create schema marts_work")
        for table in LOADED:
            db.execute(f"create view marts_work.{table} as from raw.{table}")
        unused = "test_negative" if self.plans[0].study.is_cohort else "cohort"
        for name, relation, sql, folders in models:
            if unused in folders:
                if relation:
                    if name not in _EMPTY:
                        _EMPTY[name] = db.sql(sql).to_arrow_table()
                    db.register("nothing_built", _EMPTY[name])
                    db.execute(f"create table {relation} as from nothing_built")
                continue
            if not relation:
                # The grains take as long as the models, and only spells put them at risk.
                if self.plans[0].study.is_cohort or not name.startswith(_GENERIC):
                    assert not db.execute(sql).fetchall(), name
                continue
            if name in declared:
                types = declared[name]["config"]["column_types"]
                given = pd.DataFrame(rows.get(name, []), columns=list(types), dtype=object)
                db.register("given", given)
                sql = f"select {', '.join(f'{c}::{t} as {c}' for c, t in types.items())} from given"
            db.execute(f"create table {relation} as {sql}")
        self.checked = review(self, self.plans, extract)

    def query(self, sql):
        return self.connection.sql(sql).to_arrow_table().to_pandas(date_as_object=False)

    def codes(self, level=None):
        return {one.code for one in self.checked.found if level in (None, one.level)}

    def found(self, code):
        return next(one for one in self.checked.found if one.code == code)

    def estimates(self):
        rows = fit_all(self, self.plans, lambda step: None).rows("estimates")
        return {row["exposure"]: round(row["ve"], 6) for row in rows}

    def counts(self):
        """Cases and controls by stratum and exposure, from which the estimates follow."""
        counted = "select sex, region, exposure, is_case, count(*) from marts.matched_sets"
        return self.connection.sql(f"{counted} group by all order by all").fetchall()
