-- One row per candidate test and sample: case or control, and the rule that excludes it, if any.
{%- set person = 'partition by sample_id, person_id' %}
with

samples as (select * from {{ ref('int_samples') }}),

factors as (
    {{ matching_factors('tests') }}
),

filtered as (
    select
        tests.sample_id,
        tests.test_id,
        tests.person_id,
        tests.index_date,
        tests.age,
        tests.result,
        tests.doses_received,
        coalesce(
            windows.exposure, case when tests.days_since_dose is null then samples.undosed end
        ) as exposure,
        {{ caliper_values('tests', 'samples', 'tests') }},
        {{ days_between('tests.symptom_onset_date', 'tests.sample_date') }} as days_from_onset,
        failed.lacks_record,
        samples.controls_while_at_risk,
        samples.cases_per_person,
        case
            when samples.controls_at_random
                then {{ draw('samples', ["'negative'", 'tests.test_id']) }}
            else ''
        end as draw,
        tests.age is not null or samples.age_caliper is null as has_caliper_value,
        {{ stratum('tests', 'factors', 'tests') }} as stratum,
        tests.result = 'positive' and not coalesce(failed.fails_cases, false) as is_case,
        case
            when failed.has_too_few_doses then 'too_few_doses'
            when failed.fails_population then 'outside_population'
            when failed.is_incomplete then 'incomplete'
            -- In a case-case study, a positive that is not a case may be of the reference kind.
            when samples.design = 'case_case'
                then case when failed.fails_cases and failed.fails_controls then 'other_kind' end
            when tests.result = 'positive' and failed.fails_cases then 'other_kind'
            when tests.result = 'negative' and failed.fails_controls then 'other_kind'
        end as excluded_by
    from {{ ref('int_test_candidates') }} as tests
    inner join samples on tests.sample_id = samples.sample_id
    left join factors on tests.sample_id = factors.sample_id
    left join {{ ref('int_test_windows') }} as windows
        on tests.sample_id = windows.sample_id
        and tests.test_id = windows.test_id
        and windows.grouping_name = 'main'
    left join {{ ref('int_test_filters') }} as failed
        on tests.sample_id = failed.sample_id and tests.test_id = failed.test_id
),

counted as (
    select
        *,
        count(case when excluded_by is null and result = 'positive' then 1 end)
            over ({{ person }} order by index_date rows unbounded preceding) as positives
    from filtered
),

numbered as (
    select
        *,
        count(
            case
                when controls_while_at_risk and positives >= cases_per_person then null
                when excluded_by is null and result = 'negative' then 1
            end
        ) over ({{ person }} order by draw, index_date rows unbounded preceding) as negatives
    from counted
)

select
    tests.sample_id,
    tests.test_id,
    tests.person_id,
    tests.index_date,
    tests.age,
    tests.is_case,
    tests.exposure,
    tests.stratum,
    {{ each_caliper('tests.caliper_#') }},
    tests.days_from_onset,
    tests.lacks_record,
    tests.result = 'negative' and tests.positives >= samples.cases_per_person as follows_last_case,
    coalesce(doses.other_product_date > tests.index_date, false) as precedes_other_product,
    case
        when tests.excluded_by is not null then tests.excluded_by
        when tests.result = 'positive' and tests.positives > samples.cases_per_person
            then 'later_test'
        when
            tests.result = 'negative'
            and samples.controls_while_at_risk
            and tests.positives >= samples.cases_per_person
            then 'not_at_risk'
        when tests.result = 'negative' and tests.negatives > samples.controls_per_person
            then 'later_test'
        when doses.is_inconsistent then 'inconsistent_doses'
        when doses.has_short_interval then 'short_interval'
        when doses.other_product_date is not null and samples.other_products = 'never'
            then 'other_product'
        when doses.other_product_date <= tests.index_date then 'other_product'
        when tests.doses_received > samples.max_doses then 'too_many_doses'
        when tests.exposure is null then 'no_window'
        when tests.stratum is null or not tests.has_caliper_value then 'missing_factor'
        when {{ each_caliper('tests.caliper_# is null', ' or ') }} then 'missing_factor'
    end as excluded_by
from numbered as tests
inner join samples on tests.sample_id = samples.sample_id
left join {{ ref('int_dose_exclusions') }} as doses
    on tests.sample_id = doses.sample_id and tests.person_id = doses.person_id
