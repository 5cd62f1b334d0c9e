-- One row per sample and rule that can bias it: the records that it decides, of those it could.
with

samples as (select * from {{ ref('int_samples') }}),

episodes as (select * from {{ ref('int_episodes') }}),

pairs as (select * from {{ ref('int_cohort_pairs') }}),

entrants as (
    {%- for arm in ('vaccinated', 'control') %}
    {{ 'union' if not loop.first }}
    select pairs.sample_id, pairs.pair_id
    from pairs
    inner join samples on pairs.sample_id = samples.sample_id
    inner join episodes
        on pairs.sample_id = episodes.sample_id and pairs.{{ arm }}_id = episodes.person_id
    where
        {{ days_between('episodes.sample_date', 'pairs.time_zero') }}
        between 1 and samples.reinfection_days - 1
    {%- endfor %}
),

-- Each admission once, by the positive test nearest before it.
admissions as (
    select
        admissions.sample_id,
        bool_or(admissions.is_counted) as is_counted,
        bool_or(admissions.for_disease) as for_disease,
        count(admissions.diagnosis_codes) > 0 as has_codes,
        min({{ days_between('admissions.sample_date', 'admissions.admission_date') }}) as days_after
    from {{ ref('int_episode_admissions') }} as admissions
    inner join samples on admissions.sample_id = samples.sample_id
    where admissions.admission_date between samples.start_date and samples.last_date
    group by admissions.sample_id, admissions.person_id, admissions.admission_date
),

infections as (
    select
        ends.sample_id,
        episodes.is_repeat
    from {{ ref('int_member_ends') }} as ends
    inner join {{ ref('study_outcomes') }} as outcomes
        on ends.sample_id = outcomes.sample_id and ends.outcome = outcomes.outcome
    left join episodes
        on ends.sample_id = episodes.sample_id
        and ends.person_id = episodes.person_id
        and ends.time_zero + ends.last_day = episodes.sample_date
    where outcomes.event = 'positive_test'
),

entries as (
    select
        pairs.sample_id,
        entrants.pair_id is not null as is_in_episode
    from pairs
    left join entrants on pairs.sample_id = entrants.sample_id and pairs.pair_id = entrants.pair_id
)

{{ counted_rules({
    'entries': {'entry_in_episode': ['true', 'is_in_episode']},
    'infections': {'repeat_positive': ['true', 'is_repeat']},
    'admissions': {
        'no_diagnosis': ['true', 'not has_codes'],
        'other_diagnosis': ['has_codes', 'not is_counted'],
        'other_reason': ['is_counted', 'not for_disease'],
        'late_admission': ['is_counted', 'days_after > 60'],
    },
}) }}
