-- One row per sample and rule that can bias it, if the rule decided any record.
with

counts as (
    select * from {{ ref('int_admission_rule_counts') }}
    {%- for design in built_designs() %}
    union all
    select * from {{ ref('int_' ~ design ~ '_rule_counts') }}
    {%- endfor %}
)

select
    samples.study,
    samples.sample,
    counts.code,
    counts.records,
    counts.out_of
from counts
inner join {{ ref('int_samples') }} as samples on counts.sample_id = samples.sample_id
where counts.records > 0
