-- One row per admission record, with the fault that rejects it, if any.
with

admissions as (
    select
        *,
        row_number() over (
            partition by
                person_id, admission_date, icu_date, ventilation_date, severity, for_disease,
                diagnosis_codes
            order by source_line, source_file
        ) as copy_number
    from {{ ref('stg_admissions') }}
),

persons as (select * from {{ ref('int_persons') }})

select
    admissions.*,
    case
        {{ date_faults('admissions.admission_date', 'persons') }}
        when admissions.copy_number > 1 then 'duplicate'
    end as fault
from admissions
left join persons on admissions.person_id = persons.person_id
