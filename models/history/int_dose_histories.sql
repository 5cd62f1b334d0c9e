-- One row per dose and history, numbered in date order from the day that it counts doses from.
-- A dose that is not under study is an earlier dose.
{%- set history = 'partition by history_id, person_id order by dose_date' %}
{%- set so_far = history ~ ' rows unbounded preceding' %}
{%- set is_counted = 'dose_date >= doses_counted_from' %}
with

doses as (
    select
        *,
        cast(row_number() over ({{ history }}) as integer) as lifetime_number,
        cast(nullif(count(case when {{ is_counted }} then 1 end) over ({{ so_far }}), 0) as integer)
            as dose_number,
        lead(dose_date) over ({{ history }}) as next_dose_date,
        lag(case when {{ is_counted }} then dose_date + min_days_between_doses end)
            over ({{ history }}) as due_from,
        lag(case when {{ is_counted }} then given_number end) over ({{ history }})
            as previous_number,
        doses_counted_from <= date '1800-01-01' as is_whole_history,
        {{ running_list('case when ' ~ is_counted ~ ' then product end', history) }} as schedule
    from {{ ref('int_doses_compared') }}
    where fault is null
),

judged as (
    select
        *,
        coalesce(dose_number >= study_dose, false) as is_studied,
        is_whole_history or (counts_earlier_doses and dose_number is null) as needs_all_before
    from doses
)

select
    history_id,
    person_id,
    dose_date,
    product,
    dose_number,
    lifetime_number,
    is_studied,
    min(case when is_studied then dose_date end) over ({{ so_far }}) as first_dose_date,
    next_dose_date,
    -- Variables read the days before, so a dose is the latest up to the day of the next.
    case
        when next_dose_date < doses_counted_from or dose_number + 1 < study_dose
            then coalesce(next_dose_date, date '9999-12-31')
        else date '9999-12-31'
    end as latest_earlier_until,
    nullif(schedule, '') as schedule,
    source_file,
    source_line,
    case
        -- 98 is a booster of no known number, and other high numbers are codes.
        when needs_all_before and given_number = 98 and lifetime_number = 1
            then 'earlier_dose_missing'
        when needs_all_before and given_number between lifetime_number + 1 and 20
            then 'earlier_dose_missing'
        when not is_whole_history and given_number between previous_number + 2 and 20
            then 'earlier_dose_missing'
        when dose_date < due_from then 'short_interval'
        when is_whole_history and given_number < dose_number then 'dose_renumbered'
    end as note
from judged
