{# Each member's time in each period, for the outcomes and ends that meet the condition `dating`. #}
{% macro followup(dating) -%}
with

arms as ({{ vaxstudy.both_arms() }}),

ends as (select * from {{ ref('int_member_ends') }} where {{ dating }}),

outcomes as (select * from {{ ref('study_outcomes') }} where is_followed and {{ dating }}),

at_risk as (
    select
        periods.*,
        outcomes.outcome,
        least(periods.stop_day, periods.vaccinated_days, vaccinated.last_day + 1)
            as vaccinated_stop,
        least(periods.stop_day, periods.control_days, controls.last_day + 1) as control_stop,
        coalesce(vaccinated.event and vaccinated.last_day < periods.stop_day, false)
            as vaccinated_event,
        coalesce(controls.event and controls.last_day < periods.stop_day, false) as control_event
    from {{ ref('int_pair_periods') }} as periods
    inner join outcomes on periods.sample_id = outcomes.sample_id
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
)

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
        when arms.is_vaccinated then at_risk.vaccinated_stop else at_risk.control_stop
    end as stop_day,
    case
        when arms.is_vaccinated then at_risk.vaccinated_event else at_risk.control_event
    end as event
from at_risk
inner join {{ ref('int_samples') }} as samples on at_risk.sample_id = samples.sample_id
cross join arms
-- A pair enters a period only if both are at risk at its start.
where at_risk.start_day < least(at_risk.vaccinated_stop, at_risk.control_stop)
{%- endmacro %}
