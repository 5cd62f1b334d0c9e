-- One row per eligible test in a stratum that has both cases and controls, with its random
-- place in its cell. A cell is a stratum and one value of each caliper.
with

samples as (select * from {{ ref('int_samples') }}),

-- Calipers other than a few years and days go to int_caliper_boxes.
eligible as (
    select * from {{ ref('int_test_selection') }}
    where
        excluded_by is null
        and sample_id not in (select samples.sample_id from samples where samples.is_boxed)
),

-- Where a stratum is one set, its cases cannot also be its controls.
own_sets as (
    select distinct
        eligible.sample_id,
        eligible.stratum,
        eligible.person_id
    from eligible
    inner join samples on eligible.sample_id = samples.sample_id
    where eligible.is_case and samples.controls_per_case is null
),

tests as (
    select eligible.*
    from eligible
    left join own_sets
        on eligible.sample_id = own_sets.sample_id
        and eligible.stratum = own_sets.stratum
        and eligible.person_id = own_sets.person_id
    where eligible.is_case or own_sets.person_id is null
),

mixed_strata as (
    select
        sample_id,
        stratum
    from tests
    group by sample_id, stratum
    having bool_or(is_case) and bool_or(not is_case)
),

placed as (
    select
        tests.sample_id,
        tests.stratum,
        tests.test_id,
        tests.person_id,
        tests.is_case,
        case when samples.age_caliper is null then 0 else tests.age end as cell_age,
        case
            when samples.date_caliper is null then 0
            else {{ days_between('samples.start_date', 'tests.index_date') }}
        end as cell_day,
        {{ draw('samples', ['tests.test_id']) }} as draw
    from tests
    inner join samples on tests.sample_id = samples.sample_id
    inner join mixed_strata
        on tests.sample_id = mixed_strata.sample_id and tests.stratum = mixed_strata.stratum
)

select
    *,
    row_number() over (
        partition by sample_id, stratum, cell_age, cell_day, is_case order by draw
    ) as place
from placed
