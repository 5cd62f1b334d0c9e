-- One row per sample, code list that it uses, and code in the data that the list holds.
with

prefixes as (select * from {{ ref('int_code_prefixes') }}),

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
