-- Read from the dose records themselves, so that a rejected dose cannot make anyone unvaccinated.
with

tests as (select * from {{ ref('eligible_tests') }} where days_since_dose is null)

select tests.study, tests.sample, tests.test_id
from tests
inner join {{ ref('int_samples') }} as samples
    on tests.study = samples.study and tests.sample = samples.sample
inner join {{ ref('int_doses_compared') }} as doses
    on samples.history_id = doses.history_id and tests.person_id = doses.person_id
where
    not {{ is_no_dose('doses.fault') }}
    and (
        doses.dose_date is null
        or doses.dose_date between samples.doses_counted_from and tests.index_date
    )
group by tests.study, tests.sample, tests.test_id, samples.study_dose
having count(*) >= samples.study_dose
