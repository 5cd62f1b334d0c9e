-- One row per cohort pair and stretch of a period that both are still followed at the start of.
-- Periods run on the vaccinated member's clock, from start_day up to but not including stop_day.
with

-- Both must meet a window's condition, or it would confound the two.
failed as (
    {{ failed_conditions(
        ref('int_cohort_members'), ['pair_id'], variable_names('persons'), "section like 'window %'"
    ) }}
),

periods as (
    select
        pairs.sample_id,
        pairs.pair_id,
        pairs.vaccinated_id,
        pairs.control_id,
        pairs.vaccinated_days,
        pairs.control_days,
        windows.exposure,
        {{ days_between('pairs.time_zero', 'doses.dose_date') }} + windows.first_day as start_day,
        least(
            {{ days_between('pairs.time_zero', 'doses.dose_date') }} + windows.last_day + 1,
            -- The next dose ends a period for both, whether or not another period follows.
            case
                when windows.max_doses = windows.min_doses
                    then {{ days_between('pairs.time_zero', 'doses.next_dose_date') }}
            end
        ) as stop_day
    from {{ ref('int_cohort_pairs') }} as pairs
    inner join {{ ref('int_samples') }} as samples
        on pairs.sample_id = samples.sample_id
    inner join {{ ref('int_dose_histories') }} as doses
        on samples.history_id = doses.history_id
        and pairs.vaccinated_id = doses.person_id
    inner join {{ ref('study_windows') }} as windows
        on pairs.sample_id = windows.sample_id
        and doses.dose_number = windows.min_doses
        and {{ has_schedule('doses', 'windows') }}
    left join failed
        on pairs.sample_id = failed.sample_id
        and pairs.pair_id = failed.pair_id
        and windows.section = failed.section
    where failed.section is null
)

select * from periods
where start_day < least(stop_day, vaccinated_days, control_days)
