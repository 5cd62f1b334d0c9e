-- One row per sample, person and day with a positive test: what is known after that day, up to and
-- including the day of the next.
{%- set history = 'partition by sample_id, person_id order by sample_date' %}
with

days as (
    select
        sample_id,
        person_id,
        sample_date,
        bool_or(shows_prior_infection) as shows_prior_infection,
        bool_or(is_studied_type) as is_studied_type
    from {{ ref('int_positives') }}
    group by sample_id, person_id, sample_date
)

select
    sample_id,
    person_id,
    sample_date,
    coalesce(lead(sample_date) over ({{ history }}), date '9999-12-31') as latest_until,
    min(case when shows_prior_infection then sample_date end)
        over ({{ history }} rows unbounded preceding) as first_infected_on,
    max(case when is_studied_type then sample_date end)
        over ({{ history }} rows unbounded preceding) as last_positive_on
from days
