-- One row per test and sample that passed the look-backs, with every variable a study can name.
with

look_backs as (select * from {{ ref('int_test_look_backs') }} where excluded_by is null),

samples as (select * from {{ ref('int_samples') }}),

tests as (select * from {{ ref('int_test_records') }}),

doses as (select * from {{ ref('int_dose_histories') }}),

severities as (select * from {{ ref('int_severity') }}),

ignored as (
    select
        samples.sample_id,
        later.test_id,
        cast(count(*) as integer) as earlier_tests
    from tests
    inner join samples
        on tests.is_dated_by_onset = samples.is_dated_by_onset
        and {{ is_ignored('tests', 'samples') }}
    inner join tests as later
        on tests.is_dated_by_onset = later.is_dated_by_onset
        and tests.person_id = later.person_id
        and tests.sample_date < later.index_date
    group by samples.sample_id, later.test_id
),

described as (
    select
        {{ further_columns('tests', ['persons', 'tests']) }}
        look_backs.sample_id,
        tests.test_id,
        tests.person_id,
        tests.index_date,
        tests.result,
        tests.birth_date,
        tests.born_on,
        tests.given_age,
        tests.sex,
        tests.region,
        tests.sample_date,
        tests.test_type,
        tests.reason,
        tests.variant,
        tests.symptom_onset_date,
        {{ is_symptomatic('tests', 'samples') }} as symptomatic,
        tests.earlier_records - coalesce(ignored.earlier_tests, 0) as earlier_records,
        coalesce(severities.severity, 'none') as severity,
        coalesce(doses.dose_number, 0) as doses_received,
        doses.schedule,
        {{ days_between('doses.first_dose_date', 'tests.index_date') }} as days_since_first_dose,
        case
            when doses.is_studied then {{ days_between('doses.dose_date', 'tests.index_date') }}
        end as days_since_dose
    from look_backs
    inner join samples on look_backs.sample_id = samples.sample_id
    inner join tests
        on look_backs.test_id = tests.test_id
        and samples.is_dated_by_onset = tests.is_dated_by_onset
    left join severities
        on look_backs.sample_id = severities.sample_id and look_backs.test_id = severities.test_id
    left join ignored
        on look_backs.sample_id = ignored.sample_id and look_backs.test_id = ignored.test_id
    left join doses
        on samples.history_id = doses.history_id
        and tests.person_id = doses.person_id
        and tests.index_date >= doses.dose_date
        and tests.index_date < coalesce(doses.next_dose_date, date '9999-12-31')
)

select * from (
    {{ with_variables('described', 'tests') }}
) as tests
