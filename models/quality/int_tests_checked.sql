-- One row per test record, with an identifier that is unique among those that have no fault.
{%- set same_test = ['person_id', 'sample_date', 'test_type', 'result', 'reason'] %}
{%- for name in further_names('tests') %}{% do same_test.append(column_of(name)) %}{% endfor %}
{%- set one_swab = ['person_id', 'sample_date', 'test_type', 'tested_for'] %}
{%- set columns = var('input_tables', {'tests': ['pathogen']}).get('tests', []) %}
with

busy_days as (
    select person_id, sample_date
    from {{ ref('stg_tests') }}
    group by person_id, sample_date
    having count(*) > 1
),

{%- set is_on_a_busy_day %}
    exists (
        select 1 from busy_days
        where
            busy_days.person_id = records.person_id
            and busy_days.sample_date = records.sample_date
    )
{%- endset %}

-- Only the few records that share a person and day are sorted and compared.
tests as (
    select
        *,
        -- Of the copies of one test, keep the one that says most.
        row_number() over (
            partition by {{ same_test | join(', ') }}, tested_for
            order by
                variant nulls last, symptom_onset_date nulls last, is_dated_by_report,
                given_id nulls last, source_line, source_file
        ) as copy_number,
        {%- if 'pathogen' in columns and 'pathogen' not in further_names('tests') %}
        min(coalesce(tested_for, '')) over (partition by {{ same_test | join(', ') }})
        <> max(coalesce(tested_for, '')) over (partition by {{ same_test | join(', ') }})
        {%- else %}
        false
        {%- endif %} as is_of_a_panel
    from {{ ref('stg_tests') }} as records
    where {{ is_on_a_busy_day }}

    union all

    select
        *,
        1 as copy_number,
        false as is_of_a_panel
    from {{ ref('stg_tests') }} as records
    where not {{ is_on_a_busy_day }}
),

persons as (select * from {{ ref('int_persons') }}),

checked as (
    select
        tests.*,
        case
            {{ date_faults('tests.sample_date', 'persons') }}
            when tests.result is null then 'missing_result'
            when tests.copy_number > 1 then 'duplicate'
        end as fault
    from tests
    left join persons on tests.person_id = persons.person_id
),

reused_ids as (
    select
        given_id as reused_id,
        min(result) <> max(result)
        and min({{ content_of(one_swab) }}) = max({{ content_of(one_swab) }}) as has_two_results
    from checked
    where
        fault is null
        and given_id in (
            select sound.given_id
            from checked as sound
            where sound.fault is null
            group by sound.given_id
            having count(*) > 1
        )
    group by given_id
)

select
    checked.*,
    case
        when checked.given_id is null or reused_ids.reused_id is not null
            then md5(
                    {{ content_of(same_test) }}
                    || case
                        when checked.is_of_a_panel then '|' || coalesce(checked.tested_for, '')
                        else ''
                    end
                )
        else checked.given_id
    end as test_id,
    case
        when reused_ids.has_two_results then 'conflicting_results'
        when reused_ids.reused_id is not null then 'test_id_reused'
        when checked.is_dated_by_report then 'dated_by_report'
    end as note
from checked
left join reused_ids on checked.given_id = reused_ids.reused_id
