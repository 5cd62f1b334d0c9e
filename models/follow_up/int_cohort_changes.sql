-- One row per cohort sample, person and stretch between the days on which a variable that selects,
-- matches or sums them can change. The first has no start and the last no end. Most have none.
{%- set in_order = 'partition by sample_id, person_id order by starts_on nulls first' %}
with

samples as (select * from {{ ref('int_samples') }}),

changes as (select * from {{ ref('study_changes') }}),

persons as (select * from {{ ref('int_persons') }}),

births as (select distinct born_on, {{ month_number('born_on') }} as born_in from persons),

months as (select distinct born_in from births),

-- By month first, as few of a lifetime's birthdays fall in the study.
due as (
    select
        changes.sample_id,
        changes.months_after_birth,
        months.born_in
    from changes
    inner join samples on changes.sample_id = samples.sample_id
    cross join months
    where
        months.born_in + changes.months_after_birth
        between {{ month_number('samples.start_date') }} - 1
        and {{ month_number('samples.last_date') }}
),

birthdays as (
    select
        due.sample_id,
        births.born_on,
        {{ day_of_months('births', 'due.months_after_birth') }} as starts_on
    from due
    inner join births on due.born_in = births.born_in
),

days as (
    select
        records.sample_id,
        records.person_id,
        records.event_date + changes.days_after as starts_on
    from {{ ref('int_covariate_records') }} as records
    inner join changes
        on records.sample_id = changes.sample_id and records.covariate = changes.covariate

    union all

    -- An earlier dose moves its variables only while it is the latest.
    select changes.sample_id, doses.person_id, doses.dose_date + changes.days_after as starts_on
    from changes
    inner join samples on changes.sample_id = samples.sample_id
    inner join {{ ref('int_dose_histories') }} as doses on samples.history_id = doses.history_id
    where
        changes.covariate = '#dose'
        and not doses.is_studied
        and doses.dose_date + changes.days_after <= doses.latest_earlier_until

    union all

    select birthdays.sample_id, persons.person_id, birthdays.starts_on
    from birthdays
    inner join persons on birthdays.born_on = persons.born_on

    union all

    select changes.sample_id, persons.person_id, changes.fixed_date as starts_on
    from changes
    cross join persons
    where changes.fixed_date is not null
),

-- After their first dose under study, nobody can enter a pair.
cuts as (
    select distinct days.*
    from days
    inner join samples on days.sample_id = samples.sample_id
    left join {{ ref('int_dose_histories') }} as doses
        on samples.history_id = doses.history_id
        and days.person_id = doses.person_id
        and samples.study_dose = doses.dose_number
        and samples.design = 'rolling_cohort'
    where
        days.starts_on between samples.start_date + 1 and samples.last_date
        and days.starts_on <= coalesce(doses.dose_date, days.starts_on)
),

starts as (
    select * from cuts
    union all
    select distinct sample_id, person_id, cast(null as date) as starts_on from cuts
)

select
    *,
    lead(starts_on) over ({{ in_order }}) - 1 as ends_on,
    cast(row_number() over ({{ in_order }}) as integer) as stretch_number
from starts
