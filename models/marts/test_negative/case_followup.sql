-- One row per symptomatic eligible case and outcome that is followed from the onset of symptoms.
with

eligible as (
    {{ with_sample_id(
        ref('eligible_tests'),
        'test_id person_id index_date exposure is_case symptomatic symptom_onset_date'
    ) }}
),

outcomes as (
    select * from {{ ref('study_outcomes') }} where within_days_of_onset is not null
),

followed as (
    select
        cases.sample_id,
        cases.test_id,
        cases.person_id,
        cases.exposure,
        cases.symptom_onset_date as onset_date,
        outcomes.outcome,
        outcomes.event,
        outcomes.of_disease,
        least(
            cases.symptom_onset_date + outcomes.within_days_of_onset,
            persons.death_date,
            spells.enrolled_until,
            samples.extraction_date
        ) as last_date,
        case
            when outcomes.event = 'death' and (persons.died_of_disease or not outcomes.of_disease)
                then persons.death_date
        end as death_date
    from eligible as cases
    inner join outcomes on cases.sample_id = outcomes.sample_id
    inner join {{ ref('int_samples') }} as samples
        on cases.sample_id = samples.sample_id
    inner join {{ ref('int_persons') }} as persons on cases.person_id = persons.person_id
    inner join {{ ref('int_spells') }} as spells
        on cases.person_id = spells.person_id and {{ is_in_spell('cases.index_date', 'spells') }}
    where cases.is_case and cases.symptomatic
),

ended as (
    select
        followed.sample_id,
        followed.test_id,
        followed.person_id,
        followed.exposure,
        followed.outcome,
        followed.onset_date,
        followed.last_date,
        min(coalesce(followed.death_date, {{ hospital_date('admissions', 'followed') }}))
            as event_date
    from followed
    left join {{ ref('int_admissions') }} as admissions
        on followed.person_id = admissions.person_id
        and {{ hospital_date('admissions', 'followed') }} >= followed.onset_date
    group by
        followed.sample_id, followed.test_id, followed.person_id, followed.exposure,
        followed.outcome, followed.onset_date, followed.last_date
)

select
    samples.study,
    samples.sample,
    ended.test_id,
    ended.person_id,
    ended.outcome,
    ended.exposure,
    0 as start_day,
    {{ days_between('ended.onset_date', 'least(ended.event_date, ended.last_date)') }}
    + 1 as stop_day,
    coalesce(ended.event_date <= ended.last_date, false) as event
from ended
inner join {{ ref('int_samples') }} as samples on ended.sample_id = samples.sample_id
