-- Read from the dose records themselves, up to the last day of either member. A control has had
-- just the doses before the one under study, and a comparator that one too.
select pairs.study, pairs.sample, pairs.pair_id
from {{ ref('cohort_pairs') }} as pairs
inner join {{ ref('int_samples') }} as samples
    on pairs.study = samples.study and pairs.sample = samples.sample
left join {{ ref('int_doses_compared') }} as doses
    on samples.history_id = doses.history_id
    and pairs.control_id = doses.person_id
    and not {{ is_no_dose('doses.fault') }}
    and (
        doses.dose_date is null
        or doses.dose_date between samples.doses_counted_from
        and pairs.time_zero + greatest(pairs.vaccinated_days - 1, pairs.control_days - 1, 0)
    )
group by pairs.study, pairs.sample, pairs.pair_id, samples.study_dose, samples.has_comparator
having
    count(doses.person_id)
    <> samples.study_dose - case when samples.has_comparator then 0 else 1 end
