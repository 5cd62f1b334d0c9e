-- One row per member of a cohort pair, described at time zero.
with

arms as ({{ both_arms() }}),

members as (
    select
        pairs.sample_id,
        pairs.pair_id,
        pairs.product,
        pairs.time_zero,
        arms.is_vaccinated,
        case when arms.is_vaccinated then pairs.vaccinated_id else pairs.control_id end
            as person_id,
        case
            when arms.is_vaccinated then pairs.vaccinated_days else pairs.control_days
        end as days_followed
    from {{ ref('int_cohort_pairs') }} as pairs
    cross join arms
),

known as (
    select
        members.*,
        members.time_zero as index_date,
        {{ further_columns('persons', ['persons']) }}
        persons.birth_date,
        persons.born_on,
        persons.given_age,
        persons.sex,
        persons.region
    from members
    inner join {{ ref('int_spells') }} as persons
        on members.person_id = persons.person_id
        and {{ is_in_spell('members.time_zero', 'persons') }}
),

described as (
    {{ with_variables('known', 'persons') }}
)

select
    samples.study,
    samples.sample,
    described.pair_id,
    described.product,
    described.time_zero,
    described.is_vaccinated,
    described.person_id,
    {{ variable_columns('described', 'persons') }}
    described.days_followed
from described
inner join {{ ref('int_samples') }} as samples on described.sample_id = samples.sample_id
