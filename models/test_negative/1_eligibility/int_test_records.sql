-- One row per test and way of dating it, with what is known of it whatever the study.
{%- set person = 'partition by is_dated_by_onset, person_id' %}
with

datings as (
    select distinct is_dated_by_onset from {{ ref('int_samples') }}
    where design not in {{ cohort_designs() }}
),

dated as (
    select
        tests.*,
        datings.is_dated_by_onset,
        least(
            tests.sample_date,
            case when datings.is_dated_by_onset then tests.symptom_onset_date end
        ) as index_date
    from {{ ref('int_tests') }} as tests
    cross join datings
),

tests as (
    select
        *,
        rank() over ({{ person }} order by index_date) - 1 as earlier_tests,
        -- Of one day's tests, a positive stands for the day, and then the one that says most.
        row_number() over (
            {{ person }}
            order by
                index_date,
                result <> 'positive',
                sample_date,
                variant is null,
                symptom_onset_date is null,
                test_type is distinct from 'pcr',
                md5(test_id)
        ) as test_number
    from dated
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
),

-- A test that is dated by an earlier onset may have been taken later.
taken_before as (
    select
        dated.test_id,
        count(*) as tests
    from dated
    inner join {{ ref('int_tests') }} as others
        on dated.person_id = others.person_id and dated.index_date > others.sample_date
    where dated.is_dated_by_onset
    group by dated.test_id
)

select
    {{ further_columns('spells', ['persons']) }}
    {{ further_columns('tests', ['tests']) }}
    tests.test_id,
    tests.person_id,
    tests.test_number,
    tests.is_dated_by_onset,
    tests.index_date,
    tests.sample_date,
    tests.test_type,
    tests.result,
    tests.reason,
    tests.symptom_onset_date,
    tests.variant,
    tests.tested_for,
    spells.person_id is not null as is_enrolled,
    spells.birth_date,
    spells.born_on,
    spells.given_age,
    spells.sex,
    spells.region,
    {{ age_on('spells', 'tests.index_date') }} as age,
    cast(
        coalesce(earlier.admissions, 0) + case
            when tests.is_dated_by_onset then coalesce(taken_before.tests, 0)
            else tests.earlier_tests
        end as integer
    ) as earlier_records
from tests
left join spells
    on tests.person_id = spells.person_id and {{ is_in_spell('tests.index_date', 'spells') }}
left join earlier on tests.test_id = earlier.test_id
left join taken_before on tests.test_id = taken_before.test_id
