-- One row per vaccinee with calipers who can be served, and per control set aside for one: the cell
-- that stands for their stratum in the draw. With replacement, a cell is a stratum and one value of
-- each caliper, drawn in proportion to its controls that day. Without, it is a pair.
{%- set values = each_caliper('caliper_#') %}
{%- set offer = 'partition by wanted.sample_id, wanted.cell, wanted.dose_day' %}
with

samples as (select * from {{ ref('int_samples') }} where draws_by_cell),

sides as ({{ neighbouring_boxes() }}),

vaccinees as (
    select
        vaccinees.*,
        {{ cell_of('vaccinees') }} as cell
    from {{ ref('int_cohort_vaccinees') }} as vaccinees
    inner join samples on vaccinees.sample_id = samples.sample_id
    where vaccinees.not_paired_by is null
),

controls as (
    select
        spells.*,
        {{ cell_of('spells') }} as cell
    from {{ ref('int_cohort_spells') }} as spells
    inner join samples on spells.sample_id = samples.sample_id
    where spells.first_day <= spells.last_day
),

moves as (
    select sample_id, cell, first_day as day_number, 1 as gain from controls
    union all
    select sample_id, cell, last_day + 1 as day_number, -1 as gain from controls
),

supply as (
    select
        sample_id,
        cell,
        day_number as first_day,
        lead(day_number) over (partition by sample_id, cell order by day_number) - 1 as last_day,
        cast(sum(sum(gain)) over (partition by sample_id, cell order by day_number) as bigint)
            as size
    from moves
    group by sample_id, cell, day_number
),

sought as (
    select
        own.*,
        {{ box_of('own.caliper_1', 'samples.caliper_1_width') }}
        + sides.step * (samples.caliper_1_width + 1) as box
    from (select distinct sample_id, stratum, cell, {{ values }} from vaccinees) as own
    inner join samples on own.sample_id = samples.sample_id
    cross join sides
),

offered as (
    select
        own.*,
        {{ box_of('own.caliper_1', 'samples.caliper_1_width') }} as box
    from (select distinct sample_id, stratum, cell, {{ values }} from controls) as own
    inner join samples on own.sample_id = samples.sample_id
),

neighbours as (
    select
        sought.sample_id,
        sought.cell,
        offered.cell as control_cell
    from sought
    inner join offered
        on sought.sample_id = offered.sample_id
        and sought.stratum = offered.stratum
        and sought.box = offered.box
    inner join samples on sought.sample_id = samples.sample_id
    where {{ are_in_reach('sought', 'offered', 'samples') }}
),

wanted as (select distinct sample_id, cell, dose_day from vaccinees),

offers as (
    select
        wanted.*,
        neighbours.control_cell,
        supply.size,
        sum(supply.size) over ({{ offer }} order by {{ as_text('neighbours.control_cell') }})
            as so_far,
        cast(sum(supply.size) over ({{ offer }}) as bigint) as total
    from wanted
    inner join neighbours
        on wanted.sample_id = neighbours.sample_id and wanted.cell = neighbours.cell
    inner join supply
        on neighbours.sample_id = supply.sample_id
        and neighbours.control_cell = supply.cell
        and wanted.dose_day between supply.first_day and supply.last_day
    where supply.size > 0
),

drawn as (
    select
        vaccinees.*,
        {{ draw_as_number(draw('samples', ["'cell'", 'vaccinees.person_id'])) }} as number
    from vaccinees
    inner join samples on vaccinees.sample_id = samples.sample_id
),

pairs as (
    select pairs.*
    from {{ ref('int_caliper_pairs') }} as pairs
    inner join {{ ref('int_samples') }} as cohorts on pairs.sample_id = cohorts.sample_id
    where cohorts.design = 'rolling_cohort'
)

select
    drawn.sample_id,
    drawn.person_id,
    true as is_vaccinated,
    offers.control_cell as cell
from drawn
inner join offers
    on drawn.sample_id = offers.sample_id
    and drawn.cell = offers.cell
    and drawn.dose_day = offers.dose_day
where drawn.number % offers.total between offers.so_far - offers.size and offers.so_far - 1

union all

select sample_id, case_id as person_id, true as is_vaccinated, md5(case_id) as cell from pairs

union all

select sample_id, control_id as person_id, false as is_vaccinated, md5(case_id) as cell from pairs
