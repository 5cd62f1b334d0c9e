-- One row per person-time sample, outcome, dating and person whose follow-up it or an infection
-- ends: the first in the study's dates, whether or not they were eligible on that day.
with

samples as (select * from {{ ref('int_samples') }} where design = 'person_time'),

occurrences as (
    select sample_id, outcome, is_redated, person_id, outcome_date, known_on, is_event
    from {{ ref('int_outcome_dates') }}

    union all

    select
        outcomes.sample_id,
        outcomes.outcome,
        outcomes.is_redated,
        tests.person_id,
        tests.sample_date as outcome_date,
        tests.sample_date as known_on,
        true as is_event
    from {{ ref('study_outcomes') }} as outcomes
    inner join samples on outcomes.sample_id = samples.sample_id
    cross join {{ ref('int_tests') }} as tests
    where
        outcomes.event = 'negative_test'
        and tests.result = 'negative'
        and not {{ is_ignored('tests', 'samples') }}
),

dated as (
    select
        occurrences.*,
        {{ study_day('occurrences.outcome_date') }} as day_number
    from occurrences
    inner join samples on occurrences.sample_id = samples.sample_id
    where
        occurrences.known_on >= samples.start_date
        and occurrences.outcome_date <= samples.last_date
)

select
    sample_id,
    outcome,
    is_redated,
    person_id,
    min(day_number) as last_day,
    coalesce(min(case when is_event then day_number end) = min(day_number), false) as event
from dated
group by sample_id, outcome, is_redated, person_id
