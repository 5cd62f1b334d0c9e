-- One row per dose record and history: the product that it counts as, and its fault, if it has one
-- on its own. Samples share a history when they read the doses alike.
{{ config(materialized='view') }}

with

histories as (
    select distinct history_id, disease, doses_counted_from, study_dose, counts_earlier_doses
    from {{ ref('study_samples') }}
),

vaccines as (select * from {{ ref('study_vaccines') }}),

persons as (select * from {{ ref('int_persons') }}),

named as (
    select
        doses.*,
        histories.history_id,
        histories.doses_counted_from,
        histories.study_dose,
        histories.counts_earlier_doses,
        histories.disease || '_unspecified' as unspecified,
        -- A record's own word for its disease outranks a maker's name.
        case
            when not words.is_studied then null
            when vaccines.counts_as is not null then doses.product
            -- Only a product that is known to be against something else is no dose.
            when doses.product is not null and coalesce(vaccines.product, products.product) is null
                then doses.product
            when words.is_studied then 'unspecified'
        end as studied_product,
        coalesce(doses.product, words.word) is not null as is_known
    from {{ ref('stg_vaccinations') }} as doses
    cross join histories
    left join vaccines
        on histories.history_id = vaccines.history_id and doses.product = vaccines.product
    left join {{ ref('products') }} as products on doses.product = products.product
    left join {{ ref('study_disease_words') }} as words
        on histories.history_id = words.history_id and doses.given_against = words.word
)

select
    doses.history_id,
    doses.person_id,
    doses.dose_date,
    case
        when doses.dose_date < vaccines.formulation_from then vaccines.formulation_of
        else coalesce(vaccines.counts_as, doses.product)
    end as product,
    doses.given_against,
    doses.given_number,
    doses.doses_counted_from,
    doses.study_dose,
    doses.counts_earlier_doses,
    coalesce(vaccines.counts_as = doses.unspecified, false) as is_unspecified,
    coalesce(vaccines.same_dose_days, 3) as same_dose_days,
    vaccines.min_days_between_doses,
    doses.source_file,
    doses.source_line,
    case
        when doses.studied_product is null and doses.is_known then 'other_vaccine'
        when
            doses.dose_date is null
            and doses.studied_product is null
            and coalesce(doses.given_number, 0) = 0
            then 'blank_row'
        when
            doses.dose_date is null
            and doses.product = 'unspecified'
            and persons.person_id is not null
            then 'vaccinated_without_dose'
        {{ date_faults('doses.dose_date', 'persons') }}
        when doses.studied_product is null then 'missing_product'
        when doses.dose_date < vaccines.first_available then 'before_product_existed'
    end as fault,
    case
        when doses.dose_date < vaccines.first_public_use then 'before_public_use'
        when doses.dose_date < vaccines.formulation_from then 'before_formulation_existed'
    end as note
from named as doses
left join persons on doses.person_id = persons.person_id
left join vaccines
    on doses.history_id = vaccines.history_id and doses.studied_product = vaccines.product
