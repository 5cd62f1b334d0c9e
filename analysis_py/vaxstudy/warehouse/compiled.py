"""A compiled project's folder: which of its files are ours, and what `analyse` needs to know."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from vaxstudy import __version__
from vaxstudy.errors import InputError
from vaxstudy.findings import Finding
from vaxstudy.results.inputs import Extract, digest
from vaxstudy.results.publishing import Aside, inside
from vaxstudy.study.loader import StudyFile
from vaxstudy.study.request import Request, as_date
from vaxstudy.study.schema import Study
from vaxstudy.warehouse.engines import Engine, Options
from vaxstudy.warehouse.project import SETTINGS, Project, write_files

RECORD, FORMAT = "vaxstudy.json", 1
_EDITABLE = (SETTINGS, "profiles.yml", ".gitignore")
_IGNORED = "*.duckdb\n*.duckdb.wal\n.vaxstudy-*\ndbt_packages/\nlogs/\nspark/\ntarget/\nderby.log\n"


@dataclass(frozen=True)
class Compiled:
    """A dbt project that `vaxstudy compile` wrote."""

    folder: Path
    record: dict[str, Any]

    def __repr__(self) -> str:
        return f"<Project of {', '.join(self.record['studies'])} in {self.folder}>"

    def __fspath__(self) -> str:
        return str(self.folder)

    @classmethod
    def find(cls, folder: Path) -> "Compiled | None":
        try:
            record = json.loads((folder / RECORD).read_text(encoding="utf-8-sig"))
            is_ours = record["vaxstudy"] and record["written"].keys() and record["format"] >= 1
        except (OSError, ValueError, KeyError, TypeError, AttributeError):
            return None
        if is_ours and record["format"] > FORMAT:
            raise InputError(f"{folder} was compiled by a later vaxstudy. Upgrade to use it.")
        return cls(folder, record) if is_ours else None

    @property
    def options(self) -> Options:
        return Options(**self.record["options"])

    @property
    def extract(self) -> Extract:
        """An empty one, if another version compiled the project."""
        try:
            return Extract.of(self.record["extract"])
        except (KeyError, TypeError):
            return Extract()

    @property
    def dbt_flags(self) -> list[str]:
        """What plain dbt needs to find a profile of the user's."""
        return self.record["dbt_flags"]

    def project(self) -> Project:
        record = self.record
        files = [
            StudyFile(
                Study.model_validate(study["resolved"]), Path(study["file"]), study["text"], {}
            )
            for study in record["studies"].values()
        ]
        request = Request(files, record["only"], as_date(record["extracted"]))
        project = Project(request, self.extract)
        if not project.extract.columns or project.stamp != record["stamp"]:
            raise InputError(f"{self.folder} was compiled by another vaxstudy. Compile it again.")
        if edited := self.edited():
            raise InputError(
                f"{self.folder / edited[0]} is not as it was compiled, so the marts may not be "
                "those of the study. Remove it, and compile again."
            )
        project.extract.findings.extend(
            Finding("input_changed", f"{file.path.name} is not as it was compiled.")
            for file in files
            if _text(file.path) not in (None, file.text.replace("\r\n", "\n"))
        )
        return project

    def edited(self) -> list[str]:
        """Our models, macros and tests that are changed or gone."""
        return sorted(self.record["written"].keys() - self.untouched() - {*_EDITABLE})

    def untouched(self) -> set[str]:
        written = self.record["written"]
        return {n for n in inside(written) if digest(_text(self.folder / n)) == written[n]}


class Draft:
    """The next files of a project. Making it refuses to replace any that are the user's."""

    def __init__(self, folders: Aside, engine: Engine, project: Project, data: Path | None) -> None:
        self._folders, profile = folders, engine.project_profile()
        files = project.whole_files(engine.places(), profile.name) | profile.files
        files[".gitignore"] = _IGNORED
        earlier = Compiled.find(folders.out)
        written = {name: digest(text) for name, text in files.items()}
        self._ours = {RECORD, *earlier.untouched()} if earlier else set()
        for name in {*_EDITABLE} & files.keys() - self._ours:
            # The user's edit of a setting stands for as long as we have nothing new to say there.
            is_same = earlier and earlier.record["written"].get(name) == written[name]
            if (folders.out / name).exists() and (is_same or name == ".gitignore"):
                del files[name]
        # An edited model of a design that is gone would still be built.
        stale = earlier.record["written"].keys() - written.keys() if earlier else ()
        folders.refuse_others([*files, RECORD, *inside(stale)], self._ours)
        request, options = project.request, asdict(engine.options) | {"schema": engine.schema}
        self._record = {
            "format": FORMAT,
            "vaxstudy": __version__,
            "stamp": project.stamp,
            "options": options,
            "address": engine.address,
            "dbt_flags": profile.dbt_flags,
            "data": data and data.resolve(),
            "only": request.only,
            "extracted": request.extracted,
            "studies": {
                file.study.name: {"file": file.path.resolve(), "text": file.text}
                | {"resolved": file.resolved}
                for file in request.files
            },
            "extract": project.extract.plain(),
            "written": written,
        }
        self._files = files | {RECORD: json.dumps(self._record, indent=1, default=str) + "\n"}

    def publish(self) -> Compiled:
        write_files(self._files, self._folders.new)
        self._folders.publish(self._ours)
        return Compiled(self._folders.out, json.loads(self._files[RECORD]))


def refuse_another_project(folder: Path) -> None:
    if (folder / SETTINGS).exists() and not Compiled.find(folder):
        raise InputError(
            f"{folder} is a dbt project that vaxstudy did not write. Compile to a new folder, and "
            "add that to this project's packages.yml as a local package."
        )


def _text(path: Path) -> str | None:
    try:
        return path.read_text(encoding="utf-8-sig")
    except (OSError, ValueError):
        return None
