-- One row per dose record.
select
    person_id,
    {{ real_date('dose_date') }} as dose_date,
    product,
    disease as given_against,
    dose_number as given_number,
    source_file,
    source_line
from {{ input_ref('vaccinations') }} as vaccinations  -- noqa: AL05
