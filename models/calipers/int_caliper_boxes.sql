-- One row per control, and per control that a case or vaccinee wants, where calipers are free to be
-- any number. Equal values pair first. Then a grid is laid at random, several times, and those in
-- one box pair at random: a box is one caliper wide, so the work never grows with its square.
{%- set designs = built_designs() %}
{%- set kept = 'sample_id, stratum, member_id, person_id, is_case, slot, draw, '
    ~ each_caliper('caliper_#') %}
{%- set box = 'partition by sample_id, stratum, box' %}
with

samples as (select * from {{ ref('int_samples') }} where is_boxed),

members as (
    {%- if 'test_negative' in designs %}
    select
        tests.sample_id,
        tests.stratum,
        tests.test_id as member_id,
        tests.person_id,
        tests.is_case,
        slots.slot,
        {{ each_caliper('tests.caliper_#') }}
    from {{ ref('int_test_selection') }} as tests
    inner join samples on tests.sample_id = samples.sample_id
    inner join {{ ref('study_passes') }} as slots on tests.sample_id = slots.sample_id
    where tests.excluded_by is null and (tests.is_case or slots.slot = 1)
    {%- endif %}
    {{ 'union all' if 'test_negative' in designs and 'cohort' in designs }}
    {%- if 'cohort' in designs %}
    select
        persons.sample_id,
        persons.stratum || '|' || {{ as_text('persons.dose_day') }} as stratum,
        persons.person_id as member_id,
        persons.person_id,
        persons.not_paired_by is null as is_case,
        1 as slot,
        {{ each_caliper('persons.caliper_#') }}
    from {{ ref('int_cohort_vaccinees') }} as persons
    inner join samples on persons.sample_id = samples.sample_id
    where persons.not_paired_by is null or persons.first_day <= persons.last_day
    {%- endif %}
),

round_0 as (
    select
        members.*,
        {{ draw('samples', ['members.member_id']) }} as draw,
        {{ as_text('null') }} as pair_key
    from members
    inner join samples on members.sample_id = samples.sample_id
),

{%- for round in range(1, 6) %}
{%- set shift = draw_as_number(draw('samples', ["'" ~ round ~ " #'", 'previous.stratum'])) %}
{#- Sixteen random groups have grids that are evenly apart, or a clump would lean to one side. #}
{%- set digit = 'substr(previous.draw, ' ~ (10 + round) ~ ', 1)' %}
{%- set part = '(position(' ~ digit ~ " in '0123456789abcdef') * (2 * # - 1) % 16)" %}
{%- set apart = part ~ ' * ' ~ shift_right('samples.caliper_#_width', 4) %}
{%- set moved = ['previous.caliper_#', shift, apart] | join(' + ') %}
{%- set start = box_of(moved, 'samples.caliper_#_width') %}
{%- set key = each_caliper(as_text('previous.caliper_#')) if round == 1
    else digit ~ ', ' ~ each_caliper(as_text(start)) %}
{%- set takes_part = 'previous.slot = 1' if round <= 3
    else 'not (previous.is_held_1 or previous.is_held_2)' %}
{%- set pair = 'over (partition by sample_id, stratum, pair_key)' %}

{%- if round == 4 %}
{%- set wide = '(2 * samples.caliper_1_width + 1)' %}

-- First controls come before anyone's second, so those near a case who still has none are held
-- back. Two in reach share a double box on one of two grids.
held as (
    select
        {%- for shift in ('0', 'samples.caliper_1_width + 1') %}
        bool_or(previous.is_case and previous.slot = 1 and previous.pair_key is null) over (
            partition by
                previous.sample_id,
                previous.stratum,
                {{ box_of('previous.caliper_1 + ' ~ shift, wide) }}
        ) as is_held_{{ loop.index }},
        {%- endfor %}
        previous.*
    from checked_3 as previous
    inner join samples on previous.sample_id = samples.sample_id
),
{%- endif %}

boxes_{{ round }} as (
    select
        previous.*,
        case
            when previous.pair_key is null and {{ takes_part }}
                then concat_ws('|', '{{ round }}', {{ key }})
        end as box
    from {{ 'held' if round == 4 else 'round_' ~ (round - 1) }} as previous
    inner join samples on previous.sample_id = samples.sample_id
),

turns_{{ round }} as (
    select
        *,
        row_number() over ({{ box }}, is_case order by slot, draw) as turn,
        count(case when is_case then 1 end) over ({{ box }}) as cases,
        count(case when not is_case then 1 end) over ({{ box }}) as controls
    from boxes_{{ round }}
),

round_{{ round }} as (
    select
        {{ kept }}{{ ', is_held_1, is_held_2' if round == 4 }},
        coalesce(
            pair_key,
            case when turn <= least(cases, controls) then box || ':' || {{ as_text('turn') }} end
        ) as pair_key
    from turns_{{ round }}
),

{%- if round in (3, 5) %}

checked_{{ round }} as (
    select
        {{ kept }},
        case when min(person_id) {{ pair }} <> max(person_id) {{ pair }} then pair_key end
            as pair_key
    from round_{{ round }}
){{ ',' if round == 3 }}
{%- endif %}
{%- endfor %}

select * from checked_5
