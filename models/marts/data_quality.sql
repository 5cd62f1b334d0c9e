-- One row per record that was rejected, changed or kept in doubt. It holds no identifier.
with

findings as (select * from {{ ref('int_record_findings') }}),

near as (
    select distinct findings.person_id
    from findings
    inner join {{ ref('int_persons') }} as persons
        on {{ loosely('findings.person_id') }} = {{ loosely('persons.person_id') }}
    where findings.rule = 'unknown_person'
)

select
    table_name as {{ adapter.quote('table') }},
    source_file as file,
    source_line as line,
    column_name,
    rule,
    action
from {{ ref('stg_intake_log') }}

union all

select
    findings.table_name as {{ adapter.quote('table') }},
    findings.source_file as file,
    findings.source_line as line,
    -- The identifier is at fault if it would link, spelt another way.
    case
        when findings.rule = 'unknown_person' and near.person_id is not null then 'person_id'
    end as column_name,
    findings.rule,
    case
        when findings.rule in ('duplicate', 'recorded_twice') then 'collapsed'
        when findings.rule = 'further_spell' then 'merged'
        when findings.rule = 'blank_row' then 'skipped'
        when
            findings.rule in (
                'dose_renumbered', 'earlier_dose_missing', 'test_id_reused', 'dated_by_report',
                'other_vaccine', 'placeholder_date', 'before_formulation_existed'
            )
            then 'changed'
        when findings.table_name = 'vaccinations' and findings.fault <> 'unknown_person'
            then 'person_excluded'
        when findings.fault is not null then 'rejected'
        else 'kept'
    end as action
from findings
left join near on findings.person_id = near.person_id
