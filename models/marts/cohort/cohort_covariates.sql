-- One row per pair member and tallied covariate that they have at least one record of.
with

cohort as (
    select sample_id, pair_id, is_vaccinated, person_id, time_zero
    from {{ ref('int_cohort_members') }}
),

covariates as (select * from {{ ref('study_covariates') }} where purpose = 'tally'),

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

records as (select * from {{ ref('int_covariate_records') }} where purpose = 'tally'),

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
        {{ is_in_look_back(
            'records',
            'case when records.is_at_dose2 then members.dose2_date else members.time_zero end'
        ) }}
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
