with

members as (
    select study, sample, -members as members from {{ ref('samples') }}
    union all
    select study, sample, count(*) as members from {{ ref('matched_sets') }} group by study, sample
    union all
    select study, sample, count(*) as members
    from {{ ref('cohort_members') }} group by study, sample
    union all
    select study, sample, count(*) as members
    from {{ ref('followed_persons') }} group by study, sample
)

select study, sample from members
group by study, sample
having sum(members) <> 0
