"""Flags and counts that say a person was vaccinated, set against the doses on record."""

from collections.abc import Sequence

from vaxstudy.errors import InputError
from vaxstudy.findings import Finding
from vaxstudy.intake.files.part import SOUND
from vaxstudy.intake.mapping.feeds import Feed, check_columns
from vaxstudy.intake.mapping.identifiers import respell
from vaxstudy.intake.mapping.records import Context, Records
from vaxstudy.intake.sql import Workspace, quoted
from vaxstudy.results.inputs import Extract
from vaxstudy.study.catalogue import UNSPECIFIED


def add_undated_doses(
    outer: Workspace, signs: Sequence[Feed], context: Context, extract: Extract
) -> None:
    """Give an undated dose to each person with fewer than they are said to have."""
    for feed in signs:
        [name] = feed.supplied - {"person_id"}
        check_columns(feed.parts, feed.reads, "`vaccinated:`")
        with Workspace(outer.connection) as work:
            records = Records(work, feed, context)
            [query] = records.queries()
            for unread in (one for one in records.unread if one.reader.name == name):
                raise InputError(
                    f"{unread.reader.where}: {sum(unread.counts.values()):,} values are neither "
                    f"yes nor no. Write `vaccinated: {{column: ..., codes: {{THEIRS: true}}}}`."
                )
            said = work.table(f"""as
                select person_id, source_file, source_line, {quoted(name)}::integer as doses
                from {query} where "line state" = {SOUND} and person_id is not null""")
            if context.mapping.identifiers == "loose":
                respell(work, "vaccinations", said, "raw.persons", link=True)
            [(denied, rows)] = work.run(f"""
                select count(*) filter (doses = 0 and (source_file, source_line) in (
                        select (source_file, source_line) from raw.vaccinations
                        where dose_date is not null)),
                    count(*)
                from {said}""")
            if denied:
                detail = f"It is '{feed.columns[name][0].column}' in {feed.label}."
                extract.findings.append(
                    Finding("dose_despite_flag", detail, feed.table, denied, rows)
                )
            extract.records["vaccinations"] += work.number(f"""
                insert into raw.vaccinations (person_id, product, source_file, source_line)
                select distinct on (person_id) person_id, '{UNSPECIFIED}', source_file, source_line
                from {said} left join (
                    select person_id, count(distinct dose_date) as dated,
                        bool_or(dose_date is null and product is not null) as has_undated
                    from raw.vaccinations group by person_id) using (person_id)
                where doses > coalesce(dated, 0) and not coalesce(has_undated, false)
                order by person_id, source_file, source_line""")
