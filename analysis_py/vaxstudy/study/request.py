"""What a command is asked for: some studies, and what they need of the data."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

from vaxstudy.errors import InputError, suggest
from vaxstudy.study.disease import Contents
from vaxstudy.study.input_tables import further_by_table
from vaxstudy.study.loader import StudyFile, read_study_file
from vaxstudy.study.mapping import Input
from vaxstudy.study.plan import Columns, Plan, choose, further_columns, make_plan
from vaxstudy.study.products import words_for

Studies = str | Path | Sequence[str | Path]


@dataclass(frozen=True)
class Request:
    files: list[StudyFile]
    only: list[str]
    """The analyses to run; all of them if it is empty."""
    extracted: date | None = None

    @classmethod
    def of(
        cls,
        studies: Studies,
        only: str | Collection[str] = (),
        seed: int | None = None,
        extracted: date | str | None = None,
    ) -> "Request":
        only = [only] if isinstance(only, str) else list(only)
        sources = [studies] if isinstance(studies, str | Path) else studies
        return cls(read_studies(sources, only, seed), only, as_date(extracted))

    @property
    def mapping(self) -> Input:
        return self.files[0].study.input

    @property
    def further(self) -> list[str]:
        """The columns of the user's own that the studies name."""
        return sorted({name for file in self.files for name in further_columns(file.study)})

    @property
    def products(self) -> dict[str, str]:
        """The studies' own products, by each word for them."""
        return words_for(product for file in self.files for product in file.study.own_products)

    @property
    def tables(self) -> list[str]:
        plans = (Plan(file.study, choose(file.study, self.only)) for file in self.files)
        return sorted({table for plan in plans for table in plan.tables()})

    def plans(self, columns: Columns, offered: Collection[str], contents: Contents) -> list[Plan]:
        """Set the studies against the columns that the data supplied, and those that it could."""
        further = further_by_table(columns, self.further)
        for name in sorted(set(further["persons"]) & set(further["tests"])):
            raise InputError(
                f"Both persons and tests have a column '{name}'. Under `input`, map it to null "
                "in one."
            )
        studies = [file.study for file in self.files]
        for file in self.files:
            columns_too = {*self.further} & {*further["persons"], *further["tests"]}
            for name in sorted(columns_too & file.study.covariates.keys()):
                if name not in Plan(file.study, []).tallied:
                    problem = "another study names a column of the data so. Rename the covariate."
                    raise file.error(("covariates", name), problem)
        return [
            make_plan(file, self.only, columns, offered, contents, studies) for file in self.files
        ]


def read_studies(
    sources: Sequence[str | Path], only: Collection[str] = (), seed: int | None = None
) -> list[StudyFile]:
    files = [read_study_file(source) for source in sources]
    if not files:
        raise InputError("Name at least one study: a preset, or a study file.")
    for name, times in Counter(file.study.name for file in files).items():
        if times > 1:
            raise InputError(
                f"{times} of the studies are named '{name}'. Give each its own `name`."
            )
    for file in files[1:]:
        if file.study.input != files[0].study.input:
            problem = f"this differs from the `input` of {files[0].path}. Run the two apart."
            raise file.error(("input",), problem)
    analyses = {name for file in files for name in file.study.analyses}
    for name in sorted(set(only) - analyses):
        raise InputError(f"No study has an analysis '{name}'. {suggest(name, analyses)}")
    if seed is None:
        return files
    if not 0 <= seed < 2**63:
        raise InputError(f"The seed is {seed}. Give a whole number from 0 to 2^63 - 1.")
    return [replace(file, study=file.study.model_copy(update={"seed": seed})) for file in files]


def as_date(value: date | str | None) -> date | None:
    try:
        return None if value is None else date.fromisoformat(str(value)[:10])
    except ValueError:
        raise InputError(f"The extraction date is '{value}'. Write it as 2021-12-31.") from None
