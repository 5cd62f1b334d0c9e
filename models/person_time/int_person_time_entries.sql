-- One row per person-time sample and person: their first eligible stretch, or else the step of
-- attrition that takes the last of their days.
with

rules as (
    select * from {{ ref('attrition_rules') }} where design = 'person_time' and unit = 'persons'
)

select
    stretches.sample_id,
    stretches.person_id,
    min(case when stretches.excluded_by is null then stretches.spell_number end) as spell_number,
    max(case when stretches.excluded_by is null then stretches.last_day end) as last_day,
    max(case when stretches.excluded_by is distinct from 'not_present' then stretches.last_day end)
        as last_present_day,
    max(rules.step) as step,
    bool_or(stretches.excluded_by = 'outside_population' and stretches.lacks_record) as lacks_record
from {{ ref('int_person_time_stretches') }} as stretches
left join rules on stretches.excluded_by = rules.code
group by stretches.sample_id, stretches.person_id
