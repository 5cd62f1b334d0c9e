-- One row per dose record and history, with the fault that it has alone or beside its neighbours.
with

checked as (select * from {{ ref('int_doses_checked') }}),

gaps as (
    select
        person_id,
        same_dose_days,
        dose_date,
        lag(dose_date) over history as previous_date,
        lead(dose_date) over history as next_date
    from checked
    where fault is null
    window history as (partition by history_id, person_id order by dose_date)
),

-- Only the few with two records of nearly one day are sorted with all their columns.
crowded as (
    select distinct person_id from gaps
    where previous_date >= dose_date - same_dose_days or next_date <= dose_date + same_dose_days
),

doses as (
    select
        *,
        lag(dose_date) over history as previous_date,
        lag(product) over history as previous_product,
        lead(dose_date) over history as next_date,
        lead(product) over history as next_product,
        lead(is_unspecified) over history as next_is_unspecified
    from checked
    where exists (select 1 from crowded where crowded.person_id = checked.person_id)
    window
        history as (
            partition by history_id, person_id, fault is null
            order by
                dose_date, is_unspecified, product, given_number nulls last,
                source_line, source_file
        )

    union all

    select
        *,
        cast(null as date) as previous_date,
        {{ as_text('null') }} as previous_product,
        cast(null as date) as next_date,
        {{ as_text('null') }} as next_product,
        cast(null as boolean) as next_is_unspecified
    from checked
    where not exists (select 1 from crowded where crowded.person_id = checked.person_id)
)

select
    history_id,
    person_id,
    dose_date,
    product,
    given_against,
    given_number,
    doses_counted_from,
    study_dose,
    counts_earlier_doses,
    min_days_between_doses,
    source_file,
    source_line,
    note,
    case
        when fault is not null then fault
        when dose_date = previous_date and product = previous_product then 'duplicate'
        when
            dose_date <= previous_date + same_dose_days
            and (product = previous_product or is_unspecified)
            then 'recorded_twice'
        -- Of two records of one dose, the one with a brand stands.
        when next_date <= dose_date + same_dose_days and is_unspecified and not next_is_unspecified
            then 'recorded_twice'
        when dose_date = previous_date then 'two_products_on_one_day'
        when dose_date = next_date and product <> next_product and not next_is_unspecified
            then 'two_products_on_one_day'
    end as fault
from doses
