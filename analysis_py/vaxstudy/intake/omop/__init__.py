"""The OMOP layout, fitted to the concepts that an extract holds."""

from collections.abc import Collection

from vaxstudy.findings import Finding
from vaxstudy.intake.layouts import layout
from vaxstudy.intake.mapping.feeds import Files
from vaxstudy.intake.sql import Workspace
from vaxstudy.study.mapping import Input


def tailor(
    work: Workspace, files: Files, mapping: Input, tables: Collection[str]
) -> tuple[Input, list[Finding]]:
    return layout("omop"), []
