-- One row per dose against another disease and sample, as an event with an ATC code.
{{ config(materialized='view') }}

select
    samples.sample_id,
    doses.person_id,
    doses.dose_date as event_date,
    products.atc as code
from {{ ref('int_doses_compared') }} as doses
inner join {{ ref('int_samples') }} as samples on doses.history_id = samples.history_id
left join {{ ref('study_disease_words') }} as words
    on doses.history_id = words.history_id and doses.given_against = words.word
left join {{ ref('products') }} as products
    on coalesce(words.product, doses.product) = products.product
where doses.fault = 'other_vaccine'
