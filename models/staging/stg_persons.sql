-- One row per person record.
{#- With a year alone, age is the difference in years. #}
{%- set year = 'make_date(persons.birth_year, 1, 1)' %}
select
    {{ further_columns('persons', ['persons'], is_input=true) }}
    persons.person_id,
    {{ real_date('persons.birth_date', true) }} as birth_date,
    coalesce({{ real_date('persons.birth_date', true) }}, {{ real_date(year, true) }}) as born_on,
    persons.age as given_age,
    persons.sex,
    persons.region,
    -- A start in 1900 means always, which is more than no start does.
    persons.enrol_start,
    {{ real_date('persons.enrol_end') }} as enrol_end,
    {{ real_date('persons.death_date') }} as death_date,
    coalesce(persons.died_of_disease, false) as died_of_disease,
    {{ is_placeholder('coalesce(persons.birth_date, ' ~ year ~ ')', true) }}
    or {{ is_placeholder('persons.death_date') }} as has_placeholder,
    persons.source_file,
    persons.source_line
from {{ input_ref('persons') }} as persons
