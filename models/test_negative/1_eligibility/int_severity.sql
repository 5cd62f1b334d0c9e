-- One row per positive test and sample that led to an admission or death: its worst outcome.
with

samples as (select * from {{ ref('int_samples') }} where design not in {{ cohort_designs() }}),

positives as (select * from {{ ref('int_positives') }}),

outcomes as (
    select
        person_id,
        admission_date as outcome_date,
        admission_date as graded_on,
        case severity when 'critical' then 3 when 'severe' then 2 else 1 end as grade
    from {{ ref('int_admissions') }}
    where for_disease

    union all

    select
        person_id,
        admission_date as outcome_date,
        greatest(admission_date, least(icu_date, ventilation_date)) as graded_on,
        3 as grade
    from {{ ref('int_admissions') }}
    where for_disease and severity is null and coalesce(icu_date, ventilation_date) is not null

    union all

    select
        person_id,
        death_date as outcome_date,
        death_date as graded_on,
        4 as grade
    from {{ ref('int_persons') }}
    where died_of_disease
),

linked as (
    select
        positives.*,
        outcomes.grade,
        positives.sample_date + samples.reinfection_days as reinfection_from,
        outcomes.outcome_date + samples.episode_days_before as reinfection_until
    from positives
    inner join samples on positives.sample_id = samples.sample_id
    inner join outcomes on positives.person_id = outcomes.person_id
    where
        {{ days_between('positives.sample_date', 'outcomes.outcome_date') }}
        between -samples.episode_days_before and samples.episode_days_after
        and not (samples.episode_until_study_end and outcomes.graded_on > samples.last_date)
),

repeats as (
    select
        positives.*,
        lag(positives.sample_date + samples.reinfection_days) over (
            partition by positives.sample_id, positives.person_id
            order by positives.sample_date
        ) as new_from
    from positives
    inner join samples on positives.sample_id = samples.sample_id
    where
        positives.is_studied_type
        and positives.person_id in (select outcomes.person_id from outcomes)
),

episodes as (select * from repeats where sample_date >= coalesce(new_from, sample_date))

select
    sample_id,
    test_id,
    case max(grade)
        when 4 then 'fatal'
        when 3 then 'critical'
        when 2 then 'severe'
        else 'admitted'
    end as severity
from linked
-- What follows a reinfection belongs to the reinfection.
where not exists (
        select 1
        from episodes as later
        where
            later.sample_id = linked.sample_id
            and later.person_id = linked.person_id
            and later.sample_date between linked.reinfection_from and linked.reinfection_until
    )
group by sample_id, test_id
