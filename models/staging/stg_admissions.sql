-- One row per admission record.
select
    person_id,
    admission_date,
    {{ real_date('icu_date') }} as icu_date,
    {{ real_date('ventilation_date') }} as ventilation_date,
    severity,
    -- Only an explicit `false` says that the admission was for another reason.
    coalesce(for_disease, true) as for_disease,
    -- Each code follows a space and has no point, so that a prefix can be looked for.
    ' ' || nullif(trim(translate(upper(diagnosis_codes), ',;|/*.', '     ')), '')
        as diagnosis_codes,
    source_file,
    source_line
from {{ input_ref('admissions') }} as admissions  -- noqa: AL05
