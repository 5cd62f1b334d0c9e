{# Completed years. A 29 February birthday falls on 1 March. A bare `age` never changes. #}
{% macro age_on(person, day) -%}
    coalesce(
        {{ vaxstudy.part_of('year', day) }} - {{ vaxstudy.part_of('year', person ~ '.born_on') }}
        - case
            when {{ vaxstudy.month_and_day(day) }} < {{ vaxstudy.month_and_day(person ~ '.born_on') }}
                then 1
            else 0
        end,
        {{ person }}.given_age
    )
{%- endmacro %}


{# Completed months. A month that lacks the day of birth is completed on the first of the next. A year of birth gives none. #}
{% macro months_of_age(person, day) -%}
    {%- set born_on = person ~ '.birth_date' -%}
    (
        {{ vaxstudy.month_number(day) }} - {{ vaxstudy.month_number(born_on) }}
        - case when {{ vaxstudy.part_of('day', day) }} < {{ vaxstudy.part_of('day', born_on) }} then 1 else 0 end
    )
{%- endmacro %}


{# The first day of a day's week. #}
{% macro week_of(day, sample) -%}
    {{ day }} - ({{ vaxstudy.days_between(sample ~ '.week_starts_on', day) }} % 7 + 7) % 7
{%- endmacro %}


{% macro month_of(day) -%}
    substr({{ vaxstudy.as_text(day) }}, 1, 7)
{%- endmacro %}


{# Days from the start of `samples`. #}
{% macro study_day(day) -%}
    {{ vaxstudy.days_between('samples.start_date', day) }}
{%- endmacro %}


{% macro month_number(day) -%}
    (12 * {{ vaxstudy.part_of('year', day) }} + {{ vaxstudy.part_of('month', day) }})
{%- endmacro %}


{# The first day on which a person is so many months old. #}
{% macro day_of_months(person, months) -%}
    {%- set born_on = person ~ '.born_on' -%}
    {%- set month = vaxstudy.part_of('month', born_on) ~ ' + ' ~ months -%}
    least(
        {{ vaxstudy.first_of_month(born_on, month ~ ' - 1') }} + ({{ vaxstudy.part_of('day', born_on) }} - 1),
        {{ vaxstudy.first_of_month(born_on, month) }}
    )
{%- endmacro %}


{# So many months after January of a day's year. #}
{% macro first_of_month(day, months) -%}
    make_date({{ vaxstudy.part_of('year', day) }} + cast(floor(({{ months }}) / 12.0) as integer), ({{ months }}) % 12 + 1, 1)
{%- endmacro %}


{# The first day on which a person is so many years old. #}
{% macro birthday(person, years) -%}
    {%- set born_on = person ~ '.born_on' -%}
    (
        make_date({{ vaxstudy.part_of('year', born_on) }} + {{ years }}, {{ vaxstudy.part_of('month', born_on) }}, 1)
        + ({{ vaxstudy.part_of('day', born_on) }} - 1)
    )
{%- endmacro %}


{% macro month_and_day(day) -%}
    (100 * {{ vaxstudy.part_of('month', day) }} + {{ vaxstudy.part_of('day', day) }})
{%- endmacro %}


{% macro part_of(part, day) -%}
    cast(extract({{ part }} from {{ day }}) as integer)
{%- endmacro %}


{# The latest date anywhere on Earth, so that no time zone decides whether a record is in the future. #}
{% macro today() -%}
    date '{{ var('today', none) or (run_started_at + modules.datetime.timedelta(hours=14)).strftime('%Y-%m-%d') }}'
{%- endmacro %}


{# Why a record cannot be placed in its person's life, as branches of a `case`. #}
{% macro date_faults(day, person) -%}
    when {{ person }}.person_id is null then 'unknown_person'
    when {{ day }} is null then 'missing_date'
    when {{ day }} > {{ vaxstudy.today() }} then 'date_in_future'
    when {{ day }} < {{ person }}.born_on then 'before_birth'
    when {{ day }} > {{ person }}.death_date then 'after_death'
{%- endmacro %}


{# What registries write for no date. `intake/values/dates.py` has the same rule. #}
{% macro is_placeholder(day, births=false) -%}
    coalesce(
        {{ day }} >= date '2099-01-01'
        {%- if births %}
        or {{ day }} in (date '1800-01-01', date '1899-12-30', date '1899-12-31', date '1900-01-01', date '1901-01-01')
        {%- else %}
        or {{ day }} <= date '1901-01-01' or {{ day }} in (date '1960-01-01', date '1970-01-01')
        {%- endif %},
        false
    )
{%- endmacro %}


{% macro real_date(day, births=false) -%}
    case when not {{ vaxstudy.is_placeholder(day, births) }} then {{ day }} end
{%- endmacro %}


{# Whether a day is inside a spell. A spell with no start or end is open on that side. #}
{% macro is_in_spell(day, spell) -%}
    {{ day }} >= coalesce({{ spell }}.enrol_start, {{ day }}) and {{ day }} <= coalesce({{ spell }}.enrol_end, {{ day }})
{%- endmacro %}
