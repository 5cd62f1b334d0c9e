-- Nested periods can share an event, but no period may run on past it.
select periods.pair_id
from {{ ref('cohort_followup') }} as periods
inner join {{ ref('cohort_followup') }} as events
    on periods.study = events.study
    and periods.sample = events.sample
    and periods.pair_id = events.pair_id
    and periods.is_vaccinated = events.is_vaccinated
    and periods.outcome = events.outcome
where events.event and periods.stop_day > events.stop_day
