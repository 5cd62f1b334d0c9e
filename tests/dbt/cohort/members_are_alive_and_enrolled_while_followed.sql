select members.*
from {{ ref('cohort_members') }} as members
inner join {{ ref('int_samples') }} as samples
    on members.study = samples.study and members.sample = samples.sample
left join {{ ref('int_spells') }} as spells
    on members.person_id = spells.person_id and {{ is_in_spell('members.time_zero', 'spells') }}
where
    spells.person_id is null
    or members.days_followed < 1
    or members.time_zero < greatest(samples.start_date, spells.born_on)
    or members.time_zero + (members.days_followed - 1)
    > least(samples.last_date, spells.death_date, spells.enrolled_until)
