-- One row per person in a cohort's population: why their first dose starts no pair, if it doesn't.
{{ config(materialized='view') }}

select
    spells.*,
    samples.has_comparator,
    case
        when
            spells.dose_day is null
            or spells.dose_day < 0
            or spells.dose_day > {{ days_between('samples.start_date', 'samples.last_date') }}
            then 'no_first_dose'
        when samples.restricts_products and not coalesce(products.is_studied, false)
            then 'other_product'
        when spells.dose_day not between spells.first_entry_day and spells.last_entry_day
            then 'not_eligible_at_dose'
        when spells.positive_day < spells.dose_day then 'earlier_positive'
    end as not_paired_by
from {{ ref('int_cohort_spells') }} as spells
inner join {{ ref('int_samples') }} as samples on spells.sample_id = samples.sample_id
left join {{ ref('study_products') }} as products
    on spells.sample_id = products.sample_id and spells.product = products.product
where spells.is_main
