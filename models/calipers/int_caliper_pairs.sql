-- One row per pair within calipers. Those whom the boxes left over take turns, each taking the
-- nearest free control in reach, so that nobody stays short beside one.
with {{ recursive() }}

samples as (select * from {{ ref('int_samples') }}),

members as (select * from {{ ref('int_caliper_boxes') }}),

sides as ({{ neighbouring_boxes() }}),

free as (
    select
        members.*,
        {{ box_of('members.caliper_1', 'samples.caliper_1_width') }} as box,
        samples.caliper_1_width + 1 as box_width,
        row_number() over (
            partition by members.sample_id, members.stratum, members.is_case
            order by members.slot, members.draw
        ) as place
    from members
    inner join samples on members.sample_id = samples.sample_id
    where members.pair_key is null
),

cases as (
    select
        free.*,
        free.box + sides.step * free.box_width as near_box
    from free
    cross join sides
    where free.is_case
),

{%- set distance = each_caliper(
    as_number('abs(cases.caliper_# - controls.caliper_#)') ~ ' / (samples.caliper_#_width + 1)',
    ' + '
) %}

options as (
    select
        cases.sample_id,
        cases.stratum,
        cases.place as case_place,
        controls.place as control_place,
        row_number() over (
            partition by cases.sample_id, cases.stratum, cases.place
            order by {{ distance }}, controls.place
        ) as preference
    from cases
    inner join free as controls
        on cases.sample_id = controls.sample_id
        and cases.stratum = controls.stratum
        and cases.near_box = controls.box
    inner join samples on cases.sample_id = samples.sample_id
    where
        not controls.is_case
        and cases.person_id <> controls.person_id
        and {{ are_in_reach('cases', 'controls', 'samples') }}
),

turns as {{ computed_once() }} (
    select
        sample_id,
        stratum,
        cast(case_place as bigint) as case_place,
        {{ array_of('cast(control_place as bigint)', 'preference') }} as choices,
        row_number() over (partition by sample_id, stratum order by case_place) as turn
    from options
    group by sample_id, stratum, case_place
),

{%- set still_free = array_where('turns.choices', 'not ' ~ array_has('taken.places', 'item')) %}

{{ fold(
    'taken', 'turns', 'turn',
    columns=['case_place', 'choices'],
    working={'earlier': 'taken.places', 'chosen': array_take(still_free, 1)},
    carried={'places': (no_numbers(), dbt.array_concat('today.earlier', 'today.chosen'))},
    given={
        'case_place': ('cast(null as bigint)', 'today.case_place'),
        'control_place': ('cast(null as bigint)', array_first('today.chosen')),
    }
) }}

select
    cases.sample_id,
    cases.member_id as case_id,
    controls.member_id as control_id
from members as cases
inner join members as controls
    on cases.sample_id = controls.sample_id
    and cases.stratum = controls.stratum
    and cases.pair_key = controls.pair_key
where cases.is_case and not controls.is_case

union all

select
    taken.sample_id,
    cases.member_id as case_id,
    controls.member_id as control_id
from taken
inner join free as cases
    on taken.sample_id = cases.sample_id
    and taken.stratum = cases.stratum
    and taken.case_place = cases.place
inner join free as controls
    on taken.sample_id = controls.sample_id
    and taken.stratum = controls.stratum
    and taken.control_place = controls.place
where cases.is_case and not controls.is_case
