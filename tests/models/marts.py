"""Build the marts as a run does, and stop before the fitting."""

from collections import defaultdict
from pathlib import Path

import duckdb
import pytest

from models import patients
from vaxstudy.intake import Data
from vaxstudy.pipeline import build
from vaxstudy.study import load_study, presets
from vaxstudy.study.plan import Plan, choose
from vaxstudy.study.request import Request, read_studies
from vaxstudy.warehouse.engines import Options, Site
from vaxstudy.warehouse.engines.duck import InMemory

STUDIES = presets() | {path.stem: path for path in Path(__file__).parent.glob("studies/*.yml")}
TEST_STUDIES = ["qatar", "argentina", "manaus", "sao_paulo", "portugal", "other_tests"]
COHORT_STUDIES = ["spain", "other_cohorts"]
# For the patients of histories.py.
LONG_TEST_STUDIES = ["booster_tests", "season_tests"]
LONG_COHORT_STUDIES = ["booster_cohort", "season_cohort"]


def samples_of(names):
    """Each (study, sample) that the studies build."""
    studies = [load_study(STUDIES[name]) for name in names]
    return [(s.name, sample) for s in studies for sample in Plan(s, choose(s)).readers]


def built_samples(**names_by_build):
    """Parameters of (build, key), where the build is the name of a fixture."""
    return [
        pytest.param((build, key), id="-".join(key))
        for build, names in names_by_build.items()
        for key in samples_of(names)
    ]


class Threaded(InMemory):
    """It also keeps the models in between, in a file."""

    def __init__(self, site, threads):
        super().__init__(Options(memory_limit="2GB"), site)
        self.threads = threads

    def profile(self):
        profile = super().profile()
        profile.output["config_options"]["threads"] = self.threads
        profile.output["path"] = str(self.site.home / "between.duckdb")
        return profile


class Marts:
    def __init__(self, folder, persons, names, *, threads=1, shuffle=None, seeds=(), cut=None):
        """`seeds` replaces the seeds of the studies that it names; `cut` is the extraction date."""
        self.persons = {person.person_id: person for person in persons}
        self._tables = {}
        self._site = site = Site(folder / "scratch", folder / "new", folder)
        site.scratch.mkdir()
        site.new.mkdir()
        files = [read_studies([STUDIES[name]], seed=dict(seeds).get(name))[0] for name in names]
        patients.write(persons, folder / "data", shuffle)
        request = Request(files, [], cut)
        with Threaded(site, threads) as engine:
            project, _ = build(engine, request, Data(folder / "data", request, site.scratch))
        self.plans = {plan.study.name: plan for plan in project.plans}

    def rules(self, key):
        return self.plans[key[0]].sample(key[1])

    def meant_for(self, key):
        """The persons, less those whose `occupation` marks them as another study's."""
        wanted = self.rules(key).population.where.get("occupation")
        marks = wanted and wanted.any_of
        return [p for p in self.persons.values() if not marks or p.occupation in marks]

    def rows(self, mart, key):
        """A mart's rows for one (study, sample)."""
        if mart not in self._tables:
            self._tables[mart] = defaultdict(list)
            with duckdb.connect(self._site.new / "study.duckdb", read_only=True) as connection:
                for row in connection.table(f"marts.{mart}").to_arrow_table().to_pylist():
                    self._tables[mart][row["study"], row["sample"]].append(row)
        return self._tables[mart][key]

    def model(self, name, key):
        """The rows, for one (study, sample), of a model that is no mart."""
        with duckdb.connect(self._site.home / "between.duckdb", read_only=True) as connection:
            samples = "select sample_id from work.int_samples where study = ? and sample = ?"
            found = connection.sql(f"from work.{name} where sample_id = ({samples})", params=key)
            return found.to_arrow_table().to_pylist()

    def values(self, mart, key, columns):
        """The named columns, as a sorted list so that a repeated row shows."""
        return in_order([row[name] for name in columns.split()] for row in self.rows(mart, key))

    def sets(self, key):
        """Each matched set's cases and controls."""
        sets = defaultdict(lambda: ([], []))
        for row in self.rows("matched_sets", key):
            sets[row["set_id"]][not row["is_case"]].append(row)
        return list(sets.values())


def in_order(rows):
    return sorted(map(tuple, rows), key=repr)
