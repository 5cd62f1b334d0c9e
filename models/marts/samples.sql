-- One row per sample: its dates and size, and a fingerprint of who is matched with whom.
with

matched as (
    {{ with_sample_id(ref('matched_sets'), 'set_id test_id index_date exposure is_case') }}
),

pairs as (
    {{ with_sample_id(ref('cohort_pairs'), 'vaccinated_id control_id time_zero product') }}
),

followed as (
    {{ with_sample_id(ref('followed_persons'), 'person_id') }}
),

timed as (
    {{ with_sample_id(ref('person_time'), 'outcome exposure first_day person_days events') }}
),

days as (
    select
        sample_id,
        outcome,
        exposure,
        first_day,
        cast(sum(person_days) as bigint) as person_days,
        cast(sum(events) as bigint) as events
    from timed
    group by sample_id, outcome, exposure, first_day
),

matches as (
    select
        sample_id,
        1 as members,
        md5(
            {{ content_of(['set_id', 'test_id', 'index_date', 'exposure']) }}
            || case when is_case then '+' else '-' end
        ) as digest
    from matched

    union all

    select
        sample_id,
        2 as members,
        md5({{ content_of(['vaccinated_id', 'control_id', 'time_zero', 'product']) }}) as digest
    from pairs

    union all

    select
        sample_id,
        0 as members,
        md5({{ content_of(['outcome', 'exposure', 'first_day', 'person_days', 'events']) }})
            as digest
    from days

    union all

    select sample_id, count(*) as members, md5('') as digest from followed group by sample_id
),

-- A sum does not depend on the order of the rows, and needs no sort.
totals as (
    select
        sample_id,
        sum(members) as members,
        sum(cast({{ draw_as_number('digest') }} as decimal(28, 0))) as digest
    from matches
    group by sample_id
),

sets as (
    select sample_id, count(distinct set_id) as sets
    from matched group by sample_id
    union all
    select sample_id, count(*) as sets from pairs group by sample_id
)

select
    samples.study,
    samples.sample,
    samples.design,
    samples.seed,
    samples.start_date,
    samples.last_date,
    samples.extraction_date,
    cast(
        case when samples.design is distinct from 'person_time' then coalesce(sets.sets, 0) end
        as bigint
    ) as sets,
    cast(coalesce(totals.members, 0) as bigint) as members,
    md5({{ content_of(['totals.members', 'totals.digest']) }}) as fingerprint
from {{ ref('int_samples') }} as samples
left join totals on samples.sample_id = totals.sample_id
left join sets on samples.sample_id = sets.sample_id
