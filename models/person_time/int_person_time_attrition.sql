-- One row per sample, unit and rule: the sound persons that it leaves no day, and the days that it
-- takes. After the rules on eligibility, the days are those of the sample's first outcome.
with

samples as (select * from {{ ref('int_samples') }}),

-- A stretch adds its persons on its first day, and takes them off after its last.
followed as (
    select
        steps.sample_id,
        steps.exposure,
        steps.outcome,
        -sum(steps.persons * steps.day_number) as days
    from {{ ref('int_person_time_steps') }} as steps
    inner join samples on steps.sample_id = samples.sample_id
    where coalesce(steps.outcome = samples.first_outcome and not steps.is_redated, true)
    group by steps.sample_id, steps.exposure, steps.outcome
),

stretches as (
    select sample_id, excluded_by, sum(last_day - first_day + 1) as days
    from {{ ref('int_person_time_stretches') }}
    where excluded_by is distinct from 'not_present'
    group by sample_id, excluded_by
),

days as (
    select sample_id, 'all' as code, days from stretches
    union all
    select sample_id, excluded_by as code, days from stretches
    where excluded_by is not null
    union all
    select sample_id, 'after_outcome' as code, -days as days from followed
    where exposure = '#eligible' and outcome is not null
    union all
    select sample_id, substr(exposure, 2) as code, days from followed
    where exposure in ('#other_product', '#too_many_doses')
    union all
    select
        sample_id,
        'no_window' as code,
        case when exposure = '#eligible' then days else -days end as days
    from followed
)

select sample_id, 'person_days' as unit, code, cast(sum(days) as bigint) as removed
from days
group by sample_id, code

union all

select entries.sample_id, 'persons' as unit, rules.code, count(*) as removed
from {{ ref('int_person_time_entries') }} as entries
inner join {{ ref('attrition_rules') }} as rules
    on entries.step = rules.step and rules.design = 'person_time'
where entries.spell_number is null
group by entries.sample_id, rules.code
