"""Rows as dbt models, so that a compiled project carries its studies and needs no `dbt seed`."""

import csv
import re
from functools import cache
from typing import Any

from vaxstudy.study.shipped import ROOT, read_shipped

Row = dict[str, Any]
_PLAIN = r"A-Za-z0-9 _.,+|:/()=-"


@cache
def seeds(file: str) -> dict[str, dict[str, Any]]:
    """As they are declared for dbt. A compiled model has the columns of the seed it replaces."""
    listed = read_shipped((ROOT / "seeds" / file).read_text(encoding="utf-8"))["seeds"]
    return {seed["name"]: seed for seed in listed}


def row_tables() -> dict[str, dict[str, Any]]:
    """The studies' tables, and the shipped rules that the models read."""
    declared = seeds("studies/studies.yml") | seeds("rules.yml")
    return {name: seed for name, seed in declared.items() if name not in ("synonyms", "diseases")}


def row_models(studies: dict[str, list[Row]]) -> dict[str, str]:
    tables = studies | {name: _shipped(name) for name in ("attrition_rules", "products")}
    # The words and codes are intake's business.
    tables["products"] = [row | {"names": None, "cvx": None} for row in tables["products"]]
    used = {
        row.get("code_list")
        for table in ("study_covariates", "study_outcomes")
        for row in studies.get(table, [])
    } | {row["admission_code_list"] for row in studies.get("study_samples", [])}
    tables["code_lists"] = [row for row in _shipped("code_lists") if row["code_list"] in used]
    return {
        name: select(seed["config"]["column_types"], tables.get(name, []))
        for name, seed in row_tables().items()
    }


def select(types: dict[str, str], rows: list[Row]) -> str:
    """A query of these rows. Each value is text until it is cast, which all engines read alike."""
    columns = ",\n".join(f"    {cast(name, kind)} as {name}" for name, kind in types.items())
    values = ",\n".join(
        f"        ({', '.join(_literal(row.get(name)) for name in types)})" for row in rows or [{}]
    )
    source = f"(\n    values\n{values}\n) as given ({', '.join(types)})"
    return f"select\n{columns}\nfrom {source}\n" + ("" if rows else "where 1 = 0\n")


def jinja_string(text: str) -> str:
    """Users' text in a Jinja expression, with nothing left in it that could end one."""
    return '"' + re.sub(f"[^{_PLAIN}]", lambda m: f"\\U{ord(m[0]):08x}", text) + '"'


def as_written(text: str) -> str:
    """For a setting that dbt passes through Jinja."""
    return text if re.fullmatch(f"[{_PLAIN}]*", text) else f"{{{{ {jinja_string(text)} }}}}"


def cast(name: str, kind: str) -> str:
    is_text = kind == "string" or kind.startswith("varchar")
    return f"{{{{ vaxstudy.as_text('{name}') }}}}" if is_text else f"cast({name} as {kind})"


def _literal(value: Any) -> str:
    if value is None:
        return "null"
    text = str(value).lower() if isinstance(value, bool) else str(value)
    if as_written(text) == text:
        return f"'{text}'"
    return f"{{{{ vaxstudy.text_literal({jinja_string(text)}) }}}}"


def _shipped(table: str) -> list[Row]:
    with (ROOT / "seeds" / f"{table}.csv").open(encoding="utf-8", newline="") as file:
        return [{k: v or None for k, v in row.items()} for row in csv.DictReader(file)]
