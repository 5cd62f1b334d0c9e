-- Read from the dose records themselves, from time zero to the last day of either member.
select pairs.*
from {{ ref('cohort_pairs') }} as pairs
inner join {{ ref('int_samples') }} as samples
    on pairs.study = samples.study and pairs.sample = samples.sample
inner join {{ ref('int_doses_compared') }} as doses
    on samples.history_id = doses.history_id and pairs.control_id = doses.person_id
where
    not {{ is_no_dose('doses.fault') }}
    and (
        doses.dose_date is null
        or doses.dose_date between samples.doses_counted_from
        and pairs.time_zero + greatest(pairs.vaccinated_days - 1, pairs.control_days - 1, 0)
    )
