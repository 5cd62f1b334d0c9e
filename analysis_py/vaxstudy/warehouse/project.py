"""The files of the dbt project that builds some studies alone, on one extract."""

import json
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from hashlib import md5
from pathlib import Path
from typing import Any

import yaml

from vaxstudy.results.inputs import Extract, digest
from vaxstudy.study.input_tables import TAKE_FURTHER_COLUMNS, further_by_table
from vaxstudy.study.plan import Plan
from vaxstudy.study.request import Request
from vaxstudy.study.rows import compile_rows
from vaxstudy.study.shipped import ROOT, read_shipped
from vaxstudy.study.variable_rows import covariate_columns
from vaxstudy.warehouse.rows import cast, row_models, row_tables

DESIGNS = {
    "test_negative": {"test_negative", "case_case"},
    "cohort": {"rolling_cohort"},
    "person_time": {"person_time"},
}
"""The folder of models that builds each design."""
_SHARED = {"follow_up": {"cohort", "person_time"}, "calipers": {"test_negative", "cohort"}}
SETTINGS = "dbt_project.yml"
_MODELS, _MACROS, _TESTS = "models/vaxstudy", "macros/vaxstudy", "tests/vaxstudy"
_MARTS, _HOOKS = f"{_MODELS}/marts/marts.yml", {"+pre-hook", "+post-hook"}
_DECISIVE = [
    *("input_schema", "input_database", "input_is_loaded", "input_tables", "further_columns"),
    *("covariate_columns", "column_types", "products", "designs", "today"),
]
"""The variables that bear on the marts."""
_AT_ONCE = "".join(
    f"""{{% materialization {kind}, adapter='duckdb' %}}
    {{% call statement('main', auto_begin=false) %}}
        create {kind} {{{{ this }}}} as ({{{{ sql }}}}
        )
    {{% endcall %}}
    {{{{ return({{'relations': [this.incorporate(type='{kind}')]}}) }}}}
{{% endmaterialization %}}
"""
    for kind in ("table", "view")
)
"""dbt's own way builds aside, renames and cleans up, which takes longer than a small model."""
_NOTICE = "# Written by `vaxstudy compile`.\n"


@dataclass(frozen=True)
class Places:
    """Where a project reads and builds."""

    input: str
    work: str
    marts: str
    input_is_loaded: bool
    """By intake, which has checked it. Otherwise it is the user's own tables."""
    input_database: str | None = None
    marts_database: str | None = None
    has_hooks: bool = False
    """Only PostgreSQL needs them, and they would cost the others time."""
    is_scratch: bool = False
    """A DuckDB that holds no model yet, and is thrown away if one fails."""


@dataclass(frozen=True)
class Outline:
    """What is known of a project before the data is read, which lets dbt parse it meanwhile."""

    request: Request

    @cached_property
    def designs(self) -> list[str]:
        designs = {file.study.design for file in self.request.files}
        return [folder for folder, builds in DESIGNS.items() if builds & designs]

    @cached_property
    def unused(self) -> set[str]:
        """The folders that no study needs."""
        shared = {folder for folder, users in _SHARED.items() if users.isdisjoint(self.designs)}
        return DESIGNS.keys() - self.designs | shared

    def is_built(self, path: Path) -> bool:
        return self.unused.isdisjoint(path.relative_to(ROOT).parts)

    @cached_property
    def copied(self) -> dict[str, str]:
        """The SQL that is the same for any study of these designs."""
        return {
            f"{target}/{path.relative_to(ROOT / folder).as_posix()}": _read(path)
            for folder, target in (("models", _MODELS), ("macros", _MACROS), ("tests/dbt", _TESTS))
            for path in sorted(
                [*(ROOT / folder).rglob("*.sql"), *(ROOT / folder).rglob("sources.yml")]
            )
            if self.is_built(path) and path.stem != "fresh_clone"
        }

    @cached_property
    def generated(self) -> dict[str, str]:
        """The path of each model that is written for the studies: their rows, and empty marts."""
        rows = {name: f"{_MODELS}/studies/rows/{name}.sql" for name in row_tables()}
        return rows | {
            path.stem: f"{_MODELS}/{path.relative_to(ROOT / 'models').as_posix()}"
            for path in sorted(ROOT.glob("models/marts/**/*.sql"))
            if not self.is_built(path)
        }

    def files(self, places: Places, profile: str) -> dict[str, str]:
        """As a run builds it. Each generated model takes its SQL from `Project.late_variables`."""
        late = {path: f"{{{{ var('sql_of_{n}', '') }}}}" for n, path in self.generated.items()}
        marts = _marts(dict.fromkeys(TAKE_FURTHER_COLUMNS, self.request.further))
        # An empty mart can fail no test.
        marts = [_without(m, "data_tests") if m["name"] in self.generated else m for m in marts]
        own = {SETTINGS: as_yaml(self.settings(places, profile))}
        if places.is_scratch:
            # The engine describes the columns itself, so dbt need only read those that it tests.
            marts = [m | {"columns": [c for c in m["columns"] if "data_tests" in c]} for m in marts]
            own[f"{_MACROS}/at_once.sql"] = _AT_ONCE
        return self.copied | late | own | {_MARTS: as_yaml({"models": marts})}

    def settings(self, places: Places, profile: str) -> dict[str, Any]:
        shipped = read_shipped(_read(ROOT / SETTINGS))
        unused = self.unused | (set() if places.has_hooks else _HOOKS)
        ours = {k: v for k, v in shipped["models"]["vaxstudy"].items() if k not in unused}
        ours["+schema"] = places.work
        ours["marts"]["+schema"] = places.marts
        if places.marts_database:
            ours["marts"]["+database"] = places.marts_database
        variables = {"input_schema": places.input, "input_is_loaded": places.input_is_loaded}
        variables |= {"input_database": places.input_database} if places.input_database else {}
        return {
            key: shipped[key] for key in ("name", "version", "require-dbt-version", "flags")
        } | {
            "profile": profile,
            "models": {"vaxstudy": {"vaxstudy": ours}},
            "vars": variables | {"designs": self.designs},
        }


@dataclass(frozen=True)
class Project(Outline):
    extract: Extract

    @cached_property
    def plans(self) -> list[Plan]:
        return self.request.plans(self.extract.columns, self.extract.offered, self.extract.contents)

    @cached_property
    def stamp(self) -> str:
        """Equal for two projects just when they build the same marts from the same files."""
        return digest([self.copied, self.late_variables, self.extract.digest])

    def model_stamps(self, places: Places) -> dict[str, str]:
        """What `log_built` logs for each model, if it is built just as it was compiled."""
        variables = self.settings(places, "")["vars"] | self._variables
        values = json.dumps([variables.get(name) for name in _DECISIVE], sort_keys=True)
        paths = {name: Path(name) for name in self.copied if name.startswith(_MODELS)}
        models = {p.stem: self.copied[name] for name, p in paths.items() if p.suffix == ".sql"}
        texts = {name: " ".join(sql.split()) + values for name, sql in (models | self._sql).items()}
        return {
            name: self.stamp + md5(text.encode(), usedforsecurity=False).hexdigest()
            for name, text in texts.items()
        }

    @cached_property
    def marts(self) -> list[dict[str, Any]]:
        return _marts(self._further, self._covariates)

    @cached_property
    def _covariates(self) -> list[str]:
        return sorted({name for plan in self.plans for name in covariate_columns(plan)})

    @cached_property
    def _further(self) -> dict[str, list[str]]:
        """A covariate takes the place of a column of its name, which no study then asks for."""
        further = further_by_table(self.extract.columns, self.request.further)
        return {table: sorted({*names} - {*self._covariates}) for table, names in further.items()}

    @property
    def late_variables(self) -> dict[str, Any]:
        return self._variables | {f"sql_of_{name}": sql for name, sql in self._sql.items()}

    def whole_files(self, places: Places, profile: str) -> dict[str, str]:
        """As `compile` writes it, with what a person wants and a run would only wait for: docs,
        the tests of the models in between, and the log that tells `analyse` what has been built.
        """
        settings = self.settings(places, profile)
        settings["vars"] |= self._variables
        settings["on-run-start"] = ["{{ vaxstudy.log_outdated() }}"]
        settings["on-run-end"] = ["{{ vaxstudy.log_built(results) }}"]
        return {
            **self.copied,
            **{path: self._sql[name] for name, path in self.generated.items()},
            **dict(self._documents()),
            SETTINGS: as_yaml(settings),
            f"{_MACROS}/compiled.sql": (
                f"{{% macro compiled_stamp() %}}{self.stamp}{{% endmacro %}}\n"
                f"{{% macro compiled_variables() %}}{{{{ return({_DECISIVE}) }}}}{{% endmacro %}}\n"
                f"{{% macro compiled_schema() %}}{places.work}{{% endmacro %}}\n"
            ),
        }

    @cached_property
    def _sql(self) -> dict[str, str]:
        empty = {
            mart["name"]: _empty(mart) for mart in self.marts if mart["name"] in self.generated
        }
        return row_models(compile_rows(self.plans, self.request.extracted)) | empty

    @cached_property
    def _variables(self) -> dict[str, Any]:
        return {
            "further_columns": self._further,
            "covariate_columns": self._covariates,
            "input_tables": {table: sorted(names) for table, names in self.extract.columns.items()},
            "products": sorted(set(self.request.products.values())),
            "column_types": dict(self.request.mapping.types),
        }

    def _documents(self) -> Iterator[tuple[str, str]]:
        yield _MARTS, as_yaml({"models": self.marts})
        for path in sorted((ROOT / "models").rglob("*.yml")):
            if self.is_built(path) and path.stem not in ("sources", *shipped_marts()):
                name = f"{_MODELS}/{path.relative_to(ROOT / 'models').as_posix()}"
                yield name, as_yaml({"models": [_properties(path)]})
        rows = [{"name": n, "description": seed["description"]} for n, seed in row_tables().items()]
        yield f"{_MODELS}/studies/rows/rows.yml", as_yaml({"models": rows})
        overview = _read(ROOT / "models/overview.md").replace("__vaxstudy__", "__overview__")
        yield f"{_MODELS}/overview.md", overview


def _marts(further: dict[str, list[str]], covariates: Collection[str] = ()) -> list[dict[str, Any]]:
    """Each mart's properties, with the user's own columns."""
    marts = []
    for mart in shipped_marts().values():
        tables = mart.get("config", {}).get("meta", {}).get("further_columns_of", [])
        text = f"The input's own column, from {' or '.join(tables)}."
        texts = {name: text for table in tables for name in further[table]}
        shipped = [column for column in mart["columns"] if column["name"] not in texts]
        for name in {*covariates} - {column["name"] for column in shipped} if tables else ():
            texts[name] = "A covariate of the study file; null in the samples that lack it."
        own = [{"name": n, "data_type": "string", "description": texts[n]} for n in sorted(texts)]
        marts.append(mart | {"columns": [*shipped, *own]})
    return marts


def _without(properties: dict[str, Any], key: str) -> dict[str, Any]:
    return {name: value for name, value in properties.items() if name != key}


@cache
def shipped_marts() -> dict[str, dict[str, Any]]:
    return {path.stem: _properties(path) for path in sorted(ROOT.glob("models/marts/**/*.yml"))}


def as_yaml(content: dict[str, Any]) -> str:
    return _NOTICE + yaml.dump(content, Dumper=_Dumper, sort_keys=False, width=100)


class _Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: Any) -> bool:
        return True


def write_files(files: dict[str, str], folder: Path) -> None:
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8")


def _empty(mart: dict[str, Any]) -> str:
    columns = {f"{{{{ adapter.quote('{c['name']}') }}}}": c["data_type"] for c in mart["columns"]}
    listed = ",\n".join(f"    {cast('null', kind)} as {name}" for name, kind in columns.items())
    return f"-- No study has this design.\nselect\n{listed}\nwhere 1 = 0\n"


def _properties(path: Path) -> dict[str, Any]:
    """Without the unit tests, which say nothing of the user's data."""
    return read_shipped(_read(path).partition("\nunit_tests:")[0])["models"][0]


def _read(path: Path) -> str:
    return path.read_text(encoding="utf-8")
