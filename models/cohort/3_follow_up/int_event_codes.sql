-- One row per sample, code list that it uses, and code in the data that the list holds.
with

used as (
    select sample_id, code_list from {{ ref('study_covariates') }}
    union
    select sample_id, code_list from {{ ref('study_outcomes') }}
),

own as (select * from {{ ref('study_codes') }}),

prefixes as (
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
),

recorded as (
    select kind, code_system, code from {{ ref('stg_events') }}
    union
    select 'vaccine' as kind, 'atc' as code_system, atc as code from {{ ref('products') }}
),

codes as (
    select
        *,
        upper(replace(code, '.', '')) as bare_code
    from recorded
)

select distinct
    prefixes.sample_id,
    prefixes.code_list,
    codes.kind,
    codes.code_system,
    codes.code
from codes
inner join prefixes
    on codes.kind = prefixes.kind
    and codes.code_system = prefixes.code_system
    and substr(codes.bare_code, 1, length(prefixes.prefix)) = prefixes.prefix
