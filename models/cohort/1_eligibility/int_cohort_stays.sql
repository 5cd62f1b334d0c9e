-- One row per person, cohort sample and stay in one stratum of its population. A spell that changes
-- no matching factor starts no stay. Every day belongs to one stay, from owns_from to owns_until.
{{ config(materialized='view') }}

{%- set person = 'partition by sample_id, person_id order by spell_number' %}
{%- set same = 'sample_id, person_id, stratum, wide_stratum, born_on, called_on, leaves_on, '
    ~ each_caliper('caliper_#') %}
{%- set key = "concat_ws('|', stratum, wide_stratum, " ~ each_caliper(as_text('caliper_#')) ~ ')' %}

with

spells as (select * from {{ ref('int_cohort_population') }} where excluded_by is null),

compared as (
    select
        *,
        lag(enrol_end) over ({{ person }}) + 1 = enrol_start
        and lag({{ key }}) over ({{ person }}) = {{ key }} as goes_on
    from spells
    where has_other_spells
),

numbered as (
    select
        *,
        count(case when not coalesce(goes_on, false) then 1 end) over ({{ person }}) as stay_number
    from compared
),

stays as (
    select
        {{ same }},
        min(spell_number) as spell_number,
        min(case when not coalesce(goes_on, false) then enrol_start end) as enrol_start,
        case when count(enrol_end) = count(*) then max(enrol_end) end as enrol_end,
        stay_number = 1 as is_first
    from numbered
    group by {{ same }}, stay_number
)

select
    {{ same }},
    spell_number,
    enrol_start,
    enrol_end,
    cast(null as date) as owns_from,
    cast(null as date) as owns_until
from spells
where not coalesce(has_other_spells, false)

union all

select
    {{ same }},
    spell_number,
    enrol_start,
    enrol_end,
    case when not is_first then enrol_start end as owns_from,
    lead(enrol_start) over ({{ person }}) - 1 as owns_until
from stays
