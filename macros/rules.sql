{# Rules that more than one model applies. #}

{# Whether a history's products end with those that a window asks for, if it asks for any. #}
{% macro has_schedule(history, window) -%}
    coalesce(right('|' || {{ history }}.schedule, length({{ window }}.schedule) + 1) = '|' || {{ window }}.schedule, {{ window }}.schedule is null)
{%- endmacro %}


{% macro is_symptomatic(test, sample) -%}
    coalesce(
        {{ vaxstudy.days_between(test ~ '.symptom_onset_date', test ~ '.sample_date') }}
        between {{ sample }}.onset_min_days and {{ sample }}.onset_max_days,
        false
    )
{%- endmacro %}


{% macro shows_prior_infection(test, sample) -%}
    ({{ sample }}.prior_infection_types is null or {{ vaxstudy.is_listed(test ~ '.test_type', sample ~ '.prior_infection_types') }})
{%- endmacro %}


{# The lists are words from a fixed vocabulary, none of which holds another. #}
{% macro is_listed(word, list) -%}
    coalesce(position({{ word }} in {{ list }}) > 0, false)
{%- endmacro %}


{# The same for the data's own words, which are listed with a bar on each side. #}
{% macro is_among(word, list) -%}
    coalesce(position('|' || replace({{ word }}, '|', ' ') || '|' in {{ list }}) > 0, false)
{%- endmacro %}


{# The fault of a record that is no further dose against the disease, and casts no doubt on the others. #}
{% macro is_no_dose(fault) -%}
    coalesce({{ fault }} in ('duplicate', 'recorded_twice', 'unknown_person', 'blank_row', 'other_vaccine'), false)
{%- endmacro %}


{# Such a test is as good as not taken. #}
{% macro is_ignored(test, sample) -%}
    (
        {{ vaxstudy.is_among(test ~ '.tested_for', sample ~ '.other_pathogens') }}
        or {{ vaxstudy.is_listed(test ~ '.reason', sample ~ '.ignored_reasons') }}
    )
{%- endmacro %}


{# Serology shows a past infection or a vaccination, so it counts only where a study names it. #}
{% macro is_studied_type(test, sample) -%}
    case
        when {{ sample }}.test_types is null then coalesce({{ test }}.test_type, '') <> 'serology'
        else {{ vaxstudy.is_listed(test ~ '.test_type', sample ~ '.test_types') }}
    end
{%- endmacro %}


{# The date of a hospital outcome in an admission, or null if the admission does not count. #}
{% macro hospital_date(admission, outcome) -%}
    case
        when {{ outcome }}.of_disease and not {{ admission }}.for_disease then null
        when {{ outcome }}.event = 'intensive_care' then {{ admission }}.icu_date
        when {{ outcome }}.event = 'ventilation' then {{ admission }}.ventilation_date
        when {{ outcome }}.event = 'admission' then {{ admission }}.admission_date
    end
{%- endmacro %}


{% macro cohort_designs() %}('rolling_cohort', 'person_time'){% endmacro %}


{# The folders of models that are built. #}
{% macro built_designs() %}{{ return(var('designs', ['test_negative', 'cohort', 'person_time'])) }}{% endmacro %}


{# One row per sample and admission in its dates that goes with a positive test. #}
{% macro linked_admissions(samples) -%}
    select
        admissions.sample_id,
        bool_or(admissions.is_counted) as is_counted,
        count(admissions.diagnosis_codes) > 0 as has_codes
    from {{ ref('int_episode_admissions') }} as admissions
    inner join {{ samples }} on admissions.sample_id = {{ samples }}.sample_id
    where admissions.admission_date between {{ samples }}.start_date and {{ samples }}.last_date
    group by admissions.sample_id, admissions.person_id, admissions.admission_date
{%- endmacro %}


{% macro both_arms() -%}
    select true as is_vaccinated union all select false as is_vaccinated
{%- endmacro %}


{#
The end of a query, with a row for each sample and rule. `sources` has the rules of each relation, which is read
once. A rule is two conditions: the rows that it could decide, and those of them that it does.
#}
{% macro counted_rules(sources) -%}
{%- for rows, rules in sources.items() %}
, {{ rows }}_counts as (
    select
        {%- for rule, (could, does) in rules.items() %}
        count(case when {{ could }} then 1 end) as of_{{ rule }},
        count(case when ({{ could }}) and ({{ does }}) then 1 end) as {{ rule }},
        {%- endfor %}
        sample_id
    from {{ rows }}
    group by sample_id
)
{%- endfor %}
{%- for rows, rules in sources.items() %}
{{ 'union all' if not loop.first }}
{%- for rule in rules %}
{{ 'union all' if not loop.first }}
select sample_id, '{{ rule }}' as code, {{ rule }} as records, of_{{ rule }} as out_of from {{ rows }}_counts
{%- endfor %}
{%- endfor %}
{%- endmacro %}
