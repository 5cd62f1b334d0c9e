{# Which variables there are, and how a model names one. `with_variables` computes them. #}

{# A stratum's key, and so the draw, follows this order: add new names at the end. #}
{% macro variable_names(of) -%}
    {%- set of_persons = ['age', 'age_group', 'birth_year', 'birth_cohort', 'sex', 'region'] -%}
    {%- set of_tests = [
        'week', 'test_type', 'reason', 'variant', 'symptomatic', 'prior_infection',
        'infection_before_start', 'earlier_records', 'severity',
    ] + vaxstudy.further_names('tests') -%}
    {%- set of_history = [
        'date', 'week', 'month', 'age_months', 'earlier_doses', 'earlier_product', 'earlier_dose_date',
        'days_since_earlier_dose', 'prior_infection', 'infection_before_start', 'days_since_positive',
    ] + vaxstudy.covariate_names(of) -%}
    {%- set names = of_persons + vaxstudy.further_names('persons') + (of_tests if of == 'tests' else []) -%}
    {{ return((names + of_history) | unique | list) }}
{%- endmacro %}


{# The covariates that are columns. They are text, like further columns. A test has `earlier_records` anyway. #}
{% macro covariate_names(of) -%}
    {{ return(var('covariate_columns', []) | reject('in', ['earlier_records'] if of == 'tests' else []) | sort) }}
{%- endmacro %}


{% macro own_names(of) -%}
    {{ return(vaxstudy.further_names('persons') + (vaxstudy.further_names('tests') if of == 'tests' else [])) }}
{%- endmacro %}


{# The variables for a mart's select list, each followed by a comma. #}
{% macro variable_columns(relation, of) -%}
    {%- for name in vaxstudy.variable_names(of) if name != 'date' -%}
        {{ relation }}.{{ vaxstudy.column_of(name) }}{{ ' as sample_id' if name == 'sample_id' }},
    {% endfor -%}
{%- endmacro %}


{# The value of the variable that `name` names, as a number. A date is its days since 1970. #}
{% macro number_named(name, record, of, covariates=true) -%}
    {%- set texts = vaxstudy.own_names(of) + (vaxstudy.covariate_names(of) if covariates else []) -%}
    {%- set numbers = ['age', 'birth_year', 'age_months', 'earlier_doses', 'days_since_earlier_dose', 'days_since_positive'] -%}
    case {{ name }}
        {% for one in (texts + numbers + (['earlier_records'] if of == 'tests' else [])) | unique -%}
            when '{{ one }}' then {{ vaxstudy.as_number(record ~ '.' ~ vaxstudy.column_of(one)) }}
        {% endfor -%}
        {% for one in ['date', 'earlier_dose_date'] if one not in texts -%}
            when '{{ one }}' then {{ vaxstudy.days_between("date '1970-01-01'", record ~ '.' ~ vaxstudy.column_of(one)) }}
        {% endfor -%}
    end
{%- endmacro %}
