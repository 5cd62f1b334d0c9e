-- One row per person, spell and cohort sample: its strata, and the rule that excludes it, if any.
{%- set day = days_between('samples.start_date', 'persons.index_date') %}
with

samples as (select * from {{ ref('int_samples') }} where design is distinct from 'person_time'),

factors as (
    {{ matching_factors('persons', pool=1) }}
),

wide_factors as (
    {{ matching_factors('persons', pool=2) }}
),

persons as (
    select
        persons.sample_id,
        persons.person_id,
        persons.age_at_start as age,
        persons.birth_year,
        persons.born_on,
        persons.spell_number,
        persons.previous_end is not null or not persons.is_last_spell as has_other_spells,
        persons.enrol_start,
        persons.enrol_end,
        persons.enrolled_since,
        least(persons.death_date, persons.enrolled_until) as leaves_on,
        {{ stratum('persons', 'factors', 'persons', day) }} as stratum,
        {{ caliper_values('persons', 'samples', 'persons', day) }},
        case
            when samples.has_second_pool
                then {{ stratum('persons', 'wide_factors', 'persons', day) }}
            else ''
        end as wide_stratum
    from {{ ref('int_cohort_candidates') }} as persons
    inner join samples on persons.sample_id = samples.sample_id
    left join factors on persons.sample_id = factors.sample_id
    left join wide_factors on persons.sample_id = wide_factors.sample_id
)

select
    persons.*,
    calls.called_on,
    failed.lacks_record,
    case
        when samples.enrolled_by is not null
            and not coalesce(persons.enrolled_since <= samples.enrolled_by, false)
            then 'enrolled_too_late'
        when persons.age is null and coalesce(samples.min_age, samples.max_age) is not null
            then 'outside_ages'
        when (samples.age_is_at_start or persons.born_on is null)
            and (persons.age < samples.min_age or persons.age > samples.max_age)
            then 'outside_ages'
        when not samples.age_is_at_start
            and (
                {{ birthday('persons', 'samples.min_age') }} > samples.last_date
                or {{ birthday('persons', 'samples.max_age + 1') }} <= samples.start_date
            )
            then 'outside_ages'
        when samples.has_call_calendar and calls.called_on is null then 'never_called'
        when failed.has_too_few_doses then 'too_few_doses'
        when failed.fails_population then 'outside_population'
        when failed.is_incomplete then 'incomplete'
        when doses.is_inconsistent then 'inconsistent_doses'
        when doses.has_short_interval then 'short_interval'
        when persons.stratum is null or persons.wide_stratum is null then 'missing_factor'
        when {{ each_caliper('persons.caliper_# is null', ' or ') }} then 'missing_factor'
    end as excluded_by
from persons
inner join samples on persons.sample_id = samples.sample_id
left join {{ ref('study_calls') }} as calls
    on persons.sample_id = calls.sample_id
    and persons.birth_year between calls.first_year and calls.last_year
left join {{ ref('int_cohort_filters') }} as failed
    on persons.sample_id = failed.sample_id
    and persons.person_id = failed.person_id
    and persons.spell_number = failed.spell_number
left join {{ ref('int_dose_exclusions') }} as doses
    on persons.sample_id = doses.sample_id and persons.person_id = doses.person_id
