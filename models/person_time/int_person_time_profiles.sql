-- One row per person-time sample and combination of the variables in use.
with

profiles as (
    select distinct
        {{ profile_columns('stretches') }}
        stretches.five_year_age,
        stretches.sample_id,
        stretches.profile
    from {{ ref('int_person_time_stretches') }} as stretches
    where stretches.excluded_by is null
)

select
    *,
    cast(row_number() over (order by sample_id, profile) as integer) as profile_id
from profiles
