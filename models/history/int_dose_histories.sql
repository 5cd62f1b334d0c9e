-- One row per dose and history, numbered in date order from the day that it counts doses from.
{%- set history = 'partition by history_id, person_id order by dose_date' %}
with

doses as (
    select
        *,
        cast(row_number() over ({{ history }}) as integer) as dose_number,
        first_value(dose_date) over ({{ history }}) as first_dose_date,
        lead(dose_date) over ({{ history }}) as next_dose_date,
        lag(dose_date + min_days_between_doses) over ({{ history }}) as due_from,
        lag(given_number) over ({{ history }}) as previous_number,
        doses_counted_from <= date '1800-01-01' as is_whole_history,
        {{ running_list('product', history) }} as schedule
    from {{ ref('int_doses_compared') }}
    where fault is null and dose_date >= doses_counted_from
)

select
    history_id,
    person_id,
    dose_date,
    product,
    dose_number,
    first_dose_date,
    next_dose_date,
    schedule,
    source_file,
    source_line,
    case
        -- 98 is a booster of no known number, and other high numbers are codes.
        when is_whole_history and given_number = 98 and dose_number = 1 then 'earlier_dose_missing'
        when is_whole_history and given_number between dose_number + 1 and 20
            then 'earlier_dose_missing'
        when not is_whole_history and given_number between previous_number + 2 and 20
            then 'earlier_dose_missing'
        when dose_date < due_from then 'short_interval'
        when is_whole_history and given_number < dose_number then 'dose_renumbered'
    end as note
from doses
