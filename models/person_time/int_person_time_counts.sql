-- One row per outcome, dating, profile, exposure and run of days with the same number at risk. Its
-- events are on its last day.
{{ config(materialized='view') }}

{%- set cell = 'sample_id, outcome, is_redated, profile_id, exposure, doses_received' %}
{%- set in_order = 'partition by ' ~ cell ~ ' order by day_number' %}

with

steps as (
    select
        steps.sample_id,
        outcomes.outcome,
        outcomes.is_redated,
        steps.profile_id,
        steps.exposure,
        steps.doses_received,
        steps.day_number,
        steps.persons,
        steps.events
    from {{ ref('int_person_time_steps') }} as steps
    inner join {{ ref('study_outcomes') }} as outcomes on steps.sample_id = outcomes.sample_id
    where
        steps.exposure not like '#%'
        -- Everyone's steps have no outcome, and count for each.
        and coalesce(steps.outcome = outcomes.outcome, true)
        and coalesce(steps.is_redated = outcomes.is_redated, true)
),

summed as (
    select {{ cell }}, day_number, sum(persons) as persons, sum(events) as events
    from steps
    group by {{ cell }}, day_number
    having sum(persons) <> 0 or sum(events) > 0
),

runs as (
    select
        {{ cell }},
        day_number as first_day,
        lead(day_number) over ({{ in_order }}) - 1 as last_day,
        cast(sum(persons) over ({{ in_order }} rows unbounded preceding) as bigint) as persons,
        cast(lead(events) over ({{ in_order }}) as bigint) as events
    from summed
)

select * from runs
where persons > 0
