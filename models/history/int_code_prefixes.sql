-- One row per sample, code list that it uses, and prefix: the study's own, or else the starter's.
{{ config(materialized='view') }}

with

used as (
    select sample_id, code_list from {{ ref('study_covariates') }}
    union
    select sample_id, code_list from {{ ref('study_outcomes') }}
    union
    select sample_id, admission_code_list as code_list from {{ ref('int_samples') }}
),

own as (select * from {{ ref('study_codes') }})

select
    used.*,
    own.kind,
    own.code_system,
    own.prefix
from used
inner join own
    on used.sample_id = own.sample_id and used.code_list = own.code_list

union all

select
    used.*,
    starter.kind,
    starter.code_system,
    starter.prefix
from used
inner join {{ ref('code_lists') }} as starter on used.code_list = starter.code_list
where not exists (
        select 1 from own
        where own.sample_id = used.sample_id and own.code_list = used.code_list
    )
