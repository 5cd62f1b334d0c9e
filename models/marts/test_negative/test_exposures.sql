-- One row per eligible test and further grouping, if it follows a dose or fits a window.
with

eligible as (
    {{ with_sample_id(ref('eligible_tests'), 'study sample test_id days_since_dose') }}
),

groupings as (
    select distinct sample_id, grouping_name from {{ ref('study_windows') }}
    where grouping_name <> 'main'
)

select
    tests.study,
    tests.sample,
    groupings.grouping_name,
    tests.test_id,
    -- The vaccinated who fit no window must not pass for the reference.
    coalesce(windows.exposure, 'other') as exposure
from eligible as tests
inner join groupings on tests.sample_id = groupings.sample_id
left join {{ ref('int_test_windows') }} as windows
    on tests.sample_id = windows.sample_id
    and tests.test_id = windows.test_id
    and groupings.grouping_name = windows.grouping_name
where tests.days_since_dose is not null or windows.exposure is not null
