-- One row per stretch of enrolment of a person with several rows, cut where a row starts or ends.
-- Where rows overlap, the one that began last stands. An open row is often one that nobody closed,
-- so it ends with a closed row of the same start, or else before the next start.
with

checked as (select * from {{ ref('int_persons_checked') }}),

records as (
    select
        *,
        coalesce(enrol_start, date '1800-01-01') as starts_on,
        coalesce(
            enrol_end,
            max(enrol_end) over (partition by person_id, enrol_start),
            lead(enrol_start) over (partition by person_id order by spell_number) - 1,
            date '2999-12-31'
        ) as ends_on
    from checked
    where
        coalesce(fault, 'further_spell') = 'further_spell'
        and person_id in (
            select further.person_id from checked as further where further.fault = 'further_spell'
        )
),

changes as (
    select person_id, starts_on as changes_on from records
    union
    select person_id, ends_on + 1 as changes_on from records
),

stretches as (
    select
        person_id,
        changes_on as starts_on,
        lead(changes_on) over (partition by person_id order by changes_on) - 1 as ends_on
    from changes
),

covered as (
    select
        {{ further_columns('records', ['persons']) }}
        records.person_id,
        records.region,
        stretches.starts_on,
        stretches.ends_on,
        row_number() over (
            partition by records.person_id, stretches.starts_on
            order by records.starts_on desc, records.ends_on desc, records.spell_number desc
        ) as spell_number
    from stretches
    inner join records
        on stretches.person_id = records.person_id
        and stretches.starts_on between records.starts_on and records.ends_on
)

select * from covered
where spell_number = 1
