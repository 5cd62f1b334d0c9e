-- One row per person-time sample, person and stretch of days on which nothing that selects or sums
-- them changes: the variables in use, and the rule that excludes those days, if any.
{%- set last_day = study_day('least(samples.last_date, persons.death_date, persons.enrol_end)') %}
{%- set age = 'case when samples.age_is_at_start then persons.age_at_start else persons.age end' %}
{%- set columns = ['five_year_age'] %}
with

samples as (select * from {{ ref('int_samples') }} where design = 'person_time'),

used as (
    {{ matching_factors('persons', pool=0) }}
),

{% for name in stepped_names() -%}
{{ name }}_steps as (select * from {{ ref('study_bands') }} where variable = 'steps of {{ name }}'),
{% endfor %}

infected_before as (
    select distinct positives.sample_id, positives.person_id
    from {{ ref('int_positives') }} as positives
    inner join samples on positives.sample_id = samples.sample_id
    where samples.without_earlier_positive and positives.sample_date < samples.start_date
),

stretches as (
    select
        {%- for name in profile_names() %}
        {%- do columns.append(column_of(name)) %}
        case
            {%- if name in stepped_names() %}
            when {{ name }}_steps.low is not null
                then {{ name }}_steps.{{ 'label' if name in covariate_names('persons') else 'low' }}
            {%- endif %}
            when used.on_{{ name }} then persons.{{ column_of(name) }}
        end as {{ column_of(name) }},
        {%- endfor %}
        persons.age - persons.age % 5 as five_year_age,
        persons.sample_id,
        persons.person_id,
        persons.spell_number,
        {{ study_day('persons.index_date') }} as first_day,
        {{ last_day }} as last_day,
        failed.lacks_record,
        case
            when samples.last_date is null or {{ last_day }} < {{ study_day('persons.index_date') }}
                then 'not_present'
            when samples.enrolled_by is not null
                and not coalesce(persons.enrolled_since <= samples.enrolled_by, false)
                then 'enrolled_too_late'
            when persons.age is null and coalesce(samples.min_age, samples.max_age) is not null
                then 'outside_ages'
            when {{ age }} < samples.min_age then 'outside_ages'
            when {{ age }} > samples.max_age then 'outside_ages'
            when samples.has_call_calendar
                and not coalesce(calls.called_on <= persons.index_date, false)
                then 'never_called'
            when failed.has_too_few_doses then 'too_few_doses'
            when failed.fails_population then 'outside_population'
            when failed.is_incomplete then 'incomplete'
            when doses.is_inconsistent then 'inconsistent_doses'
            when doses.has_short_interval then 'short_interval'
            when infected_before.person_id is not null then 'earlier_positive'
        end as excluded_by
    from {{ ref('int_cohort_candidates') }} as persons
    inner join samples on persons.sample_id = samples.sample_id
    left join used on persons.sample_id = used.sample_id
    left join {{ ref('study_calls') }} as calls
        on persons.sample_id = calls.sample_id
        and persons.birth_year between calls.first_year and calls.last_year
    left join {{ ref('int_cohort_filters') }} as failed
        on persons.sample_id = failed.sample_id
        and persons.person_id = failed.person_id
        and persons.spell_number = failed.spell_number
    left join {{ ref('int_dose_exclusions') }} as doses
        on persons.sample_id = doses.sample_id and persons.person_id = doses.person_id
    left join infected_before
        on persons.sample_id = infected_before.sample_id
        and persons.person_id = infected_before.person_id
    {%- for name in stepped_names() %}
    {%- set steps = name ~ '_steps' %}
    left join {{ steps }}
        on persons.sample_id = {{ steps }}.sample_id
        -- In other samples the name can be that of a category.
        and case
            when {{ steps }}.low is not null then cast(persons.{{ column_of(name) }} as integer)
        end between {{ steps }}.low and {{ steps }}.high
    {%- endfor %}
)

select
    *,
    case when excluded_by is null then {{ content_of(columns) }} end as profile
from stretches
