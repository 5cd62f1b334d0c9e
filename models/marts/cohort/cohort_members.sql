-- One row per member of a cohort pair, described at time zero.
select
    samples.study,
    samples.sample,
    members.pair_id,
    members.product,
    members.time_zero,
    members.is_vaccinated,
    members.person_id,
    {{ variable_columns('members', 'persons') }}
    members.days_followed
from {{ ref('int_cohort_members') }} as members
inner join {{ ref('int_samples') }} as samples on members.sample_id = samples.sample_id
