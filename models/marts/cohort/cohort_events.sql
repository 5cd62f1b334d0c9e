-- One row per pair member and outcome whose follow-up is ended by the outcome or an infection.
select
    samples.study,
    samples.sample,
    ends.pair_id,
    ends.is_vaccinated,
    ends.outcome,
    ends.last_day,
    ends.event
from {{ ref('int_member_ends') }} as ends
inner join {{ ref('int_samples') }} as samples on ends.sample_id = samples.sample_id
where not ends.is_redated
