"""Which columns may reach the output. A column goes only if there is a reason to think it safe."""

from dataclasses import dataclass
from functools import cache

import duckdb

from vaxstudy.errors import InputError
from vaxstudy.intake import layouts
from vaxstudy.linkage.headers import header_words, squash
from vaxstudy.linkage.sources import Source

STUDY_COLUMNS = """birth_date birth_year age sex region enrol_start enrol_end death_date
    died_of_disease nationality neighbourhood race occupation healthcare_worker comorbidity
    dose_date product dose_number test_id sample_date report_date test_type result reason
    symptom_onset_date variant admission_date icu_date ventilation_date severity for_disease
    diagnosis_codes
    event_date kind code code_system"""
PERSONAL_WORDS = """cpf cns rg nis dni ssn passport passaporte documento cartao mae pai mother
    father madre padre conjuge spouse responsavel guardian sobrenome surname apelido apellido
    initials iniciais endereco logradouro rua complemento address street direccion domicilio cep
    postcode postal zip latitude longitude lat lon telefone fone telefon celular phone telephone
    mobile telefono email mail prontuario obs observacao observacoes notes comment comments"""
NAME_WORDS = {"nome", "name", "nm", "nombre"}
NAMED_THINGS = {"vacina", "vaccine", "vacuna", "fabricante", "municipio", "bairro", "uf", "exame"}
DATE_WORDS = {"data", "date", "dt", "fecha"}
# A list of codes has at least this many persons to a value.
PERSONS_PER_CODE = 10

_DATE = r"\d{1,4}[-/. ](\d{1,2}|\pL{3,9})[-/. ]\d{1,4}([T ][0-9:.+ZAPM -]+)?"

_CONTENT = """
select
    count(distinct value) * $per_code <= count(distinct person) or max(length(value)) <= 3,
    avg((regexp_full_match(value, $date)
        or ($dated and regexp_full_match(value, '[0-9]{{5,8}}([.,][0-9]+)?')))::integer) >= 0.95
from (
    select blank_to_null({column}) as value, person
    from {table} join linked using (row) where file = $file
)
where value is not null
"""

# A value gives a person away if it holds any CPF in the files, or its own record's names or
# identifier. Dates and codes repeat, so each distinct value is cleaned once.
_LEAKS = r"""
with
cleaned as materialized (
    select value, ' ' || words(value) || ' ' as text, ltrim(bare(value), '0') as number
    from (select distinct {column} as value from {table} where length({column}) > 5)
),
with_cpf as (
    select value from (
        select value, unnest(
            regexp_extract_all(value, '\d{{3}}\.\d{{3}}\.\d{{3}}-\d\d|\d{{9,}}')) as digits
        from cleaned
    )
    where cpf_digits(digits) in (select cpf from records)
        or (contains(digits, '.') and is_cpf(cpf_digits(digits)))
)
select row
from {table} join cleaned on value = {column} join records using (row)
where file = $file and (
    value in (from with_cpf)
    or (length(number) > 5 and number = identifier)
    or (contains(name, ' ') and contains(text, ' ' || name || ' '))
    or (contains(mother, ' ') and contains(text, ' ' || mother || ' '))
)
"""


@dataclass(frozen=True)
class Screened:
    kept: list[str]
    removed: dict[str, str]
    """Each column left out, with the reason."""


def screen(db: duckdb.DuckDBPyConnection, source: Source) -> Screened:
    reasons = {header: _objection(db, source, header) for header in source.headers}
    return Screened(
        kept=[header for header, reason in reasons.items() if reason is None],
        removed={header: reason for header, reason in reasons.items() if reason},
    )


def _objection(db: duckdb.DuckDBPyConnection, source: Source, header: str) -> str | None:
    role = next((role for role, headers in source.roles.items() if header in headers), None)
    if role not in (None, "birth_date", "sex") or squash(header) == "personid":
        if header in source.keep:
            raise InputError(f"{source.file}: '{header}' identifies people, so it cannot be kept.")
        return "identifies the person"
    if header in source.drop:
        return "dropped on request"
    if squash(header) == "testid":
        return None
    needed = role or header in source.keep or squash(header) in _read_by_studies()
    if not needed and (reason := _suspicion(db, source, header)):
        return reason
    query = _LEAKS.format(column=source.column(header), table=source.table)
    leaks = len(db.sql(query, params={"file": source.number}))
    if leaks and needed:
        raise InputError(
            f"{source.file}: column '{header}' holds a name or national identifier in {leaks:,} "
            f"records. Clean it, or leave it out with --drop '{header}'."
        )
    return "holds names or national identifiers" if leaks else None


@cache
def _read_by_studies() -> frozenset[str]:
    """Our own columns, and those of the shipped layouts, which would otherwise lose data."""
    headers = STUDY_COLUMNS.split()
    for source in (source for name in layouts.NAMES for source in layouts.all_sources(name)):
        headers += source.where
        for mapped in (source.columns, *source.repeat):
            for name in mapped.keys() - {"person_id", "test_id"}:
                headers += [
                    h for choice in mapped[name] for h in (choice.column, *choice.when) if h
                ]
    return frozenset(map(squash, headers))


def _suspicion(db: duckdb.DuckDBPyConnection, source: Source, header: str) -> str | None:
    words = set(header_words(header))
    if words & set(PERSONAL_WORDS.split()) or (words & NAME_WORDS and not words & NAMED_THINGS):
        return "header suggests personal details"
    query = _CONTENT.format(column=source.column(header), table=source.table)
    values = {"file": source.number, "per_code": PERSONS_PER_CODE, "date": _DATE}
    [(is_codes, is_dates)] = db.execute(
        query, values | {"dated": bool(words & DATE_WORDS)}
    ).fetchall()
    return None if is_codes or is_dates else "neither dates nor a short list of codes"
