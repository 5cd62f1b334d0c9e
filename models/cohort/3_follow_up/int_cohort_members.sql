-- One row per member of a cohort pair, with every variable at time zero.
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
)

select * from (
    {{ with_variables('known', 'persons') }}
) as described
