-- One row per person with an eligible day in a person-time sample, described on the first.
with

first_doses as (select * from {{ ref('int_dose_histories') }} where dose_date = first_dose_date)

select
    samples.study,
    samples.sample,
    persons.person_id,
    persons.index_date as entered_on,
    doses.dose_date as first_dose_date,
    {{ profile_columns('persons', is_mart=true) }}
    coalesce(doses.dose_date <= samples.start_date + entries.last_day, false) as is_vaccinated
from {{ ref('int_person_time_entries') }} as entries
inner join {{ ref('int_cohort_candidates') }} as persons
    on entries.sample_id = persons.sample_id
    and entries.person_id = persons.person_id
    and entries.spell_number = persons.spell_number
inner join {{ ref('int_samples') }} as samples on entries.sample_id = samples.sample_id
left join first_doses as doses
    on samples.history_id = doses.history_id and entries.person_id = doses.person_id
