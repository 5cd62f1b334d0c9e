-- One row per record that a quality rule rejects, changes or doubts.
{%- set checked = {
    'persons': 'int_persons_checked',
    'tests': 'int_tests_checked',
    'admissions': 'int_admissions_checked',
    'events': 'int_events_checked',
} %}
with

doses as (
    select history_id, person_id, source_file, source_line, fault, coalesce(fault, note) as rule
    from {{ ref('int_doses_compared') }}
    where coalesce(fault, note) is not null
    union all
    select
        history_id, person_id, source_file, source_line,
        {{ as_text('null') }} as fault, note as rule
    from {{ ref('int_dose_histories') }}
    where note is not null
),

counts as (select rule, history_id, count(*) as records from doses group by rule, history_id),

-- A dose is judged once for each history. Each rule is listed for the one that it touches most.
ranked as (
    select
        *,
        row_number() over (partition by rule order by records desc, history_id asc) as place
    from counts
)

select
    'vaccinations' as table_name,
    doses.person_id,
    doses.source_file,
    doses.source_line,
    doses.fault,
    doses.rule
from doses
inner join ranked on doses.rule = ranked.rule and doses.history_id = ranked.history_id
where ranked.place = 1
{% for table, model in checked.items() %}
{%- set note = as_text('null') if table == 'admissions' else 'note' %}
union all

select
    '{{ table }}' as table_name,
    person_id,
    source_file,
    source_line,
    fault,
    coalesce(fault, {{ note }}) as rule
from {{ ref(model) }}
where fault is not null or {{ note }} is not null
{% endfor %}
