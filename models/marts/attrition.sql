-- One row per selection step of a sample. A cohort counts persons, and person-time then their days;
-- the other designs count tests.
with

samples as (
    select
        *,
        case when design in {{ cohort_designs() }} then 'persons' else 'tests' end as unit,
        case design
            when 'rolling_cohort' then 'cohort' when 'case_case' then 'test_negative' else design
        end as built_as
    from {{ ref('int_samples') }}
),

checked as (
    select 'tests' as unit, fault from {{ ref('int_tests_checked') }}
    union all
    select 'persons' as unit, fault from {{ ref('int_persons_checked') }}
    union all
    -- These never reached the input tables. One record can break more than one rule.
    select table_name as unit, 'unreadable' as fault
    from {{ ref('stg_intake_log') }}
    where action in ('rejected', 'merged')
    group by table_name, source_file, source_line
),

records as (
    select
        unit,
        count(*) as total,
        count(fault) as faulty
    from checked
    group by unit
),

counts as (
    select samples.sample_id, samples.unit, 'all' as code, records.total as removed
    from samples
    inner join records on samples.unit = records.unit
    union all
    select samples.sample_id, samples.unit, 'faulty' as code, records.faulty as removed
    from samples
    inner join records on samples.unit = records.unit
    {%- for design in built_designs() %}
    {%- set unit = {'test_negative': "'tests' as ", 'cohort': "'persons' as "}.get(design, '') %}
    union all
    select sample_id, {{ unit }}unit, code, removed from {{ ref('int_' ~ design ~ '_attrition') }}
    {%- endfor %}
),

steps as (
    select
        samples.sample_id,
        rules.unit,
        rules.step,
        rules.code,
        rules.rule,
        cast(coalesce(sum(counts.removed), 0) as bigint) as removed
    from samples
    inner join {{ ref('attrition_rules') }} as rules on samples.built_as = rules.design
    left join counts
        on samples.sample_id = counts.sample_id
        and rules.unit = counts.unit
        and rules.code = counts.code
    group by samples.sample_id, rules.unit, rules.step, rules.code, rules.rule
)

select
    samples.study,
    samples.sample,
    steps.step,
    steps.rule,
    -- The step `all` brings the records in.
    case when steps.code = 'all' then 0 else steps.removed end as removed,
    cast(
        sum(case when steps.code = 'all' then steps.removed else -steps.removed end)
            over (partition by steps.sample_id, steps.unit order by steps.step)
        as bigint
    ) as remaining,
    steps.code,
    steps.unit
from steps
inner join samples on steps.sample_id = samples.sample_id
