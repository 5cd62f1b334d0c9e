-- One row per person-time sample and day: the part of the calendar that it is in. A week or a month
-- is named only if no part reaches across two.
{%- set day = 'samples.start_date + days.day_number' %}
with

samples as (
    select * from {{ ref('int_samples') }}
    where design = 'person_time' and last_date >= start_date
),

numbers as (
    select samples.sample_id, {{ series(0, study_day('samples.last_date')) }} as day_number
    from samples
),

days as (select sample_id, cast(day_number as integer) as day_number from numbers),

marked as (
    select
        days.sample_id,
        days.day_number,
        min({{ week_of('(' ~ day ~ ')', 'samples') }}) as week,
        min({{ month_of(day) }}) as month,
        bool_or(cuts.every_days = 7 and cuts.starts_on = samples.week_starts_on) as has_weeks,
        bool_or(cuts.is_monthly) as has_months,
        bool_or(
            cuts.starts_on = {{ day }}
            or {{ days_between('cuts.starts_on', day) }} % cuts.every_days = 0
            or (cuts.is_monthly and {{ part_of('day', day) }} = 1)
        ) as is_cut
    from days
    inner join samples on days.sample_id = samples.sample_id
    left join {{ ref('study_calendar') }} as cuts on days.sample_id = cuts.sample_id
    group by days.sample_id, days.day_number
)

select
    sample_id,
    day_number,
    case when has_weeks then week end as week,
    case when has_months then month end as month,
    cast(
        count(case when is_cut then 1 end) over (partition by sample_id order by day_number)
        as integer
    ) as part_number
from marked
