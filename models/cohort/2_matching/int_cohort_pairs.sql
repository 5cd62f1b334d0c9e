-- One row per cohort pair, numbered in date order so that a later extract only adds numbers.
with

pairs as (
    select * from {{ ref('int_first_pool_pairs') }}
    union all
    select * from {{ ref('int_second_pool_pairs') }}
),

-- Counted by day first, so that no window holds all of a sample's pairs.
days as (
    select
        sample_id,
        day_number,
        sum(count(*)) over (partition by sample_id order by day_number)
        - count(*) as pairs_before
    from pairs
    group by sample_id, day_number
),

draws as (
    select
        sample_id,
        day_number,
        pool,
        stratum,
        sum(count(*)) over (partition by sample_id, day_number order by pool, stratum)
        - count(*) as pairs_before
    from pairs
    group by sample_id, day_number, pool, stratum
)

select
    pairs.sample_id,
    cast(days.pairs_before + draws.pairs_before + pairs.turn as bigint) as pair_id,
    pairs.product,
    samples.start_date + pairs.day_number as time_zero,
    pairs.vaccinated_id,
    pairs.control_id,
    pairs.pool,
    least(pairs.vaccinated_days, samples.follow_up_days) as vaccinated_days,
    least(pairs.control_days, samples.follow_up_days) as control_days
from pairs
inner join days
    on pairs.sample_id = days.sample_id and pairs.day_number = days.day_number
inner join draws
    on pairs.sample_id = draws.sample_id
    and pairs.day_number = draws.day_number
    and pairs.pool = draws.pool
    and pairs.stratum = draws.stratum
inner join {{ ref('int_samples') }} as samples
    on pairs.sample_id = samples.sample_id
