-- One row per pair member and covariate that they have at least one record of.
with

cohort as (
    {{ with_sample_id(ref('cohort_members'), 'pair_id is_vaccinated person_id time_zero') }}
),

covariates as (select * from {{ ref('study_covariates') }}),

members as (
    select
        members.*,
        doses.dose_date as dose2_date
    from cohort as members
    inner join {{ ref('int_cohort_pairs') }} as pairs
        on members.sample_id = pairs.sample_id and members.pair_id = pairs.pair_id
    inner join {{ ref('int_samples') }} as samples
        on members.sample_id = samples.sample_id
    left join {{ ref('int_dose_histories') }} as doses
        on samples.history_id = doses.history_id
        and pairs.vaccinated_id = doses.person_id
        and doses.dose_number = 2
    where exists (
            select 1
            from covariates
            where covariates.sample_id = members.sample_id
        )
),

records as (
    select
        covariates.*,
        events.person_id,
        events.event_date
    from {{ ref('int_events_checked') }} as events
    inner join covariates on events.kind = covariates.kind
    where events.fault is null

    union all

    select
        covariates.*,
        tests.person_id,
        tests.sample_date as event_date
    from {{ ref('int_tests') }} as tests
    inner join covariates on covariates.kind = 'negative_test'
    inner join {{ ref('int_samples') }} as samples
        on covariates.sample_id = samples.sample_id
    where tests.result = 'negative' and not {{ is_ignored('tests', 'samples') }}

    union all

    select
        covariates.*,
        doses.person_id,
        doses.event_date
    from {{ ref('int_other_vaccines') }} as doses
    inner join covariates on doses.sample_id = covariates.sample_id
    where covariates.kind = 'vaccine'

    union all

    select
        covariates.*,
        events.person_id,
        events.event_date
    from {{ ref('int_coded_events') }} as events
    inner join covariates
        on events.sample_id = covariates.sample_id and events.code_list = covariates.code_list
),

counted as (
    select
        members.sample_id,
        members.pair_id,
        members.is_vaccinated,
        records.covariate,
        cast(count(distinct records.event_date) as integer) as days_with_record
    from records
    inner join members
        on records.sample_id = members.sample_id and records.person_id = members.person_id
    where
        {{ days_between(
            'records.event_date',
            'case when records.is_at_dose2 then members.dose2_date else members.time_zero end'
        ) }} between records.min_days_before and records.max_days_before
    group by
        members.sample_id, members.pair_id, members.is_vaccinated, records.covariate
)

select
    samples.study,
    samples.sample,
    counted.pair_id,
    counted.is_vaccinated,
    counted.covariate,
    counted.days_with_record,
    bands.label as band
from counted
inner join {{ ref('int_samples') }} as samples on counted.sample_id = samples.sample_id
left join {{ ref('study_bands') }} as bands
    on counted.sample_id = bands.sample_id
    and counted.covariate = bands.variable
    and counted.days_with_record between bands.low and bands.high
