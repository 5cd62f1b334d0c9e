-- One row per candidate test and grouping of exposure in which it fits a window.
with

tests as (select * from {{ ref('int_test_candidates') }}),

failed as (
    {{ failed_conditions(
        ref('int_test_candidates'), ['test_id'], variable_names('tests'), "section like 'window %'"
    ) }}
)

select
    tests.sample_id,
    tests.test_id,
    windows.grouping_name,
    windows.exposure
from tests
inner join {{ ref('study_windows') }} as windows
    on tests.sample_id = windows.sample_id
    and case when tests.days_since_dose is null then 0 else tests.doses_received end
    between windows.min_doses and windows.max_doses
    and {{ has_schedule('tests', 'windows') }}
    -- Day 0 is exposed: registries don't record which came first.
    and coalesce(
        case
            when windows.is_from_first_dose then tests.days_since_first_dose
            else tests.days_since_dose
        end,
        0
    ) between windows.first_day and windows.last_day
left join failed
    on tests.sample_id = failed.sample_id
    and tests.test_id = failed.test_id
    and windows.section = failed.section
where failed.section is null
