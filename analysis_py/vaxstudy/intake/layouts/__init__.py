"""Known registry layouts. Each is an `input:` block in a YAML file of this folder."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path

import yaml

from vaxstudy.errors import InputError, suggest
from vaxstudy.study.input_tables import TABLES
from vaxstudy.study.mapping import Column, Input, Reading, Source

NAMES = sorted(path.stem for path in Path(__file__).parent.glob("*.yml"))
DISEASE = "covid19"
"""What their deaths and admissions are of, and their tests unless a column says."""


@cache
def layout(name: str) -> Input:
    if name not in NAMES:
        raise InputError(f"input.layout: '{name}' is not a layout. {suggest(name, NAMES)}")
    text = Path(__file__).with_name(f"{name}.yml").read_text(encoding="utf-8")
    return Input.model_validate(yaml.safe_load(text))


def all_sources(name: str) -> list[Source]:
    return [source for table in TABLES for source in getattr(layout(name), table)]


def layout_sources(mapping: Input, table: str, tailored: Mapping[str, Input]) -> list[Source]:
    """The sources of a table in the study's layouts, with the study's changes to them."""
    sources = []
    for name, use in mapping.layout.items():
        shipped = tailored.get(name) or layout(name)
        one_file = len({source.file for source in all_sources(name)}) == 1
        for source in getattr(shipped, table) if table in (use.tables or TABLES) else []:
            changes = {k: getattr(use, k) or getattr(shipped, k) for k in Reading.model_fields}
            changes |= {"name": name, "missing": use.missing + shipped.missing}
            if use.file:
                changes["file"] = use.file if one_file else f"{use.file}/{source.file}"
            if use.person_id:
                changes["columns"] = source.columns | {"person_id": [Column(column=use.person_id)]}
            sources.append(source.model_copy(update=changes))
    return sources
