-- One row per sample and rule: the sound persons that it keeps from starting a pair.
with

spells as (select * from {{ ref('int_cohort_population') }}),

-- A person with several spells leaves only if all of them do, by the rule of the first.
ranked as (
    select
        sample_id,
        excluded_by,
        row_number() over (
            partition by sample_id, person_id order by excluded_by is not null, spell_number
        ) as place
    from spells
    where has_other_spells
),

verdicts as (
    select sample_id, excluded_by as code, 1 as removed from spells
    where excluded_by is not null and not coalesce(has_other_spells, false)
    union all
    select sample_id, excluded_by as code, 1 as removed from ranked
    where excluded_by is not null and place = 1
    union all
    select sample_id, coalesce(not_paired_by, 'unmatched') as code, 1 as removed
    from {{ ref('int_cohort_vaccinees') }}
    union all
    select sample_id, 'unmatched' as code, -1 as removed from {{ ref('int_cohort_pairs') }}
)

select sample_id, code, cast(sum(removed) as bigint) as removed
from verdicts
group by sample_id, code
