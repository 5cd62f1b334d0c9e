-- One row per cohort sample, day with a positive test, and admission that goes with it.
with

samples as (select * from {{ ref('int_samples') }}),

-- Hospitals code in ICD. Another system's prefix could be the start of an unrelated code.
prefixes as (select * from {{ ref('int_code_prefixes') }} where code_system like 'icd%'),

linked as (
    select
        admissions.*,
        episodes.sample_id,
        episodes.sample_date,
        episodes.infected_on,
        episodes.reinfected_on,
        samples.admission_code_list
    from {{ ref('int_episodes') }} as episodes
    inner join samples on episodes.sample_id = samples.sample_id
    inner join {{ ref('int_admissions') }} as admissions
        on episodes.person_id = admissions.person_id
    where
        {{ days_between('episodes.sample_date', 'admissions.admission_date') }}
        between -samples.episode_days_before and samples.episode_days_after
        -- What follows a reinfection belongs to the reinfection.
        and coalesce(
            admissions.admission_date + samples.episode_days_before < episodes.reinfected_on, true
        )
),

diagnosed as (
    select distinct
        linked.sample_id,
        linked.diagnosis_codes
    from linked
    inner join prefixes
        on linked.sample_id = prefixes.sample_id and linked.admission_code_list = prefixes.code_list
    where position(' ' || prefixes.prefix in linked.diagnosis_codes) > 0
)

select
    linked.*,
    linked.admission_code_list is null
    or linked.diagnosis_codes is null
    or diagnosed.sample_id is not null as is_counted
from linked
left join diagnosed
    on linked.sample_id = diagnosed.sample_id and linked.diagnosis_codes = diagnosed.diagnosis_codes
