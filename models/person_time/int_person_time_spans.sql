-- The eligible days as a sum: everyone's, with no outcome; less, for each outcome, those after it.
-- So a further outcome adds rows only for those who have it. An event is a span of no persons.
{{ config(materialized='view') }}

with

stretches as (
    select
        stretches.sample_id,
        stretches.person_id,
        stretches.spell_number,
        stretches.first_day,
        stretches.last_day,
        profiles.profile_id
    from {{ ref('int_person_time_stretches') }} as stretches
    inner join {{ ref('int_person_time_profiles') }} as profiles
        on stretches.sample_id = profiles.sample_id and stretches.profile = profiles.profile
),

parts as (
    select -1 as persons, 0 as events
    union all
    select 0 as persons, 1 as events
)

select
    sample_id,
    person_id,
    spell_number,
    profile_id,
    {{ as_text('null') }} as outcome,
    cast(null as boolean) as is_redated,
    first_day,
    last_day,
    1 as persons,
    0 as events
from stretches

union all

select
    stretches.sample_id,
    stretches.person_id,
    stretches.spell_number,
    stretches.profile_id,
    ends.outcome,
    ends.is_redated,
    greatest(stretches.first_day, ends.last_day - parts.persons) as first_day,
    case when parts.events = 1 then ends.last_day else stretches.last_day end as last_day,
    parts.persons,
    parts.events
from stretches
inner join {{ ref('int_person_time_ends') }} as ends
    on stretches.sample_id = ends.sample_id and stretches.person_id = ends.person_id
cross join parts
where
    case
        when parts.events = 0 then ends.last_day < stretches.last_day
        else ends.event and ends.last_day between stretches.first_day and stretches.last_day
    end
