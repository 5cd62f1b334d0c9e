-- One row per test, with what is known of it whatever the study.
with

tests as (
    select
        *,
        rank() over (partition by person_id order by sample_date) - 1 as earlier_tests,
        -- Of one day's tests, a positive stands for the day, and then the one that says most.
        row_number() over (
            partition by person_id
            order by
                sample_date,
                result <> 'positive',
                variant is null,
                symptom_onset_date is null,
                test_type is distinct from 'pcr',
                md5(test_id)
        ) as test_number
    from {{ ref('int_tests') }}
),

spells as (select * from {{ ref('int_spells') }}),

earlier as (
    select
        tests.test_id,
        count(*) as admissions
    from {{ ref('int_tests') }} as tests
    inner join {{ ref('int_admissions') }} as admissions
        on tests.person_id = admissions.person_id
        -- One since the onset is of this illness, and would give its outcome away.
        and least(tests.sample_date, tests.symptom_onset_date) > admissions.admission_date
    group by tests.test_id
)

select
    {{ further_columns('spells', ['persons']) }}
    {{ further_columns('tests', ['tests']) }}
    tests.test_id,
    tests.person_id,
    tests.test_number,
    tests.sample_date as index_date,
    tests.test_type,
    tests.result,
    tests.reason,
    tests.symptom_onset_date,
    tests.variant,
    tests.tested_for,
    spells.person_id is not null as is_enrolled,
    spells.born_on,
    spells.given_age,
    spells.sex,
    spells.region,
    {{ age_on('spells', 'tests.sample_date') }} as age,
    cast(tests.earlier_tests + coalesce(earlier.admissions, 0) as integer) as earlier_records
from tests
left join spells
    on tests.person_id = spells.person_id and {{ is_in_spell('tests.sample_date', 'spells') }}
left join earlier on tests.test_id = earlier.test_id
