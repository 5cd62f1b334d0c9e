{# Studies name variables in rows. These macros set records against a `where`. #}

{#
One row per record and section of study_filters whose condition it fails. `sections` is SQL that picks them.
`lacks_record` says that it fails only for want of a record to count the days since.
#}
{% macro failed_conditions(records, keys, names, sections) -%}
with

filters as (select * from {{ ref('study_filters') }} where {{ sections }}),

conditions as (
    select distinct sample_id, section, variable, operator, low, high, first_date, last_date, needs_record from filters
),

compared as (
    select
        conditions.*,
        records.{{ keys | join(', records.') }},
        case conditions.variable
            {% for name in names -%}
                when '{{ name }}' then {{ vaxstudy.as_text('records.' ~ vaxstudy.column_of(name)) }}
            {% endfor -%}
        end as value
    from {{ records }} as records
    inner join conditions on records.sample_id = conditions.sample_id
)

select
    compared.sample_id,
    compared.{{ keys | join(', compared.') }},
    compared.section,
    bool_and(compared.value is null and coalesce(compared.needs_record, false)) as lacks_record
from compared
left join filters as listed
    on compared.sample_id = listed.sample_id
    and compared.section = listed.section
    and compared.variable = listed.variable
    and compared.value = listed.value
where
    case
        when compared.value is null then compared.operator <> 'missing'
        when compared.operator = 'missing' then true
        when compared.operator = 'any_of' then listed.value is null
        when compared.operator = 'none_of' then listed.value is not null
        when compared.operator = 'between'
            then {{ vaxstudy.as_number('compared.value') }} < compared.low
                or {{ vaxstudy.as_number('compared.value') }} > compared.high
        when compared.operator = 'between_dates'
            then compared.value < {{ vaxstudy.as_text('compared.first_date') }}
                or compared.value > {{ vaxstudy.as_text('compared.last_date') }}
    end
group by compared.sample_id, compared.{{ keys | join(', compared.') }}, compared.section
{%- endmacro %}


{# One row per record that fails a condition on who is in its sample: which ones it fails. #}
{% macro failed_filters(records, keys, of) -%}
select
    sample_id,
    {{ keys | join(', ') }},
    bool_or(section = 'population') as fails_population,
    bool_or(section = 'complete') as is_incomplete,
    bool_or(section = 'cases') as fails_cases,
    bool_or(section = 'controls') as fails_controls,
    bool_or(section = 'doses') as has_too_few_doses,
    bool_and(section = 'population' and lacks_record) as lacks_record
from (
    {{ vaxstudy.failed_conditions(
        records, keys, vaxstudy.variable_names(of), "section in ('population', 'complete', 'cases', 'controls', 'doses')"
    ) }}
) as failed
group by sample_id, {{ keys | join(', ') }}
{%- endmacro %}
