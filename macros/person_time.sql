{# The variables that person-time can be summed by, besides the calendar. #}
{% macro profile_names() -%}
    {%- set calendar = ['date', 'week', 'month'] | reject('in', vaxstudy.own_names('persons')) | list -%}
    {%- set counts = ['profile', 'profile_id', 'five_year_age', 'last_date', 'persons', 'person_days', 'events', 'entered_on'] -%}
    {{ return(vaxstudy.variable_names('persons') | reject('in', calendar + counts) | list) }}
{%- endmacro %}


{# Those of them that can grow by one a day. #}
{% macro stepped_names() -%}
    {%- set built_in = ['days_since_earlier_dose', 'days_since_positive'] | reject('in', vaxstudy.own_names('persons')) | list -%}
    {{ return((built_in + vaxstudy.covariate_names('persons')) | unique | list) }}
{%- endmacro %}


{# Their columns for a select list, each followed by a comma. #}
{% macro profile_columns(relation, is_mart=false) -%}
    {%- for name in vaxstudy.profile_names() -%}
        {{ relation }}.{{ vaxstudy.column_of(name) }}{{ ' as sample_id' if is_mart and name == 'sample_id' }},
    {% endfor -%}
{%- endmacro %}


{# A mart of the rows of int_person_time_counts that meet `condition`, cut where int_person_time_calendar says. #}
{% macro person_time(condition) -%}
with

counts as (select * from {{ ref('int_person_time_counts') }} where {{ condition }}),

calendar as (select * from {{ ref('int_person_time_calendar') }}),

cut as (
    select counts.*, {{ vaxstudy.series('firsts.part_number', 'lasts.part_number') }} as part_number
    from counts
    inner join calendar as firsts on counts.sample_id = firsts.sample_id and counts.first_day = firsts.day_number
    inner join calendar as lasts on counts.sample_id = lasts.sample_id and counts.last_day = lasts.day_number
),

parts as (
    select
        sample_id,
        part_number,
        min(day_number) as first_day,
        max(day_number) as last_day,
        min(week) as week,
        min(month) as month
    from calendar
    group by sample_id, part_number
)

{%- set first, last = 'greatest(cut.first_day, parts.first_day)', 'least(cut.last_day, parts.last_day)' %}

select
    samples.study,
    samples.sample,
    cut.outcome,
    cut.exposure,
    cut.doses_received,
    cut.profile_id,
    profiles.five_year_age,
    {{ vaxstudy.profile_columns('profiles', is_mart=true) }}
    {%- for name in ('week', 'month') if name not in vaxstudy.profile_names() %}
    parts.{{ name }},
    {%- endfor %}
    samples.start_date + {{ first }} as {{ adapter.quote('date') }},
    samples.start_date + {{ last }} as last_date,
    {{ first }} as first_day,
    cut.persons,
    cut.persons * ({{ last }} - {{ first }} + 1) as person_days,
    case when cut.last_day <= parts.last_day then cut.events else 0 end as events
from cut
inner join parts on cut.sample_id = parts.sample_id and cut.part_number = parts.part_number
inner join {{ ref('int_person_time_profiles') }} as profiles on cut.profile_id = profiles.profile_id
inner join {{ ref('int_samples') }} as samples on cut.sample_id = samples.sample_id
{%- endmacro %}
