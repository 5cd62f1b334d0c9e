-- Once in each stay, for someone who changes stratum or returns.
select
    pairs.sample_id,
    pairs.control_id
from {{ ref('int_cohort_pairs') }} as pairs
inner join {{ ref('int_samples') }} as samples on pairs.sample_id = samples.sample_id
inner join {{ ref('int_cohort_spells') }} as spells
    on pairs.sample_id = spells.sample_id and pairs.control_id = spells.person_id
where
    not samples.with_replacement
    and {{ days_between('samples.start_date', 'pairs.time_zero') }}
    between spells.first_day and spells.last_day
group by pairs.sample_id, pairs.pool, pairs.control_id, spells.spell_number
having count(*) > 1
