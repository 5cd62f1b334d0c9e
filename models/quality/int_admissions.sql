-- One row per admission.
{{ config(materialized='view') }}

select
    person_id,
    admission_date,
    icu_date,
    ventilation_date,
    severity,
    for_disease,
    diagnosis_codes
from {{ ref('int_admissions_checked') }}
where fault is null
