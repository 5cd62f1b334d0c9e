-- One row per profile, exposure and day on which the number at risk changes: by how many, and the
-- events of the day before. The exposure `#eligible` has every day, in a window or not.
with

spans as (select * from {{ ref('int_person_time_spans') }}),

samples as (select * from {{ ref('int_samples') }} where design = 'person_time'),

first_doses as (select * from {{ ref('int_dose_histories') }} where dose_date = first_dose_date),

windows as (
    select distinct sample_id, section, exposure, max_doses from {{ ref('study_windows') }}
    where section is not null
),

failed as (
    {{ failed_conditions(
        ref('int_cohort_candidates'),
        ['person_id', 'spell_number'],
        variable_names('persons'),
        "section like 'window %' and sample_id in (select samples.sample_id from samples)",
    ) }}
),

-- The stretches that meet each window's condition.
met as (
    select windows.*, stretches.person_id, stretches.spell_number
    from {{ ref('int_person_time_stretches') }} as stretches
    inner join windows on stretches.sample_id = windows.sample_id
    left join failed
        on stretches.sample_id = failed.sample_id
        and stretches.person_id = failed.person_id
        and stretches.spell_number = failed.spell_number
        and windows.section = failed.section
    where failed.section is null
),

{%- set kept = 'spans.sample_id, spans.outcome, spans.is_redated, spans.persons, spans.events' %}

pieces as (
    select
        {{ kept }},
        spans.profile_id,
        coalesce(met.exposure, samples.undosed) as exposure,
        samples.study_dose - 1 as doses_received,
        spans.first_day,
        least(spans.last_day, {{ study_day('doses.dose_date') }} - 1) as last_day
    from spans
    inner join samples on spans.sample_id = samples.sample_id
    left join first_doses as doses
        on samples.history_id = doses.history_id and spans.person_id = doses.person_id
    left join met
        on spans.sample_id = met.sample_id
        and spans.person_id = met.person_id
        and spans.spell_number = met.spell_number
        and met.max_doses = 0

    union all

    select
        {{ kept }},
        spans.profile_id,
        periods.exposure,
        periods.dose_number as doses_received,
        greatest(spans.first_day, periods.first_day) as first_day,
        least(spans.last_day, periods.last_day) as last_day
    from spans
    inner join {{ ref('int_person_time_periods') }} as periods
        on spans.sample_id = periods.sample_id and spans.person_id = periods.person_id
    left join met
        on spans.sample_id = met.sample_id
        and spans.person_id = met.person_id
        and spans.spell_number = met.spell_number
        and periods.section = met.section
    where periods.section is null or met.section is not null

    union all

    select
        {{ kept }},
        0 as profile_id,
        '#eligible' as exposure,
        0 as doses_received,
        spans.first_day,
        spans.last_day
    from spans
),

sides as (
    select 1 as sign
    union all
    select -1 as sign
),

steps as (
    select
        pieces.sample_id,
        pieces.outcome,
        pieces.is_redated,
        pieces.profile_id,
        pieces.exposure,
        pieces.doses_received,
        case when sides.sign = 1 then pieces.first_day else pieces.last_day + 1 end as day_number,
        sides.sign * pieces.persons as persons,
        case when sides.sign = 1 then 0 else pieces.events end as events
    from pieces
    cross join sides
    where pieces.first_day <= pieces.last_day
)

select
    sample_id,
    outcome,
    is_redated,
    profile_id,
    exposure,
    doses_received,
    day_number,
    cast(sum(persons) as bigint) as persons,
    cast(sum(events) as bigint) as events
from steps
group by sample_id, outcome, is_redated, profile_id, exposure, doses_received, day_number
