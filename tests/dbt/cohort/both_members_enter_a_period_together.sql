select
    study,
    sample,
    pair_id,
    outcome,
    exposure
from {{ ref('cohort_followup') }}
group by study, sample, pair_id, outcome, exposure, start_day
having count(*) <> 2 or min(stop_day) <= start_day
