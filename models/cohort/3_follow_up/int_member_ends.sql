-- One row per pair member, outcome and dating whose follow-up is ended by it or by an infection.
with

pairs as (select * from {{ ref('int_cohort_pairs') }}),

members as (
    {%- for arm in ('vaccinated', 'control') %}
    {{ 'union all' if not loop.first }}
    select
        sample_id,
        pair_id,
        time_zero,
        {{ 'true' if loop.first else 'false' }} as is_vaccinated,
        {{ arm }}_id as person_id,
        {{ arm }}_days as days_followed
    from pairs
    {%- endfor %}
),

dated as (
    select
        members.*,
        outcomes.outcome,
        outcomes.is_redated,
        outcomes.is_event,
        {{ days_between('members.time_zero', 'outcomes.outcome_date') }} as day_number
    from members
    inner join {{ ref('int_outcome_dates') }} as outcomes
        on members.sample_id = outcomes.sample_id
        and members.person_id = outcomes.person_id
        and members.time_zero <= outcomes.known_on
)

select
    sample_id,
    pair_id,
    is_vaccinated,
    person_id,
    time_zero,
    outcome,
    is_redated,
    min(day_number) as last_day,
    coalesce(min(case when is_event then day_number end) = min(day_number), false) as event
from dated
where day_number < days_followed
group by sample_id, pair_id, is_vaccinated, person_id, time_zero, outcome, is_redated
