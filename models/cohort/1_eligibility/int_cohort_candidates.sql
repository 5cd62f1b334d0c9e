-- One row per person, spell and cohort sample, with every variable that a cohort study can name.
-- Strata change only with the spell, so age is that at the study's start, or 0 if born later.
{{ config(materialized='view') }}

with

persons as (
    select
        spells.*,
        samples.sample_id
    from {{ ref('int_spells') }} as spells
    cross join {{ ref('int_samples') }} as samples
    -- Those that reach into the study; or one, so that a person who has none is counted.
    where
        samples.design = 'rolling_cohort'
        and (spells.enrol_end >= samples.start_date or spells.is_last_spell)
        and (
            spells.enrol_start <= samples.last_date
            or coalesce(spells.previous_end < samples.start_date, true)
        )
)

{{ with_age_variables('persons', 'greatest(samples.start_date, persons.born_on)') }}
