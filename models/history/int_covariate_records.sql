-- One row per record, and covariate of a sample that looks for it.
{{ config(materialized='view') }}

{%- set stay = [
    'admissions.icu_date', 'admissions.ventilation_date', 'admissions.severity',
    'admissions.for_disease', 'admissions.diagnosis_codes',
] %}

with

covariates as (select * from {{ ref('study_covariates') }}),

samples as (select * from {{ ref('int_samples') }}),

records as (
    select covariates.*, events.person_id, events.event_date, '' as record_key
    from {{ ref('int_events_checked') }} as events
    inner join covariates on events.kind = covariates.kind
    where events.fault is null

    union all

    select covariates.*, events.person_id, events.event_date, '' as record_key
    from {{ ref('int_coded_events') }} as events
    inner join covariates
        on events.sample_id = covariates.sample_id and events.code_list = covariates.code_list

    union all

    select covariates.*, doses.person_id, doses.event_date, '' as record_key
    from {{ ref('int_other_vaccines') }} as doses
    inner join covariates on doses.sample_id = covariates.sample_id
    where covariates.kind = 'vaccine'

    union all

    select covariates.*, doses.person_id, doses.dose_date as event_date, '' as record_key
    from covariates
    inner join samples on covariates.sample_id = samples.sample_id
    inner join {{ ref('int_dose_histories') }} as doses on samples.history_id = doses.history_id
    where covariates.kind = 'dose'

    union all

    select
        covariates.*,
        tests.person_id,
        tests.sample_date as event_date,
        case when covariates.kind = 'record' then tests.test_id else '' end as record_key
    from covariates
    inner join samples on covariates.sample_id = samples.sample_id
    cross join {{ ref('int_tests') }} as tests
    where
        covariates.kind in ('negative_test', 'positive_test', 'any_positive', 'record')
        and not {{ is_ignored('tests', 'samples') }}
        and case covariates.kind
            when 'negative_test' then tests.result = 'negative'
            when 'positive_test'
                then tests.result = 'positive' and {{ shows_prior_infection('tests', 'samples') }}
            when 'any_positive' then tests.result = 'positive'
            else true
        end

    union all

    select
        covariates.*,
        admissions.person_id,
        admissions.admission_date as event_date,
        case
            when covariates.kind = 'record' then {{ content_of(stay) }} else ''
        end as record_key
    from covariates
    cross join {{ ref('int_admissions') }} as admissions
    where covariates.kind in ('admission', 'record')
)

select * from records
where event_date between coalesce(first_date, event_date) and coalesce(last_date, event_date)
