-- One row per sample and rule that can bias it: the records that it decides, of those it could.
with

samples as (select * from {{ ref('int_samples') }} where design = 'person_time'),

entries as (select * from {{ ref('int_person_time_entries') }}),

undosed as (
    select
        entries.sample_id,
        entries.person_id in (select tests.person_id from {{ ref('int_tests') }} as tests)
            as is_tested
    from entries
    inner join samples on entries.sample_id = samples.sample_id
    where
        entries.spell_number is not null
        and not exists (
            select 1 from {{ ref('int_dose_histories') }} as doses
            where doses.history_id = samples.history_id and doses.person_id = entries.person_id
        )
),

admissions as (
    {{ linked_admissions('samples') }}
),

-- Some registers close an enrolment just before the death or the admission that ends it.
leavers as (
    select ends.sample_id, ends.last_day > entries.last_day as had_left
    from {{ ref('int_person_time_ends') }} as ends
    inner join entries on ends.sample_id = entries.sample_id and ends.person_id = entries.person_id
    where
        ends.event
        and not ends.is_redated
        and ends.last_day <= entries.last_day
        + case when entries.last_day = entries.last_present_day then 31 else 0 end
),

ends as (
    select
        ends.sample_id,
        ends.event as is_event,
        outcomes.event,
        outcomes.dated_by_test,
        episodes.is_repeat
    from {{ ref('int_person_time_ends') }} as ends
    inner join samples on ends.sample_id = samples.sample_id
    inner join {{ ref('study_outcomes') }} as outcomes
        on ends.sample_id = outcomes.sample_id and ends.outcome = outcomes.outcome
    left join {{ ref('int_episodes') }} as episodes
        on ends.sample_id = episodes.sample_id
        and ends.person_id = episodes.person_id
        and samples.start_date + ends.last_day = episodes.sample_date
    where not (ends.is_redated or outcomes.is_redated)
)

{{ counted_rules({
    'entries': {
        'no_record_to_time': [
            'spell_number is not null or lacks_record', 'spell_number is null and lacks_record'
        ],
    },
    'leavers': {'event_after_leaving': ['true', 'had_left']},
    'undosed': {'undosed_and_tested': ['true', 'is_tested']},
    'ends': {
        'repeat_positive': ["event = 'positive_test'", 'is_repeat'],
        'untested_death': ["event = 'death' and dated_by_test and is_event", 'is_repeat is null'],
    },
    'admissions': {
        'no_diagnosis': ['true', 'not has_codes'],
        'other_diagnosis': ['has_codes', 'not is_counted'],
    },
}) }}

union all

select
    sample_id,
    'event_in_no_window' as code,
    cast(
        sum(case when exposure = '#eligible' then events else -events end) as bigint
    ) as records,
    cast(sum(case when exposure = '#eligible' then events else 0 end) as bigint) as out_of
from {{ ref('int_person_time_steps') }}
where not is_redated and (exposure = '#eligible' or exposure not like '#%')
group by sample_id
