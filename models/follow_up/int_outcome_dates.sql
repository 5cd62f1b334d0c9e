-- One row per occurrence of a cohort outcome, or of an infection that stops its follow-up.
-- An occurrence concerns a pair if it is known on or after time zero, even if it began before.
-- Where only new episodes count, it is its episode that must start by then.
with

outcomes as (
    select
        outcomes.*,
        samples.new_episodes_only,
        coalesce(
            outcomes.within_days_of_positive,
            least(samples.episode_days_after, samples.reinfection_days)
        ) as days_to_death
    from {{ ref('study_outcomes') }} as outcomes
    inner join {{ ref('int_samples') }} as samples on outcomes.sample_id = samples.sample_id
    where samples.design in {{ cohort_designs() }}
),

positives as (select * from {{ ref('int_episodes') }}),

admissions as (select * from {{ ref('int_episode_admissions') }} where is_counted),

signs_of_disease as (
    select sample_id, person_id, sample_date as sign_date, infected_on, reinfected_on from positives
    union all
    select sample_id, person_id, admission_date as sign_date, infected_on, reinfected_on
    from admissions
)

select
    outcomes.sample_id,
    outcomes.outcome,
    outcomes.is_redated,
    positives.person_id,
    positives.infected_on as outcome_date,
    positives.infected_on as known_on,
    outcomes.event = 'positive_test'
    and (outcomes.section is null or chosen.outcome is not null) as is_event
from outcomes
inner join positives on outcomes.sample_id = positives.sample_id
left join {{ ref('int_chosen_positives') }} as chosen
    on outcomes.sample_id = chosen.sample_id
    and outcomes.outcome = chosen.outcome
    and positives.person_id = chosen.person_id
    and positives.sample_date = chosen.sample_date
where outcomes.event = 'positive_test' or outcomes.dated_by_test

union all

select
    outcomes.sample_id,
    outcomes.outcome,
    outcomes.is_redated,
    admissions.person_id,
    case
        when outcomes.dated_by_test then admissions.infected_on
        when outcomes.or_earlier_admission then admissions.admission_date
        else {{ hospital_date('admissions', 'outcomes') }}
    end as outcome_date,
    case
        when outcomes.new_episodes_only then admissions.infected_on
        else greatest(admissions.sample_date, {{ hospital_date('admissions', 'outcomes') }})
    end as known_on,
    true as is_event
from outcomes
inner join admissions on outcomes.sample_id = admissions.sample_id
where outcomes.or_earlier_admission or {{ hospital_date('admissions', 'outcomes') }} is not null

union all

-- A death of the disease that follows no positive test keeps its own date.
select
    outcomes.sample_id,
    outcomes.outcome,
    outcomes.is_redated,
    persons.person_id,
    case
        when outcomes.dated_by_test then least(signs.infected_on, persons.death_date)
        else persons.death_date
    end as outcome_date,
    case
        when outcomes.new_episodes_only then least(signs.infected_on, persons.death_date)
        else persons.death_date
    end as known_on,
    true as is_event
from outcomes
cross join {{ ref('int_persons') }} as persons
left join signs_of_disease as signs
    on outcomes.sample_id = signs.sample_id
    and persons.person_id = signs.person_id
    and (outcomes.of_disease or outcomes.within_days_of_positive is not null)
    and persons.death_date between signs.sign_date and signs.sign_date + outcomes.days_to_death
    and persons.death_date < coalesce(signs.reinfected_on, date '9999-12-31')
where
    outcomes.event = 'death'
    and persons.death_date is not null
    and (persons.died_of_disease or not outcomes.of_disease)
    and (signs.person_id is not null or outcomes.within_days_of_positive is null)

union all

select
    outcomes.sample_id,
    outcomes.outcome,
    outcomes.is_redated,
    events.person_id,
    events.event_date as outcome_date,
    events.event_date as known_on,
    true as is_event
from outcomes
inner join {{ ref('int_coded_events') }} as events
    on outcomes.sample_id = events.sample_id and outcomes.code_list = events.code_list
