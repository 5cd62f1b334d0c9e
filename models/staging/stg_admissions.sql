-- One row per admission record.
with

admissions as (
    select
        *,
        -- Each code follows a space and has no point, so that a prefix can be looked for.
        ' ' || trim(translate(
            upper(diagnosis_codes),
            ',;|/*+-:()[]{}"' || chr(39) || chr(9) || chr(10) || chr(13) || '.',
            repeat(' ', 19)
        )) as words
    from {{ input_ref('admissions') }} as admissions  -- noqa: AL05
),

shaped as (
    select
        *,
        translate(
            words, 'ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789', repeat('A', 26) || repeat('9', 10)
        ) || ' ' as shape
    from admissions
)

select
    person_id,
    admission_date,
    {{ real_date('icu_date') }} as icu_date,
    {{ real_date('ventilation_date') }} as ventilation_date,
    severity,
    -- Only an explicit `false` says that the admission was for another reason.
    coalesce(for_disease, true) as for_disease,
    -- Free text, or another system's code, is no sign that the diagnosis was something else.
    case
        when shape like '% A99%' or shape like '% 999 %' or shape like '% 9999 %'
            or shape like '% 99999 %' then words
    end as diagnosis_codes,
    source_file,
    source_line
from shaped
