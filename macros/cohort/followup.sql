{#
Each member's time in each period. Under the other dating, only for the pairs and outcomes that it can change; and
there a period that is not entered has a row of no days, so that it can replace one that was.
#}
{% macro followup(is_redated) -%}
{%- set dating = 'is_redated' if is_redated else 'not is_redated' -%}
with

arms as ({{ vaxstudy.both_arms() }}),

ends as (select * from {{ ref('int_member_ends') }} where {{ dating }}),

outcomes as (select * from {{ ref('study_outcomes') }} where is_followed and {{ dating }}),

dead as (select person_id, death_date from {{ ref('int_persons') }} where death_date is not null),

-- Only the few pairs with a death, so that the join below is to a small table.
deaths as (
    select
        pairs.sample_id,
        pairs.pair_id,
        {{ vaxstudy.days_between('pairs.time_zero', 'vaccinated.death_date') }} as vaccinated_day,
        {{ vaxstudy.days_between('pairs.time_zero', 'controls.death_date') }} as control_day
    from {{ ref('int_cohort_pairs') }} as pairs
    left join dead as vaccinated on pairs.vaccinated_id = vaccinated.person_id
    left join dead as controls on pairs.control_id = controls.person_id
    where coalesce(vaccinated.death_date, controls.death_date) is not null
),

at_risk as (
    select
        periods.*,
        outcomes.outcome,
        least(periods.stop_day, periods.vaccinated_days, vaccinated.last_day + 1)
            as vaccinated_stop,
        least(periods.stop_day, periods.control_days, controls.last_day + 1) as control_stop,
        coalesce(vaccinated.event and vaccinated.last_day < periods.stop_day, false)
            as vaccinated_event,
        coalesce(controls.event and controls.last_day < periods.stop_day, false) as control_event,
        -- The first day of the outcome, of an infection that stops follow-up, or of death.
        least(vaccinated.last_day, deaths.vaccinated_day) as vaccinated_end,
        least(controls.last_day, deaths.control_day) as control_end
    from {{ ref('int_pair_periods') }} as periods
    {%- if is_redated %}
    inner join (select distinct sample_id, pair_id, outcome from {{ ref('int_member_ends') }}) as ended
        on periods.sample_id = ended.sample_id and periods.pair_id = ended.pair_id
    {%- endif %}
    inner join outcomes
        on periods.sample_id = outcomes.sample_id {{ 'and ended.outcome = outcomes.outcome' if is_redated }}
    left join deaths on periods.sample_id = deaths.sample_id and periods.pair_id = deaths.pair_id
    left join ends as vaccinated
        on periods.sample_id = vaccinated.sample_id
        and periods.pair_id = vaccinated.pair_id
        and outcomes.outcome = vaccinated.outcome
        and vaccinated.is_vaccinated
    left join ends as controls
        on periods.sample_id = controls.sample_id
        and periods.pair_id = controls.pair_id
        and outcomes.outcome = controls.outcome
        and not controls.is_vaccinated
),

-- A pair enters a period only if both are at risk at its start.
judged as (select *, start_day < least(vaccinated_stop, control_stop) as is_entered from at_risk)

select
    samples.study,
    samples.sample,
    at_risk.pair_id,
    case when arms.is_vaccinated then at_risk.vaccinated_id else at_risk.control_id end
        as person_id,
    arms.is_vaccinated,
    at_risk.outcome,
    at_risk.exposure,
    at_risk.start_day,
    case
        when not at_risk.is_entered then at_risk.start_day
        when arms.is_vaccinated then at_risk.vaccinated_stop else at_risk.control_stop
    end as stop_day,
    at_risk.is_entered and case
        when arms.is_vaccinated then at_risk.vaccinated_event else at_risk.control_event
    end as event,
    at_risk.is_entered and coalesce(
        case
            when arms.is_vaccinated
                then not at_risk.vaccinated_event and at_risk.vaccinated_end + 1 = at_risk.vaccinated_stop
            else not at_risk.control_event and at_risk.control_end + 1 = at_risk.control_stop
        end,
        false
    ) as competing
from judged as at_risk
inner join {{ ref('int_samples') }} as samples on at_risk.sample_id = samples.sample_id
cross join arms
{{ 'where at_risk.is_entered' if not is_redated }}
{%- endmacro %}
