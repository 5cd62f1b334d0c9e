"""What the stages need of the database that builds the models and holds the marts.

A run builds in a place that is thrown away unless it is published. A compiled project builds in one
that lasts, for plain dbt to work in.
"""

import re
from abc import abstractmethod
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar, Self

from vaxstudy.errors import InputError
from vaxstudy.findings import Finding
from vaxstudy.results.database import OFFLINE, Database
from vaxstudy.study.input_tables import TABLES
from vaxstudy.warehouse.dbt import Dbt, Progress
from vaxstudy.warehouse.profiles import Profile
from vaxstudy.warehouse.project import Outline, Places, Project, write_files

MEMORY_LIMIT = "5GB"
_BESIDE_THE_DATABASE = 700
LOADED = (*TABLES, "intake_log")
LOG = "build_log"


@dataclass(frozen=True)
class Options:
    """What the user chose of the engine."""

    target: str = "duckdb"
    memory_limit: str = MEMORY_LIMIT
    schema: str | None = None
    """For the marts."""
    input_schema: str | None = None
    """The user's own tables, in place of files."""
    database: str | None = None
    """The user's own DuckDB file."""
    profile: str | None = None
    """The user's own dbt profile."""

    def __post_init__(self) -> None:
        if not re.fullmatch(r"\d+(\.\d+)? ?[MGT]i?B", self.memory_limit, re.IGNORECASE):
            raise InputError(
                f"The memory limit is '{self.memory_limit}'. Write it as 4GB or 500MB."
            )
        schema, given = self.schema, self.input_schema
        if schema is not None and not re.fullmatch(r"(?!pg_)[a-z][a-z0-9_]{0,39}", schema):
            raise InputError(
                f"The schema is '{schema}'. Give up to 40 lower-case letters, digits and "
                "underscores, beginning with a letter and not with pg_."
            )
        if given is not None and not re.fullmatch(
            r"[A-Za-z_]\w*(\.[A-Za-z_]\w*)?", given, re.ASCII
        ):
            raise InputError(f"The input schema is '{given}'. Use letters, digits and underscores.")
        if self.database and self.target != "duckdb":
            raise InputError("--database is a DuckDB file, and the target is not duckdb.")

    @property
    def megabytes(self) -> float:
        number, unit = re.findall(r"[\d.]+|[A-Z]+", self.memory_limit.upper())
        return float(number) * (1024 if "I" in unit else 1000) ** ("MGT".index(unit[0]) + 2) / 1e6

    def database_memory(self, share: float = 1) -> str:
        """What is left after Python, dbt, and what DuckDB takes beyond its own limit.

        A limit too low to hold them at all is the database's alone.
        """
        left = share * (0.85 * self.megabytes - _BESIDE_THE_DATABASE)
        return f"{max(left, min(self.megabytes, _BESIDE_THE_DATABASE)):.0f}MB"

    def duckdb_settings(self, scratch: Path) -> dict[str, Any]:
        return OFFLINE | {
            "memory_limit": self.database_memory(),
            "temp_directory": str(scratch / "spill"),
            "preserve_insertion_order": False,
        }


@dataclass(frozen=True)
class Site:
    """One command's folders."""

    scratch: Path
    """Deleted when it ends."""
    new: Path
    """What it is about to publish."""
    home: Path
    """A run's output folder, or the compiled project."""
    is_compiled: bool = False
    address: dict[str, str] | None = None
    """Of the server, as `compile` found it."""

    @property
    def raw(self) -> Path:
        """The DuckDB file that intake fills."""
        return self.scratch / "extract.duckdb"


class Engine(Database):
    name: ClassVar[str]
    queries_through_dbt: ClassVar[bool] = False
    schema: str
    """Where the marts are shown."""
    work: str
    """The schema of the models in between."""

    def __init__(self, options: Options, site: Site) -> None:
        self.options, self.site, self._held = options, site, ExitStack()
        self.address: dict[str, str] = {}
        """What a later command needs to reach the same place. Never a password."""
        self.findings: list[Finding] = []
        self.notices: list[str] = []
        """What could not be cleared after the results were published."""
        self.marts: list[dict[str, Any]] = []
        """The properties of those that were built."""
        self._dbt: Dbt | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with self._held:
            self.close()

    def start(self, outline: Outline) -> None:
        """Let dbt parse the project while the data is read."""
        profile = self.profile()
        files = outline.files(self.places(), profile.name)
        self._dbt = self._held.enter_context(Dbt(self.site.scratch / "dbt", profile, files))

    @property
    def dbt(self) -> Dbt:
        assert self._dbt
        return self._dbt

    def invoke(self, command: str, project: Project, progress: Progress) -> None:
        # The profile may by now name another file of input.
        write_files(self.profile().files, self.dbt.folder)
        self.dbt.invoke(command, project.late_variables, progress, stay=self.queries_through_dbt)
        self.marts = project.marts

    @abstractmethod
    def profile(self) -> Profile:
        """For our own dbt process."""

    def project_profile(self) -> Profile:
        """For the user's, in the compiled project."""
        return self.profile()

    @abstractmethod
    def places(self) -> Places:
        """Where dbt is to read and build."""

    @abstractmethod
    def reserve(self) -> None:
        """Take the place to build in, unless it is someone else's."""

    @abstractmethod
    def execute(self, sql: str) -> None:
        """Run a statement."""

    @abstractmethod
    def columns(self, schema: str, table: str) -> list[str]:
        """A table's or view's columns, in lower case. None of them if it is absent."""

    @abstractmethod
    def load(self, raw: Path) -> None:
        """Bring the tables that intake wrote to where the models read them."""

    @abstractmethod
    def location(self) -> dict[str, str]:
        """Where the marts are once published, for the manifest."""

    def relation(self, schema: str, table: str) -> str:
        return f"{schema}.{table}"

    def plain_text(self, relation: str, column: str) -> str:
        """A column of the user's as text that compares by its bytes, whatever its collation."""
        return f'(cast({column} as text) collate "C")'

    def create_log(self) -> None:
        columns = "step integer, model varchar(200), stamp varchar(200)"
        self.execute(f"create table if not exists {self.relation(self.work, LOG)} ({columns})")

    def seal(self) -> str | None:
        """A digest of the run's marts, just before they are published. None if it costs a build."""
        return None

    def reuse(self, seal: str) -> bool:
        """Take the last run's marts for this one's, if they still have that seal."""
        return False

    def finish(self) -> None:
        """After the last query: complete the engine's files in the new folder."""

    def publish(self) -> None:
        """Put the new marts in place of the last run's, unless they are published as files."""

    def close(self) -> None:
        """Let go of any file."""

    def _refuse_to_write_to_input(self, pattern: str) -> None:
        given = self.options.input_schema
        if given and re.fullmatch(pattern, given.rpartition(".")[2].lower()):
            raise InputError(
                f"{given} holds the input, which is never written to. Change --schema."
            )
