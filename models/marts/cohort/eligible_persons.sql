-- One row per person in a cohort's population, described on entering it.
select
    samples.study,
    samples.sample,
    persons.person_id,
    samples.start_date + cohort.dose_day as first_dose_date,
    cohort.product,
    {{ variable_columns('persons', 'persons') }}
    cohort.not_paired_by is null as is_vaccinated,
    pairs.vaccinated_id is not null as is_paired
from {{ ref('int_cohort_candidates') }} as persons
inner join {{ ref('int_samples') }} as samples
    on persons.sample_id = samples.sample_id
inner join {{ ref('int_cohort_vaccinees') }} as cohort
    on persons.sample_id = cohort.sample_id
    and persons.person_id = cohort.person_id
    and persons.spell_number = cohort.spell_number
left join {{ ref('int_cohort_pairs') }} as pairs
    on persons.sample_id = pairs.sample_id and persons.person_id = pairs.vaccinated_id
