"""`vaxstudy compile`: studies and data to a dbt project."""

import shlex
from argparse import ArgumentParser, Namespace
from pathlib import Path

from vaxstudy import pipeline
from vaxstudy.cli import run, terminal


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--to", type=Path, required=True, metavar="DIR", help="where to write")
    run.add_build_arguments(parser)


def execute(arguments: Namespace) -> None:
    with terminal.progress() as progress:
        compiled = pipeline.compile(**run.options(arguments), progress=progress)
    terminal.warn([str(one) for one in compiled.extract.findings if one.level == "warn"])
    folder, build = (
        shlex.quote(str(arguments.to)),
        shlex.join(["dbt", "build", *compiled.dbt_flags]),
    )
    print(f"{arguments.to} is a dbt project. Its marts go to the schema {compiled.options.schema}.")
    print(f"Then:\n  (cd {folder} && {build})\n  vaxstudy analyse {folder} --out OUT")
