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
        {{ further_columns('persons', ['persons']) }}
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
    {{ with_age_variables('known', 'known.time_zero') }}
)

select
    samples.study,
    samples.sample,
    described.pair_id,
    described.product,
    described.time_zero,
    described.is_vaccinated,
    described.person_id,
    described.days_followed,
    {{ variable_columns('described', 'persons', except=['age', 'age_group']) }}
    described.age,
    described.age_group
from described
inner join {{ ref('int_samples') }} as samples on described.sample_id = samples.sample_id
