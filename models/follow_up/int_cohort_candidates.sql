-- One row per person, spell and cohort sample, with every variable on the spell's first day in the
-- study. Spells are cut at int_cohort_changes, so what selects and matches holds to their last.
with

spells as (
    select
        spells.*,
        samples.sample_id,
        greatest(samples.start_date, spells.born_on, spells.enrol_start) as index_date,
        {{ age_on('spells', 'greatest(samples.start_date, spells.born_on)') }} as age_at_start
    from {{ ref('int_spells') }} as spells
    cross join {{ ref('int_samples') }} as samples
    -- Those that reach into the study; or one, so that a person who has none is counted.
    where
        samples.design in {{ cohort_designs() }}
        and (spells.enrol_end >= samples.start_date or spells.is_last_spell)
        and (
            spells.enrol_start <= samples.last_date
            or coalesce(spells.previous_end < samples.start_date, true)
        )
),

persons as (
    select
        {{ further_columns('spells', ['persons']) }}
        spells.sample_id,
        spells.person_id,
        spells.birth_date,
        spells.born_on,
        spells.given_age,
        spells.age_at_start,
        spells.sex,
        spells.region,
        spells.death_date,
        spells.enrolled_since,
        spells.enrolled_until,
        -- A study has fewer days than this, so the numbers keep their order.
        spells.spell_number * 32768 + coalesce(changes.stretch_number, 0) as spell_number,
        greatest(spells.index_date, changes.starts_on) as index_date,
        greatest(spells.enrol_start, changes.starts_on) as enrol_start,
        least(spells.enrol_end, changes.ends_on) as enrol_end,
        coalesce(changes.starts_on - 1, spells.previous_end) as previous_end,
        spells.is_last_spell and changes.ends_on is null as is_last_spell
    from spells
    left join {{ ref('int_cohort_changes') }} as changes
        on spells.sample_id = changes.sample_id
        and spells.person_id = changes.person_id
        and spells.index_date <= coalesce(changes.ends_on, date '9999-12-31')
        and coalesce(spells.enrol_end, date '9999-12-31')
        >= coalesce(changes.starts_on, date '1800-01-01')
)

{%- set age_day -%}
    case
        when samples.holds_age then greatest(samples.start_date, persons.born_on)
        else persons.index_date
    end
{%- endset %}

select * from (
    {{ with_variables('persons', 'persons', age_day) }}
) as described
