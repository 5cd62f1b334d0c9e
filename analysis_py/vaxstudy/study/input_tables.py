"""The five input tables: each column, and the kind of value it holds."""

from collections.abc import Collection, Mapping
from pathlib import Path

TABLES = {
    "persons": {
        "person_id": "identifier",
        "birth_date": "date",
        "birth_year": "year",
        "age": "age",
        "sex": "sex",
        "region": "text",
        "enrol_start": "date",
        "enrol_end": "date",
        "death_date": "date",
        "died_of_disease": "flag",
    },
    "vaccinations": {
        "person_id": "identifier",
        "dose_date": "date",
        "product": "product",
        "dose_number": "dose_number",
        "disease": "text",
    },
    "tests": {
        "test_id": "identifier",
        "person_id": "identifier",
        "sample_date": "date",
        "report_date": "date",
        "test_type": "test_type",
        "result": "result",
        "reason": "reason",
        "symptom_onset_date": "date",
        "variant": "variant",
        "pathogen": "text",
    },
    "admissions": {
        "person_id": "identifier",
        "admission_date": "date",
        "icu_date": "date",
        "ventilation_date": "date",
        "severity": "severity",
        "for_disease": "flag",
        "diagnosis_codes": "text",
    },
    "events": {
        "person_id": "identifier",
        "event_date": "date",
        "kind": "kind",
        "code": "text",
        "code_system": "code_system",
    },
}

# One column of each group must be supplied.
REQUIRED: dict[str, list[tuple[str, ...]]] = {
    "persons": [("person_id",), ("birth_date", "birth_year", "age")],
    "vaccinations": [("person_id",), ("dose_date",), ("product", "disease")],
    "tests": [("person_id",), ("sample_date", "report_date"), ("result",)],
    "admissions": [("person_id",), ("admission_date",)],
    "events": [("person_id",), ("event_date",), ("kind",)],
}
REQUIRED_TABLES = ("persons", "vaccinations")
TAKE_FURTHER_COLUMNS = ("persons", "tests")
FURTHER_FLAGS = ("healthcare_worker", "comorbidity", "sources_disagree")

# Blanking one of these would leave someone alive, enrolled or of another age, so the person goes.
DEFINE_A_PERSON = frozenset(TABLES["persons"]) - {"sex", "region"}

# What databases and spreadsheets write for no value, in a column of any kind.
NULLS = frozenset({"", "NULL", "null", "N/A", "n/a", "#N/A", "\\N", "NaN", "nan", "undefined"})

_SQL_TYPES = {
    "date": "date",
    "year": "integer",
    "age": "integer",
    "dose_number": "integer",
    "flag": "boolean",
}


def sql_type(table: str, column: str) -> str:
    """A raw column's type. Further columns are text, whatever they hold."""
    return _SQL_TYPES.get(TABLES[table].get(column, "text"), "varchar")


def further_by_table(
    columns: Mapping[str, Collection[str]], named: Collection[str] = ()
) -> dict[str, list[str]]:
    """`pathogen` is ours, and also a further column for studies that have `named` it."""
    both = {"pathogen"}.intersection(named)
    return {
        table: sorted(set(columns.get(table, ())) - (set(TABLES[table]) - both))
        for table in TAKE_FURTHER_COLUMNS
    }


def is_simulated(folder: Path) -> bool:
    """Whether the simulator's table of true effects lies beside the data."""
    try:
        with (folder / "truth.csv").open("rb") as file:
            return (
                file.readline(99).strip() == b"outcome,variant,product,dose,first_day,last_day,ve"
            )
    except OSError:
        return False
