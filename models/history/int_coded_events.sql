-- One row per event, sample and code list that holds its code.
{{ config(materialized='view') }}

select
    codes.sample_id,
    codes.code_list,
    events.person_id,
    events.event_date
from {{ ref('int_events_checked') }} as events
inner join {{ ref('int_event_codes') }} as codes
    on events.kind = codes.kind
    and events.code_system = codes.code_system
    and events.code = codes.code
where events.fault is null

union all

select
    codes.sample_id,
    codes.code_list,
    doses.person_id,
    doses.event_date
from {{ ref('int_other_vaccines') }} as doses
inner join {{ ref('int_event_codes') }} as codes
    on doses.sample_id = codes.sample_id and doses.code = codes.code
where codes.kind = 'vaccine' and codes.code_system = 'atc'
