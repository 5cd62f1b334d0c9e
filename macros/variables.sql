{# Studies name variables in rows. These macros turn such a name into the column's value. #}

{% macro variable_names(of) -%}
    {%- set of_persons = ['age', 'age_group', 'birth_year', 'birth_cohort', 'sex', 'region'] -%}
    {%- set of_tests = [
        'week', 'test_type', 'reason', 'variant', 'symptomatic', 'prior_infection',
        'infection_before_start', 'earlier_records', 'severity',
    ] + vaxstudy.further_names('tests') -%}
    {{ return(of_persons + vaxstudy.further_names('persons') + (of_tests if of == 'tests' else [])) }}
{%- endmacro %}


{# The variables for a mart's select list, each followed by a comma. #}
{% macro variable_columns(relation, of, except=[]) -%}
    {%- for name in vaxstudy.variable_names(of) if name not in except -%}
        {{ relation }}.{{ vaxstudy.column_of(name) }}{{ ' as sample_id' if name == 'sample_id' }},
    {% endfor -%}
{%- endmacro %}


{# One row per sample: whether it matches on each variable. #}
{% macro matching_factors(of, pool=1) -%}
    select
        {% for name in vaxstudy.variable_names(of) -%}
            bool_or(variable = '{{ name }}') as on_{{ name }},
        {% endfor -%}
        sample_id
    from {{ ref('study_factors') }}
    where pool = {{ pool }}
    group by sample_id
{%- endmacro %}


{# A key shared by the records that agree on every factor; null if one of them is missing. #}
{% macro stratum(record, factors, of) -%}
    case
        {% for name in vaxstudy.variable_names(of) -%}
            when {{ factors }}.on_{{ name }} and {{ record }}.{{ vaxstudy.column_of(name) }} is null then null
        {% endfor -%}
        else md5(concat_ws('|', ''
            {%- for name in vaxstudy.variable_names(of) %},
                case when {{ factors }}.on_{{ name }} then {{ vaxstudy.delimited(record ~ '.' ~ vaxstudy.column_of(name)) }} end
            {%- endfor %}
        ))
    end
{%- endmacro %}


{# One row per record that fails a `where` or `complete` of its sample: which ones it fails. #}
{% macro failed_filters(records, keys, of) -%}
with

filters as (select * from {{ ref('study_filters') }}),

conditions as (select distinct sample_id, section, variable, operator, low, high from filters),

compared as (
    select
        conditions.*,
        records.{{ keys | join(', records.') }},
        case conditions.variable
            {% for name in vaxstudy.variable_names(of) -%}
                when '{{ name }}' then {{ vaxstudy.as_text('records.' ~ vaxstudy.column_of(name)) }}
            {% endfor -%}
        end as value
    from {{ records }} as records
    inner join conditions on records.sample_id = conditions.sample_id
)

select
    compared.sample_id,
    compared.{{ keys | join(', compared.') }},
    bool_or(compared.section = 'population') as fails_population,
    bool_or(compared.section = 'complete') as is_incomplete,
    bool_or(compared.section = 'cases') as fails_cases,
    bool_or(compared.section = 'controls') as fails_controls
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
    end
group by compared.sample_id, compared.{{ keys | join(', compared.') }}
{%- endmacro %}


{#
The `rows` of a sample, each with a person's `born_on` and `given_age`, and the variables that these give on `day`.
Every design reads them here.
#}
{% macro with_age_variables(rows, day) -%}
select
    aged.*,
    age_groups.label as age_group,
    birth_cohorts.label as birth_cohort
from (
    select
        {{ rows }}.*,
        {{ vaxstudy.age_on(rows, day) }} as age,
        coalesce(
            {{ vaxstudy.part_of('year', rows ~ '.born_on') }},
            {{ vaxstudy.part_of('year', 'samples.start_date') }} - {{ rows }}.given_age
        ) as birth_year
    from {{ rows }}
    inner join {{ ref('int_samples') }} as samples on {{ rows }}.sample_id = samples.sample_id
) as aged
{%- for variable, value in (('age_group', 'age'), ('birth_cohort', 'birth_year')) %}
left join {{ ref('study_bands') }} as {{ variable }}s
    on aged.sample_id = {{ variable }}s.sample_id
    and {{ variable }}s.variable = '{{ variable }}'
    and aged.{{ value }} between {{ variable }}s.low and {{ variable }}s.high
{%- endfor %}
{%- endmacro %}
