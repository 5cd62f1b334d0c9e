{# The one set of variables, which every design reads on its index date. #}

{#
The `rows`, each with a sample, a person, their birth, and an `index_date`; and beside them every
variable, from the records before that date. `age_day` is for the one design that can hold age still.
#}
{% macro with_variables(rows, of, age_day=none) -%}
{%- set day = rows ~ '.index_date' -%}
{%- set values = {
    'age': vaxstudy.age_on(rows, age_day or day),
    'birth_year': 'coalesce(' ~ vaxstudy.part_of('year', rows ~ '.born_on') ~ ', '
        ~ vaxstudy.part_of('year', 'samples.start_date') ~ ' - ' ~ rows ~ '.given_age)',
    'age_months': vaxstudy.months_of_age(rows, day),
    'week': vaxstudy.week_of(day, 'samples'),
    'month': vaxstudy.month_of(day),
    'earlier_doses': 'coalesce(doses.lifetime_number, 0)',
    'earlier_product': "coalesce(doses.product, 'none')",
    'earlier_dose_date': 'doses.dose_date',
    'days_since_earlier_dose': vaxstudy.days_between('doses.dose_date', day),
    'prior_infection': 'coalesce(infections.first_infected_on <= ' ~ day ~ ' - samples.prior_infection_min_days, false)',
    'infection_before_start': 'coalesce(infections.first_infected_on < samples.start_date, false)',
    'days_since_positive': vaxstudy.days_between('infections.last_positive_on', day),
} -%}
with

with_history as (
    select
        {#- A column of the user's own keeps its name. #}
        {%- for name, value in values.items() if name not in vaxstudy.own_names(of) %}
        {{ value }} as {{ adapter.quote(name) }},
        {%- endfor %}
        {{ rows }}.*
    from {{ rows }}
    inner join {{ ref('int_samples') }} as samples on {{ rows }}.sample_id = samples.sample_id
    left join (select * from {{ ref('int_dose_histories') }} where not is_studied) as doses
        on samples.history_id = doses.history_id
        and {{ rows }}.person_id = doses.person_id
        and {{ day }} > doses.dose_date
        and {{ day }} <= doses.latest_earlier_until
    left join {{ ref('int_infections') }} as infections
        on {{ rows }}.sample_id = infections.sample_id
        and {{ rows }}.person_id = infections.person_id
        and {{ day }} > infections.sample_date
        and {{ day }} <= infections.latest_until
),

with_groups as (
    select
        with_history.*,
        age_groups.label as age_group,
        birth_cohorts.label as birth_cohort
    from with_history
    {%- for variable, value in (('age_group', 'age'), ('birth_cohort', 'birth_year')) %}
    left join {{ ref('study_bands') }} as {{ variable }}s
        on with_history.sample_id = {{ variable }}s.sample_id
        and {{ variable }}s.variable = '{{ variable }}'
        and with_history.{{ value }} between {{ variable }}s.low and {{ variable }}s.high
    {%- endfor %}
)

{{ vaxstudy.with_covariates('with_groups', rows, of) }}
{%- endmacro %}


{# The end of with_variables: a column for each covariate, null in the samples that lack it. #}
{% macro with_covariates(described, rows, of) -%}
{%- set names, records, covariates = vaxstudy.covariate_names(of), ref('int_covariate_records'), ref('study_covariates') -%}
{%- if names %}
, index_dates as (select distinct sample_id, person_id, index_date from {{ rows }}),

tallies as (
    select
        {%- for name in names %}
        {%- set own = "case when records.covariate = '" ~ name ~ "' then records.event_date end" %}
        cast(count({{ own }}) as integer) as count_{{ loop.index }},
        max({{ own }}) as latest_{{ loop.index }},
        {%- endfor %}
        index_dates.sample_id, index_dates.person_id, index_dates.index_date
    from index_dates
    inner join (
        -- Several records of one day are one, unless it is records that are counted.
        select distinct sample_id, person_id, covariate, event_date, min_days_before, max_days_before, record_key
        from {{ records }}
        where purpose = 'column'
    ) as records
        on index_dates.sample_id = records.sample_id and index_dates.person_id = records.person_id
    where {{ vaxstudy.is_in_look_back('records', 'index_dates.index_date') }}
    group by index_dates.sample_id, index_dates.person_id, index_dates.index_date
)
{%- endif %}

{%- set tally -%}
    case covariate_N.form
        when 'count' then coalesce(tallies.count_N, 0)
        when 'days_since' then {{ vaxstudy.days_between('tallies.latest_N', described ~ '.index_date') }}
    end
{%- endset %}

select
    {%- for name in names %}
    coalesce(
        band_{{ loop.index }}.label,
        {{ vaxstudy.as_text(tally | replace('_N', '_' ~ loop.index)) }},
        covariate_{{ loop.index }}.label_if_none
    ) as {{ vaxstudy.column_of(name) }},
    {%- endfor %}
    {{ described }}.*
from {{ described }}
{%- if names %}
left join tallies
    on {{ described }}.sample_id = tallies.sample_id
    and {{ described }}.person_id = tallies.person_id
    and {{ described }}.index_date = tallies.index_date
{%- endif %}
{%- for name in names %}
{%- set covariate, band = 'covariate_' ~ loop.index, 'band_' ~ loop.index %}
left join (select * from {{ covariates }} where covariate = '{{ name }}' and purpose = 'column') as {{ covariate }}
    on {{ described }}.sample_id = {{ covariate }}.sample_id
left join (select * from {{ ref('study_bands') }} where variable = '{{ name }}') as {{ band }}
    on {{ covariate }}.sample_id = {{ band }}.sample_id
    and coalesce(
        {{ tally | replace('_N', '_' ~ loop.index) }},
        floor({{ vaxstudy.number_named(covariate ~ '.source', described, of, covariates=false) }})
    ) between {{ band }}.low and {{ band }}.high
{%- endfor %}
{%- endmacro %}


{% macro is_in_look_back(record, day) -%}
    {{ vaxstudy.days_between(record ~ '.event_date', day) }} between {{ record }}.min_days_before and {{ record }}.max_days_before
{%- endmacro %}
