-- One row per stay of a possible control on the study's matching factors, with a random place.
with

stays as (
    select
        spells.*,
        case
            when samples.draws_by_cell then {{ cell_of('spells') }}
            when samples.is_boxed then cells.cell
            else spells.stratum
        end as cell
    from {{ ref('int_cohort_spells') }} as spells
    inner join {{ ref('int_samples') }} as samples on spells.sample_id = samples.sample_id
    left join {{ ref('int_cohort_cells') }} as cells
        on spells.sample_id = cells.sample_id
        and spells.person_id = cells.person_id
        and not cells.is_vaccinated
)

{{ pool_queue(1, 'stays', 'cell', ref('int_first_pool_vaccinees')) }}
