-- One row per person record, with the fault that rejects it, if any. A person can have a row for
-- each enrolment spell: those rows must agree on the facts of a life, where they give them.
{%- set life = ['born_on', 'sex', 'death_date'] %}
{%- set values = life + ['given_age', 'region', 'died_of_disease'] %}
{%- do life.append('birth_date') %}
{%- for name in further_names('persons') %}{% do values.append(column_of(name)) %}{% endfor %}
{%- set spell = 'partition by persons.person_id, persons.enrol_start, persons.enrol_end' %}
{%- set person = 'partition by person_id' %}
{%- set kept = further_columns(none, ['persons']) ~ 'person_id, region, enrol_start, enrol_end,' %}
with

records as (select * from {{ ref('stg_persons') }}),

repeated_ids as (
    select person_id
    from records
    group by person_id
    having count(*) > 1
),

-- Only the few repeated records are sorted and compared.
repeated as (
    select
        persons.*,
        row_number() over ({{ spell }} order by persons.source_file, persons.source_line)
            as copy_number,
        min({{ content_of(values) }}) over ({{ spell }})
        <> max({{ content_of(values) }}) over ({{ spell }}) as is_contradicted
    from records as persons
    inner join repeated_ids on persons.person_id = repeated_ids.person_id
),

compared as (
    select
        {{ kept }}
        has_placeholder,
        source_file,
        source_line,
        {% for name in life %}{{ name }}, {% endfor %}
        given_age,
        died_of_disease,
        1 as copy_number,
        1 as spell_number,
        false as is_contradicted
    from records
    where not exists (select 1 from repeated_ids where repeated_ids.person_id = records.person_id)

    union all

    select
        {{ kept }}
        has_placeholder,
        source_file,
        source_line,
        {%- for name in life %}
        max({{ name }}) over ({{ person }}) as {{ name }},
        {%- endfor %}
        -- People grow older between spells.
        min(given_age) over ({{ person }}) as given_age,
        bool_or(died_of_disease) over ({{ person }}) as died_of_disease,
        copy_number,
        dense_rank() over ({{ person }} order by enrol_start nulls first, enrol_end nulls last)
            as spell_number,
        {%- for name in life %}
        coalesce(min({{ name }}) over ({{ person }}) <> max({{ name }}) over ({{ person }}), false)
        or
        {%- endfor %}
        bool_or(is_contradicted) over ({{ person }}) as is_contradicted
    from repeated
)

select
    *,
    case
        when person_id is null then 'missing_identifier'
        when is_contradicted then 'conflicting_records'
        when copy_number > 1 then 'duplicate'
        when born_on > {{ today() }} or death_date > {{ today() }} then 'date_in_future'
        when death_date < born_on then 'death_before_birth'
        when born_on < date '1880-01-01' or given_age not between 0 and 130 then 'impossible_age'
        when spell_number > 1 then 'further_spell'
    end as fault,
    case
        when died_of_disease and death_date is null then 'death_without_date'
        when enrol_end < enrol_start then 'spell_runs_backwards'
        when has_placeholder then 'placeholder_date'
        when given_age > 115 or (born_on < date '1905-01-01' and death_date is null)
            then 'implausible_age'
        when born_on is null and given_age is null then 'missing_age'
    end as note
from compared
