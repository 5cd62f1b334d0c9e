-- One row per vaccinee who wants a control, with their turn in their stratum and day.
with

vaccinees as (
    select
        vaccinees.*,
        coalesce(cells.cell, vaccinees.stratum) as cell
    from {{ ref('int_cohort_vaccinees') }} as vaccinees
    inner join {{ ref('int_samples') }} as samples on vaccinees.sample_id = samples.sample_id
    left join {{ ref('int_cohort_cells') }} as cells
        on vaccinees.sample_id = cells.sample_id
        and vaccinees.person_id = cells.person_id
        and cells.is_vaccinated
    where
        vaccinees.not_paired_by is null
        and (samples.caliper_1_of is null or cells.cell is not null)
)

{{ pool_vaccinees('vaccinees', 'cell') }}
