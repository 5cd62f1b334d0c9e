-- One row per sample and rule that can bias it: the records that it decides, of those it could.
with

samples as (select * from {{ ref('int_samples') }} where design = 'rolling_cohort'),

episodes as (select * from {{ ref('int_episodes') }}),

outcomes as (select * from {{ ref('study_outcomes') }} where not is_redated),

firsts as (
    select
        sample_id,
        person_id,
        min(sample_date) as sample_date
    from episodes
    group by sample_id, person_id
),

pairs as (
    select
        pairs.sample_id,
        coalesce(vaccinated.sample_date < pairs.time_zero, false) as vaccinated_had_it,
        coalesce(controls.sample_date < pairs.time_zero, false) as control_had_it
    from {{ ref('int_cohort_pairs') }} as pairs
    left join firsts as vaccinated
        on pairs.sample_id = vaccinated.sample_id and pairs.vaccinated_id = vaccinated.person_id
    left join firsts as controls
        on pairs.sample_id = controls.sample_id and pairs.control_id = controls.person_id
),

persons as (
    select
        sample_id,
        bool_or(excluded_by is null) as is_kept,
        bool_or(excluded_by = 'outside_population' and lacks_record) as lacks_record
    from {{ ref('int_cohort_population') }}
    where sample_id in (
            select filters.sample_id from {{ ref('study_filters') }} as filters
            where filters.needs_record
        )
    group by sample_id, person_id
),

testing as (select * from {{ ref('int_pair_testing') }}),

admissions as (
    {{ linked_admissions('samples') }}
),

ends as (
    select
        ends.sample_id,
        ends.event as is_event,
        outcomes.event,
        outcomes.dated_by_test,
        episodes.is_repeat
    from {{ ref('int_member_ends') }} as ends
    inner join outcomes on ends.sample_id = outcomes.sample_id and ends.outcome = outcomes.outcome
    left join episodes
        on ends.sample_id = episodes.sample_id
        and ends.person_id = episodes.person_id
        and ends.time_zero + ends.last_day = episodes.sample_date
    where not ends.is_redated
),

-- Whatever its given cause, a death soon after a positive test may be of the disease.
deaths as (
    select
        samples.sample_id,
        bool_or(dead.died_of_disease or episodes.person_id is not null) as is_of_disease
    from {{ ref('int_persons') }} as dead
    inner join samples on dead.death_date between samples.start_date and samples.last_date
    left join episodes
        on samples.sample_id = episodes.sample_id
        and dead.person_id = episodes.person_id
        and dead.death_date between episodes.sample_date and episodes.sample_date + 90
    group by samples.sample_id, dead.person_id
)

{{ counted_rules({
    'pairs': {
        'only_control_had_it': ['true', 'control_had_it and not vaccinated_had_it'],
        'only_vaccinated_had_it': ['true', 'vaccinated_had_it and not control_had_it'],
    },
    'persons': {'no_record_to_time': ['is_kept or lacks_record', 'lacks_record']},
    'testing': {
        'vaccinated_test_more': ['true', 'vaccinated_negatives > control_negatives'],
        'controls_test_more': ['true', 'vaccinated_negatives < control_negatives'],
    },
    'ends': {
        'repeat_positive': ["event = 'positive_test'", 'is_repeat'],
        'untested_death': ["event = 'death' and dated_by_test and is_event", 'is_repeat is null'],
    },
    'deaths': {'other_death': ['true', 'not is_of_disease']},
    'admissions': {
        'no_diagnosis': ['true', 'not has_codes'],
        'other_diagnosis': ['has_codes', 'not is_counted'],
    },
}) }}
