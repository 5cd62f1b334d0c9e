"""`vaxstudy init`: write a commented study file, with a mapping proposed from the data."""

import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

from vaxstudy.errors import InputError, suggest
from vaxstudy.intake.draft import draft
from vaxstudy.intake.draft.templates import templates
from vaxstudy.study import presets


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="where to write study.yml")
    parser.add_argument(
        "--from",
        dest="preset",
        metavar="NAME",
        help=f"a template ({', '.join(templates())}) or a preset ({', '.join(presets())})",
    )
    parser.add_argument(
        "--data", type=Path, metavar="DIR", help="fit the study to these files, and map them"
    )


def execute(arguments: Namespace) -> None:
    path, preset, data = arguments.folder / "study.yml", arguments.preset, arguments.data
    if path.exists() or path.is_symlink():
        raise InputError(f"{path} exists already. Edit it, or choose another folder.")
    if arguments.folder.is_file():
        raise InputError(f"{arguments.folder} is a file. Give a folder to write study.yml in.")
    known = [*templates(), *presets()]
    if preset is not None and preset not in known:
        raise InputError(
            f"--from: '{preset}' is not a preset or a template. {suggest(preset, known)}"
        )
    text, decisions = draft(preset, data)
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("x", encoding="utf-8") as file:
        file.write(text)
    print(f"Wrote {path}." + (" To decide or confirm:" if decisions else ""))
    encoding = sys.stdout.encoding or "utf-8"
    for decision in decisions:
        # The file keeps the accents that an ASCII terminal cannot show.
        shown = "".join(c if c.isprintable() else " " for c in decision)
        print(f"- {shown}".encode(encoding, "replace").decode(encoding))
    print(f"Then: vaxstudy check {path} --data {data or 'DATA'}")
