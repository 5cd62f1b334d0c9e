"""Person identifiers that were rounded, or are spelt another way than in persons."""

from vaxstudy.errors import InputError
from vaxstudy.intake.sql import Workspace


def refuse_rounded(work: Workspace, table: str) -> None:
    rounded = work.run(rf"""
        select source_file, source_line from raw.{table}
        where (contains(person_id, '+') or suffix(person_id, '.0'))
            and regexp_full_match(person_id, '\d([.,]\d+)?[eE]\+\d+|-?\d+\.0')
        order by all limit 1""")
    for file, line in rounded:
        raise InputError(
            f"{file}, line {line}: the person identifier is in scientific notation, or is a number "
            "too long for its type, so digits may be lost. Export the column again, as text."
        )


def loosely(identifier: str) -> str:
    """SQL for it without case, punctuation or leading zeros, as in `macros/keys.sql`."""
    return f"ltrim(translate(lower({identifier}), ' .,-/_:', ''), '0')"


def respell(work: Workspace, table: str, records: str, persons: str, link: bool) -> None:
    """Log the `records` that would link to just one of `persons`, and `link` them if asked."""
    near = work.table(f"""as
        select given, min(known.person_id) as spelling
        from (
            select distinct person_id as given
            from {records} anti join {persons} using (person_id))
        inner join (from {persons}) as known on {loosely("given")} = {loosely("known.person_id")}
        group by given having count(distinct known.person_id) = 1""")
    rule = "'identifier respelt', 'changed'" if link else "'identifier differs', 'skipped'"
    work.run(f"""
        insert into raw.intake_log
        select '{table}', source_file, source_line, 'person_id', {rule}
        from {records} where person_id in (select given from {near})""")
    if link:
        work.run(f"update {records} set person_id = spelling from {near} where person_id = given")
