-- Once each, so this is the test of the mart's grain too: it is the largest, and is read once.
select
    study,
    sample,
    pair_id,
    outcome,
    exposure
from {{ ref('cohort_followup') }}
group by study, sample, pair_id, outcome, exposure, start_day
having
    count(*) <> 2
    or sum(case when is_vaccinated then 1 when not is_vaccinated then -1 else 3 end) <> 0
    or min(stop_day) <= start_day
    {%- for key in ('study', 'sample', 'pair_id', 'outcome', 'exposure', 'start_day') %}
    or {{ key }} is null
    {%- endfor %}
