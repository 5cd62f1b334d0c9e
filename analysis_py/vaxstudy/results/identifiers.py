"""Keep persons' identifiers out of `results.characteristics`, which lists a variable's values.

A study can match on a household or a mother, and a registry often names those by a person's number.
"""

import re
from statistics import median

from vaxstudy.results.database import Database
from vaxstudy.results.tables import Row, grouped
from vaxstudy.study.schema import Study
from vaxstudy.study.variables import BUILT_IN

IDENTIFIERS, MISSING, RARE = "(identifiers)", "(missing)", "(rare values)"
# More than a household or a small street, whose name would point at those in it.
FEWEST_PERSONS = 20
MONTHS = ("month_of_time_zero", "month_of_entry")
_UNDER_8_DIGITS = re.compile(r"\d{1,7}")


def screened(rows: list[Row], study: Study, database: Database | None) -> list[Row]:
    """One study's rows, with the `persons` who have each value of free text, and no identifier.

    Without the marts nothing vouches for a value, and it counts as nobody's.
    """
    safe = []
    for row in rows:
        row |= {"level": row.get("level"), "persons": None}
    for (sample, variable), own in grouped(rows, "sample", "variable").items():
        levels = [row for row in own if row["level"] not in (None, MISSING)]
        if levels and _is_free(study, variable):
            values = _Values(database, study, sample, variable) if database else None
            for row in levels:
                row["persons"] = values.persons.get(row["level"], 0) if values else 0
                row["level"] = IDENTIFIERS if values and values.identify else row["level"]
    for (*_, level), same in grouped(rows, "sample", "stage", "variable", "level").items():
        added = ("first_n", "second_n", "first_percent", "second_percent", "persons")
        sums = {c: sum(row[c] or 0 for row in same) for c in added} if level == IDENTIFIERS else {}
        safe.append(same[0] | sums)
    return safe


def identifies(database: Database, study: Study, sample: str, variable: str) -> bool:
    """Whether a variable's values are persons' identifiers."""
    return _is_free(study, variable) and _Values(database, study, sample, variable).identify


def _is_free(study: Study, variable: str) -> bool:
    """Whether its values can be the data's own text."""
    if variable in study.covariates or variable in MONTHS:
        return False
    return (
        variable in ("region", "variant", "earlier_product", *study.yields)
        or variable not in BUILT_IN
    )


class _Values:
    """Those of one variable among a sample's eligible records. Only counts are read of persons."""

    def __init__(self, database: Database, study: Study, sample: str, variable: str) -> None:
        self._database = database
        keys = ["person_id"] if study.is_cohort else ["person_id", "test_id"]
        marts = {"rolling_cohort": "eligible_persons", "person_time": "followed_persons"}
        self._records = f"""(
            select {", ".join(keys)}, cast({database.quoted(variable)} as varchar(10000)) as given
            from {database.mart(marts.get(study.design, "eligible_tests"))}
            where study = {database.literal(study.name)} and sample = {database.literal(sample)}
                and {database.quoted(variable)} is not null) as records"""
        counted = database.query(f"""
            select given, count(distinct person_id) as persons,
                count(case when given = person_id then 1 end) as own
            from {self._records} group by given""")
        self.persons = dict(zip(counted["given"], map(int, counted["persons"]), strict=True))
        own = set(counted["given"][counted["own"] > 0])
        self.identify = self._short_numbers_identify(own) or any(
            self._others_identify(key) for key in keys
        )

    def _short_numbers_identify(self, own: set[str]) -> bool:
        """Where persons are numbered from 1, every region's code is also somebody's number."""
        short = {v: n for v, n in self.persons.items() if _UNDER_8_DIGITS.fullmatch(v)}
        if len(own & short.keys()) >= max(3, len(short) / 4):
            return True
        return _is_fine(short)

    def _others_identify(self, key: str) -> bool:
        others = {v for v in self.persons if not _UNDER_8_DIGITS.fullmatch(v)} - {"true", "false"}
        if others and others & self._among("{}", key):
            return True
        # A mother may be in no sample, but her number is written like her child's. Of a digest,
        # only the length shows that.
        coded = {v: self.persons[v] for v in others if re.search(r"\d", v)}
        form = f"""case when length({{0}}) >= {6 if _is_fine(coded) else 16}
            then cast(length({{0}}) as varchar(9))
            else translate({{0}}, '012345678', '999999999') end"""
        return bool(coded) and 2 * len(coded.keys() & self._among(form, key)) > len(self.persons)

    def _among(self, form: str, key: str) -> set[str]:
        """The values whose `form` is that of some identifier."""
        found = self._database.query(f"""
            select given from (select distinct given from {self._records}) as used
            where {form.format("given")} in (select {form.format(key)} from {self._records})""")
        return set(found["given"])


def _is_fine(persons: dict[str, int]) -> bool:
    """Many values, which few persons share."""
    return len(persons) >= 20 and median(persons.values()) < 10
