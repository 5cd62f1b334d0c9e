"""Input that is already in the engine. Only names, counts and codes are read here.

The staging models check its types and values, so that a project that imports them does too.
"""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

import pandas as pd

from vaxstudy.errors import InputError
from vaxstudy.findings import Finding
from vaxstudy.results.inputs import Extract, digest
from vaxstudy.study.catalogue import catalogue
from vaxstudy.study.disease import Contents
from vaxstudy.study.headings import is_ignored, is_telling, role
from vaxstudy.study.input_tables import (
    NULLS,
    REQUIRED,
    REQUIRED_TABLES,
    TABLES,
    TAKE_FURTHER_COLUMNS,
)
from vaxstudy.study.request import Request
from vaxstudy.study.synonyms import fold, synonyms
from vaxstudy.warehouse.engines import Engine


def survey(engine: Engine, request: Request) -> Extract:
    """What the schema supplies."""
    for key in sorted(request.mapping.model_fields_set - {"types", "ignore"}):
        problem = "this maps files. With --input-schema, map your tables in views instead."
        raise request.files[0].error(("input", key), problem)
    further = set(request.further) - ({*TABLES["persons"], *TABLES["tests"]} - {"pathogen"})
    schema = str(engine.options.input_schema)
    extract = Extract(settings=digest(schema))
    unread = {}
    for table in (name for name in TABLES if name in request.tables):
        found = set(engine.columns(schema, table))
        if not found and table in REQUIRED_TABLES:
            raise InputError(f"The schema {schema} has no table or view '{table}'.")
        if not found:
            continue
        for group in REQUIRED[table]:
            if found.isdisjoint(group):
                raise InputError(f"{schema}.{table} has no column {' or '.join(group)}.")
        extract.columns[table] = found & set(TABLES[table])
        if table in TAKE_FURTHER_COLUMNS:
            extract.offered.update(found)
            extract.columns[table] |= found & further
        unread[table] = sorted(found - extract.columns[table])
    for table, names in unread.items():
        place = f"{schema}.{table}"
        if names:
            extract.findings.append(Finding("unread_columns", f"In {place}: {', '.join(names)}."))
        for name in (name for name in names if not is_ignored(name, request.mapping.ignore)):
            meaning = role(table, name)
            is_spare = meaning in ("test_id", *extract.columns[table]) or (
                meaning == "unit" and "age" not in extract.columns[table]
            )
            if (meaning and not is_spare) or is_telling(table, name, extract.columns[table]):
                cure = (
                    f"If it is {meaning}, give it that name"
                    if meaning in TABLES[table]
                    else "Apply it"
                )
                detail = f"It is '{name}' in {place}. {cure} in a view."
                extract.findings.append(Finding("doubtful_column", detail))
    return replace(
        extract, contents=_contents(engine, extract, {*catalogue(), *request.products.values()})
    )


def _contents(engine: Engine, extract: Extract, products: Collection[str]) -> Contents:
    def counted(table: str, columns: list[str]) -> list[list[Any]]:
        present = [name for name in columns if name in extract.columns.get(table, ())]
        if not present:
            return []
        source = engine.relation(str(engine.options.input_schema), table)
        texts = [f"trim({engine.plain_text(source, name)})" for name in present]
        listed = ", ".join(f"{text} as {name}" for text, name in zip(texts, present, strict=True))
        frame = engine.query(
            f"select {listed}, count(*) as n from {source} group by {', '.join(texts)}"
        )
        rows = frame.reindex(columns=[*columns, "n"]).astype(object).to_numpy()
        return [
            [v if isinstance(v, str) and v not in NULLS else None for v in row[:-1]]
            + [int(row[-1])]
            for row in rows
        ]

    # An unknown product is refused by the staging model, and may be anything until then.
    doses = [
        (p, d, n)
        for p, d, n in counted("vaccinations", ["product", "disease"])
        if p is None or p in products
    ]
    pathogens = {word: n for word, n in counted("tests", ["pathogen"]) if word}
    return Contents(sorted(doses, key=repr), dict(sorted(pathogens.items())))


def recount(engine: Engine, extract: Extract, counts: pd.DataFrame) -> Extract:
    """With the mart `input_counts`: the tables may have grown since they were surveyed."""
    for table, column in (("tests", "variant"), ("events", "code_system")):
        _check_names(f"{engine.options.input_schema}.{table}", column, counts[column])
    totals = counts.groupby("table_name")["records"].sum()
    records = {table: int(totals.get(table, 0)) for table in TABLES if table in extract.columns}
    found = list(extract.findings)
    for table, read in records.items() if engine.site.is_compiled else ():
        source = engine.relation(str(engine.options.input_schema), table)
        if (now := engine.query(f"select count(*) as n from {source}")["n"].item()) != read:
            detail = f"It now has {now:,} records, and the marts were built from {read:,}."
            found.append(Finding("input_changed", detail, table))
    return replace(extract, records=records, left_out=dict.fromkeys(records, 0), findings=found)


def _check_names(table: str, column: str, values: pd.Series) -> None:
    """Any name is allowed here, but another spelling of one of ours would match nothing."""
    words = synonyms("unknown") | synonyms(column)
    for given in sorted(set(values.dropna())):
        if (ours := words.get(fold(given), given)) != given:
            raise InputError(
                f"{table}.{column} holds '{given}'. In a view, make it "
                f"{repr(ours) if ours else 'null'}."
            )
