{# Each stratum's possible controls, once for each of their stays, in one random queue, which opens on the day of its first vaccinee. #}
{% macro pool_queue(pool, stays, stratum, vaccinees) -%}
select
    strata.*,
    spells.person_id,
    spells.switch_day,
    spells.end_day,
    spells.last_day,
    greatest(spells.first_day, strata.opens_on) as first_day,
    row_number() over (
        partition by strata.sample_id, strata.stratum
        -- A shuffle hashes the place, so those who enter later must not move anyone's.
        order by
            greatest(spells.first_day, strata.opens_on),
            {{ vaxstudy.draw('samples', ["'" ~ pool ~ "'", 'spells.person_id']) }},
            spells.last_day
    ) - 1 as place
from {{ stays }} as spells
inner join (
    select sample_id, stratum, min(day_number) as opens_on from {{ vaccinees }} group by sample_id, stratum
) as strata on spells.sample_id = strata.sample_id and spells.{{ stratum }} = strata.stratum
inner join {{ ref('int_samples') }} as samples on spells.sample_id = samples.sample_id
where spells.last_day >= strata.opens_on
    -- The places of such stays are part of the draws of release 1, which had no others.
    and (spells.first_day <= spells.last_day or not samples.has_changes)
{%- endmacro %}
