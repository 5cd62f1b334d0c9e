-- One row per cohort sample, person and day with a positive test, and the episode that it is of.
{%- set history = 'partition by sample_id, person_id order by sample_date' %}
with

samples as (select * from {{ ref('int_samples') }} where design in {{ cohort_designs() }}),

positives as (
    select distinct
        positives.sample_id,
        positives.person_id,
        positives.sample_date,
        samples.reinfection_days,
        samples.new_episodes_only
    from {{ ref('int_positives') }} as positives
    inner join samples on positives.sample_id = samples.sample_id
    where positives.is_studied_type
),

compared as (
    select
        *,
        coalesce(sample_date < lag(sample_date) over ({{ history }}) + reinfection_days, false)
            as is_repeat
    from positives
),

marked as (
    select
        *,
        case when not is_repeat then sample_date end as starts_on
    from compared
)

select
    sample_id,
    person_id,
    sample_date,
    is_repeat,
    -- Where any positive counts, each stands for itself.
    case
        when new_episodes_only then max(starts_on) over ({{ history }} rows unbounded preceding)
        else sample_date
    end as infected_on,
    min(case when new_episodes_only then starts_on end)
        over ({{ history }} rows between 1 following and unbounded following) as reinfected_on
from marked
