-- One row per person-time sample, dose under study and window that it opens, up to the next dose.
-- The days after a dose that the study excludes stand under the rule's code, after a #.
{{ config(materialized='view') }}

with

doses as (
    select
        samples.sample_id,
        doses.person_id,
        doses.dose_number,
        doses.schedule,
        {{ study_day('doses.dose_date') }} as dose_day,
        {{ study_day('least(doses.next_dose_date - 1, samples.last_date)') }} as last_day,
        case
            when doses.dose_date >= others.other_product_date then '#other_product'
            when doses.dose_number > samples.max_doses then '#too_many_doses'
        end as excluded_by
    from {{ ref('int_dose_histories') }} as doses
    inner join {{ ref('int_samples') }} as samples on doses.history_id = samples.history_id
    left join {{ ref('int_dose_exclusions') }} as others
        on samples.sample_id = others.sample_id and doses.person_id = others.person_id
    where samples.design = 'person_time' and doses.is_studied
),

windows as (select * from {{ ref('study_windows') }}),

-- A window such as 2+ counts its days from its own first dose.
clocks as (
    select * from doses
    where dose_number in (select windows.min_doses from windows where windows.is_from_first_dose)
),

{%- set day_0 = 'coalesce(clocks.dose_day, doses.dose_day)' %}

periods as (
    select
        doses.sample_id,
        doses.person_id,
        doses.dose_number,
        windows.section,
        coalesce(doses.excluded_by, windows.exposure) as exposure,
        -- Day 0 is exposed: registries don't record which came first.
        greatest(doses.dose_day, {{ day_0 }} + windows.first_day) as first_day,
        least(doses.last_day, {{ day_0 }} + windows.last_day) as last_day
    from doses
    left join windows
        on doses.sample_id = windows.sample_id
        and doses.excluded_by is null
        and doses.dose_number between windows.min_doses and windows.max_doses
        and {{ has_schedule('doses', 'windows') }}
    left join clocks
        on doses.sample_id = clocks.sample_id
        and doses.person_id = clocks.person_id
        and case when windows.is_from_first_dose then windows.min_doses end = clocks.dose_number
)

select * from periods
where exposure is not null and last_day >= greatest(first_day, 0)
