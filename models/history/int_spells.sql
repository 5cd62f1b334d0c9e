-- One row per person and spell: enrolled days on which their region and further columns stay the
-- same. A move starts a spell, but enrolment runs on through it, to enrolled_until.
{{ config(materialized='view') }}

{%- set values = ['region'] %}
{%- for name in further_names('persons') %}{% do values.append(column_of(name)) %}{% endfor %}
{%- set in_order = 'partition by person_id order by starts_on' %}

with

persons as (select * from {{ ref('int_persons_checked') }} where fault is null),

pieces as (select * from {{ ref('int_spell_pieces') }}),

compared as (
    select
        *,
        coalesce(lag(ends_on) over ({{ in_order }}) + 1 < starts_on, true) as follows_a_gap,
        lag({{ content_of(values) }}) over ({{ in_order }}) <> {{ content_of(values) }} as is_a_move
    from pieces
),

numbered as (
    select
        {{ further_columns(none, ['persons']) }}
        person_id,
        region,
        starts_on,
        ends_on,
        count(case when follows_a_gap then 1 end) over ({{ in_order }}) as enrolment_number,
        count(case when follows_a_gap or is_a_move then 1 end) over ({{ in_order }}) as spell_number
    from compared
),

spells as (
    select
        {{ further_columns(none, ['persons']) }}
        person_id,
        region,
        spell_number,
        min(starts_on) as starts_on,
        max(ends_on) as ends_on,
        min(min(starts_on)) over (partition by person_id, enrolment_number) as enrolled_since,
        max(max(ends_on)) over (partition by person_id, enrolment_number) as enrolled_until,
        lag(max(ends_on)) over (partition by person_id order by spell_number) as previous_end,
        spell_number = max(spell_number) over (partition by person_id) as is_last_spell
    from numbered
    group by
        {{ further_columns(none, ['persons']) }}
        person_id, region, enrolment_number, spell_number
)

select
    {{ further_columns('persons', ['persons']) }}
    persons.person_id,
    persons.birth_date,
    persons.born_on,
    persons.given_age,
    persons.sex,
    persons.death_date,
    persons.region,
    1 as spell_number,
    persons.enrol_start,
    persons.enrol_end,
    persons.enrol_start as enrolled_since,
    persons.enrol_end as enrolled_until,
    cast(null as date) as previous_end,
    true as is_last_spell
from persons
where not exists (select 1 from pieces where pieces.person_id = persons.person_id)

union all

select
    {{ further_columns('spells', ['persons']) }}
    persons.person_id,
    persons.birth_date,
    persons.born_on,
    persons.given_age,
    persons.sex,
    persons.death_date,
    spells.region,
    cast(spells.spell_number as integer) as spell_number,
    nullif(spells.starts_on, date '1800-01-01') as enrol_start,
    nullif(spells.ends_on, date '2999-12-31') as enrol_end,
    nullif(spells.enrolled_since, date '1800-01-01') as enrolled_since,
    nullif(spells.enrolled_until, date '2999-12-31') as enrolled_until,
    spells.previous_end,
    spells.is_last_spell
from spells
inner join persons on spells.person_id = persons.person_id
