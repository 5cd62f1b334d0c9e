-- One row per pair with a negative test while both are followed, before either tests positive.
with

pairs as (select * from {{ ref('int_cohort_pairs') }}),

tests as (
    {%- for arm in ('vaccinated', 'control') %}
    {{ 'union all' if not loop.first }}
    select
        pairs.sample_id,
        pairs.pair_id,
        {{ 'true' if loop.first else 'false' }} as is_vaccinated,
        tests.result,
        tests.sample_date,
        pairs.time_zero
    from pairs
    inner join {{ ref('int_samples') }} as samples on pairs.sample_id = samples.sample_id
    inner join {{ ref('int_tests') }} as tests on pairs.{{ arm }}_id = tests.person_id
    where
        {{ days_between('pairs.time_zero', 'tests.sample_date') }}
        between 0 and least(pairs.vaccinated_days, pairs.control_days) - 1
        and not {{ is_ignored('tests', 'samples') }}
    {%- endfor %}
),

-- The infected are tested again, and more of them are controls.
stopped as (
    select
        *,
        min(case when result = 'positive' then sample_date end)
            over (partition by sample_id, pair_id) as positive_on
    from tests
)

select
    sample_id,
    pair_id,
    count(case when is_vaccinated then 1 end) as vaccinated_negatives,
    count(case when not is_vaccinated then 1 end) as control_negatives
from stopped
-- A test can be part of getting the dose, so that day is left out.
where result = 'negative' and sample_date > time_zero and coalesce(sample_date < positive_on, true)
group by sample_id, pair_id
