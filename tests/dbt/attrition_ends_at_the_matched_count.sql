-- Fails if a record leaves without a step to count it, or is counted twice.
with

ends as (
    select
        study,
        sample,
        unit,
        min(remaining) as remaining,
        min(removed) as fewest_removed
    from {{ ref('attrition') }}
    group by study, sample, unit
),

days as (
    select runs.study, runs.sample, sum(runs.person_days) as person_days
    from {{ ref('person_time') }} as runs
    inner join {{ ref('int_samples') }} as rules
        on runs.study = rules.study
        and runs.sample = rules.sample
        and runs.outcome = rules.first_outcome
    group by runs.study, runs.sample
)

select samples.*
from {{ ref('samples') }} as samples
left join ends on samples.study = ends.study and samples.sample = ends.sample
left join days on samples.study = days.study and samples.sample = days.sample
where
    ends.fewest_removed < 0
    or ends.remaining
    is distinct from case
        when ends.unit = 'person_days' then coalesce(days.person_days, 0)
        when samples.design = 'rolling_cohort' then samples.sets
        else samples.members
    end
