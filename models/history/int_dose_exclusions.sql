-- One row per sample and person whose doses break one of its rules.
with

samples as (select * from {{ ref('int_samples') }}),

products as (select * from {{ ref('study_products') }}),

doubtful as (
    -- A date in the future is wrong, and so as good as none.
    select
        history_id,
        person_id,
        case when fault <> 'date_in_future' then dose_date end as dose_date,
        false as can_be_renumbered
    from {{ ref('int_doses_compared') }}
    where fault is not null and not {{ is_no_dose('fault') }}

    union all

    select history_id, person_id, dose_date, true as can_be_renumbered
    from {{ ref('int_dose_histories') }}
    where note = 'earlier_dose_missing'
),

breaches as (
    select
        samples.sample_id,
        doubtful.person_id,
        true as is_inconsistent,
        false as has_short_interval,
        cast(null as date) as other_product_date
    from doubtful
    inner join samples on doubtful.history_id = samples.history_id
    -- What comes after the study cannot change anyone's exposure in it.
    where
        not coalesce(doubtful.dose_date > samples.last_date, false)
        and not (doubtful.can_be_renumbered and samples.renumbers_doses)

    union all

    select
        samples.sample_id,
        doses.person_id,
        false as is_inconsistent,
        coalesce(
            doses.dose_number = 1
            and doses.next_dose_date <= samples.last_date
            and doses.next_dose_date < doses.dose_date + products.min_days_to_second_dose,
            false
        ) as has_short_interval,
        -- Pairs do not ask: leaving out those who later take another product uses the future.
        case
            when
                samples.design <> 'rolling_cohort'
                and doses.is_studied
                and samples.restricts_products
                and not coalesce(products.is_studied, false)
                then doses.dose_date
        end as other_product_date
    from {{ ref('int_dose_histories') }} as doses
    inner join samples on doses.history_id = samples.history_id
    left join products
        on samples.sample_id = products.sample_id and doses.product = products.product
)

select
    sample_id,
    person_id,
    bool_or(is_inconsistent) as is_inconsistent,
    bool_or(has_short_interval) as has_short_interval,
    min(other_product_date) as other_product_date
from breaches
where is_inconsistent or has_short_interval or other_product_date is not null
group by sample_id, person_id
