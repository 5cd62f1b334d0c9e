-- One row per vaccinee with calipers who can be served, and per control set aside for one: the cell
-- that stands for their stratum in the draw. With replacement, a cell is a stratum and one value of
-- each caliper, drawn in proportion to its controls that day. Without, it is a pair.
{%- set values = each_caliper('caliper_#') %}
{%- set in_order = 'partition by sample_id, cell_number order by day_number' %}
{%- set offer = 'partition by wanted.sample_id, wanted.cell_number, wanted.dose_day'
    ~ ' order by supply.cell_number' %}
with

samples as (select * from {{ ref('int_samples') }} where draws_by_cell),

sides as ({{ neighbouring_boxes() }}),

stays as (
    select
        spells.*,
        {{ cell_of('spells') }} as cell
    from {{ ref('int_cohort_spells') }} as spells
    inner join samples on spells.sample_id = samples.sample_id
),

-- Numbers join far faster than text.
cells as (
    select
        own.*,
        {{ box_of('own.caliper_1', 'samples.caliper_1_width') }} as box,
        row_number() over (partition by own.sample_id order by {{ as_text('own.cell') }})
            as cell_number
    from (select distinct sample_id, stratum, cell, {{ values }} from stays) as own
    inner join samples on own.sample_id = samples.sample_id
),

vaccinees as (
    select
        vaccinees.sample_id,
        vaccinees.person_id,
        vaccinees.dose_day,
        cells.cell_number,
        {{ draw_as_number(draw('samples', ["'cell'", 'vaccinees.person_id'])) }} as number
    from {{ ref('int_cohort_vaccinees') }} as vaccinees
    inner join samples on vaccinees.sample_id = samples.sample_id
    inner join cells
        on vaccinees.sample_id = cells.sample_id and {{ cell_of('vaccinees') }} = cells.cell
    where vaccinees.not_paired_by is null
),

wanted as (select distinct sample_id, cell_number, dose_day from vaccinees),

controls as (
    select stays.sample_id, cells.cell_number, stays.first_day, stays.last_day
    from stays
    inner join cells on stays.sample_id = cells.sample_id and stays.cell = cells.cell
    where stays.first_day <= stays.last_day
),

moves as (
    select sample_id, cell_number, first_day as day_number, 1 as gain from controls
    union all
    select sample_id, cell_number, last_day + 1 as day_number, -1 as gain from controls
),

sizes as (
    select
        sample_id,
        cell_number,
        day_number as first_day,
        lead(day_number) over ({{ in_order }}) - 1 as last_day,
        cast(sum(sum(gain)) over ({{ in_order }}) as integer) as size
    from moves
    group by sample_id, cell_number, day_number
),

-- In blocks of eight days, so that a day is sought among few rows.
blocks as (select distinct sample_id, dose_day - dose_day % 8 as block from wanted),

supply as (
    select
        sizes.*,
        blocks.block
    from sizes
    inner join blocks on sizes.sample_id = blocks.sample_id
    where sizes.size > 0 and blocks.block between sizes.first_day - 7 and sizes.last_day
),

wanting as (select distinct sample_id, cell_number from wanted),

sought as (
    select
        cells.*,
        cells.box + sides.step * (samples.caliper_1_width + 1) as near_box
    from cells
    inner join wanting
        on cells.sample_id = wanting.sample_id and cells.cell_number = wanting.cell_number
    inner join samples on cells.sample_id = samples.sample_id
    cross join sides
),

neighbours as {{ computed_once() }} (
    select
        sought.sample_id,
        sought.cell_number,
        cells.cell_number as control_cell
    from sought
    inner join cells
        on sought.sample_id = cells.sample_id
        and sought.stratum = cells.stratum
        and sought.near_box = cells.box
    inner join samples on sought.sample_id = samples.sample_id
    where {{ are_in_reach('sought', 'cells', 'samples') }}
),

offers as (
    select
        wanted.*,
        neighbours.control_cell,
        supply.size,
        cast(sum(supply.size) over ({{ offer }} rows unbounded preceding) as bigint) as so_far,
        cast(sum(supply.size) over (
            {{ offer }} rows between unbounded preceding and unbounded following
        ) as bigint) as total
    from wanted
    inner join neighbours
        on wanted.sample_id = neighbours.sample_id and wanted.cell_number = neighbours.cell_number
    inner join supply
        on neighbours.sample_id = supply.sample_id
        and neighbours.control_cell = supply.cell_number
        and wanted.dose_day - wanted.dose_day % 8 = supply.block
    where wanted.dose_day between supply.first_day and supply.last_day
),

drawn as {{ computed_once() }} (
    select
        vaccinees.sample_id,
        vaccinees.person_id,
        offers.control_cell
    from vaccinees
    inner join offers
        on vaccinees.sample_id = offers.sample_id
        and vaccinees.cell_number = offers.cell_number
        and vaccinees.dose_day = offers.dose_day
    where vaccinees.number % offers.total between offers.so_far - offers.size and offers.so_far - 1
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
    cells.cell
from drawn
inner join cells on drawn.sample_id = cells.sample_id and drawn.control_cell = cells.cell_number

union all

select sample_id, case_id as person_id, true as is_vaccinated, md5(case_id) as cell from pairs

union all

select sample_id, control_id as person_id, false as is_vaccinated, md5(case_id) as cell from pairs
