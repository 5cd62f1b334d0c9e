-- One row per member of a matched set: the drawn pairs, as repaired, or a whole stratum.
with

repaired as (select * from {{ ref('int_repaired_pairs') }}),

pairs as (
    select
        drawn.sample_id,
        drawn.case_id,
        drawn.control_id
    from {{ ref('int_drawn_pairs') }} as drawn
    where
        not drawn.is_self_match
        and not exists (
            select 1
            from repaired
            where
                repaired.sample_id = drawn.sample_id
                and repaired.control_id = drawn.control_id
        )

    union all

    select
        sample_id,
        case_id,
        control_id
    from repaired

    union all

    select
        boxed.sample_id,
        boxed.case_id,
        boxed.control_id
    from {{ ref('int_caliper_pairs') }} as boxed
    inner join {{ ref('int_samples') }} as samples on boxed.sample_id = samples.sample_id
    where samples.design not in {{ cohort_designs() }}
)

select distinct
    sample_id,
    case_id as set_id,
    case_id as test_id
from pairs

union all

select
    sample_id,
    case_id as set_id,
    control_id as test_id
from pairs

union all

-- Where a case takes all controls, each stratum is one set.
select
    queue.sample_id,
    queue.stratum as set_id,
    queue.test_id
from {{ ref('int_matching_queue') }} as queue
inner join {{ ref('int_samples') }} as samples
    on queue.sample_id = samples.sample_id
where samples.controls_per_case is null
