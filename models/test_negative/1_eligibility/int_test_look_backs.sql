-- One row per test in a sample's scope, judged against the person's other tests.
{%- set person = 'partition by sample_id, person_id' %}
{%- set history = person ~ ' order by index_date, excluded_by is not null, test_number' %}
with

samples as (select * from {{ ref('int_samples') }}),

-- Positives that were set aside are still seen, unless the study ignores them altogether.
tests as (
    select
        *,
        case when result = 'positive' and is_studied_type then index_date end as positive_on,
        -- Looking back, a positive has its sample's date, as it has for the variables.
        case
            when result = 'positive' and is_studied_type then greatest(index_date, sample_date)
        end as found_on,
        case
            when result = 'positive' and shows_prior_infection
                then greatest(index_date, sample_date)
        end as infected_on,
        case when result = 'positive' and excluded_by is null then index_date end as case_on,
        case when result = 'negative' then index_date end as negative_on
    from {{ ref('int_test_scope') }}
    where
        excluded_by is null
        or (result = 'positive' and excluded_by not in ('ignored_reason', 'other_pathogen'))
),

looked as (
    select
        sample_id,
        test_id,
        index_date,
        result,
        excluded_by,
        lag(index_date) over ({{ history }}) as previous_test_on,
        lag(case_on) over ({{ history }}) as previous_case_on,
        max(found_on) over ({{ history }} rows between unbounded preceding and 1 preceding)
            as last_positive_on,
        min(positive_on) over ({{ history }} rows between 1 following and unbounded following)
            as next_positive_on,
        min(negative_on) over ({{ history }} rows between 1 following and unbounded following)
            as next_negative_on,
        min(infected_on) over ({{ person }}) as first_infected_on,
        min(case_on) over ({{ person }}) as first_case_on
    from tests
)

select
    looked.sample_id,
    looked.test_id,
    looked.result,
    {{ days_between('looked.first_infected_on', 'looked.index_date') }} as days_since_infection,
    {{ days_between('looked.last_positive_on', 'looked.index_date') }} as days_since_positive,
    {{ days_between('looked.index_date', 'looked.next_positive_on') }} as days_to_positive,
    coalesce(looked.index_date < looked.first_case_on, false) as precedes_a_case,
    case
        when looked.result = 'negative' and samples.design = 'case_case' then 'not_positive'
        when looked.result = 'negative' and looked.previous_case_on = looked.index_date
            then 'same_day_conflict'
        when
            looked.result = 'positive'
            and samples.same_day_conflict = 'drop_both'
            and looked.next_negative_on = looked.index_date
            then 'same_day_conflict'
        when looked.previous_test_on = looked.index_date then 'same_day_repeat'
        when
            looked.result = 'positive'
            and looked.last_positive_on >= looked.index_date - samples.no_positive_days_before
            then 'recent_positive'
        when
            looked.result = 'negative'
            and not samples.controls_may_be_cases
            and looked.first_case_on is not null
            then 'control_has_positive'
        when
            looked.result = 'negative'
            and looked.next_positive_on <= looked.index_date + samples.no_positive_days_after
            then 'positive_soon_after'
        when
            samples.controls_while_at_risk
            and looked.last_positive_on >= looked.index_date - samples.no_positive_days_before
            then 'not_at_risk'
    end as excluded_by
from looked
inner join samples on looked.sample_id = samples.sample_id
where looked.excluded_by is null
