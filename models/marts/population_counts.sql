-- One row per sample, category of persons, day and kind of record, in the sample's population.
{%- set categories = ['age_group', 'birth_cohort', 'sex', 'region'] + further_names('persons') %}
with

-- Without an analysis that asks for them, there are no such rows, and nothing is counted.
asked as (select * from {{ ref('study_counted') }}),

samples as (
    select * from {{ ref('int_samples') }}
    where sample_id in (select asked.sample_id from asked)
),

-- Each person once, in their first spell that reaches into the study.
present as (
    select
        spells.*,
        samples.sample_id,
        greatest(samples.start_date, spells.born_on) as index_date
    from {{ ref('int_spells') }} as spells
    cross join samples
    where
        coalesce(spells.enrol_start <= samples.last_date, true)
        and coalesce(spells.enrol_end >= samples.start_date, true)
        and coalesce(spells.previous_end < samples.start_date, true)
        and coalesce(spells.death_date >= samples.start_date, true)
        and coalesce(spells.born_on <= samples.last_date, true)
),

described as (
    {{ with_variables('present', 'persons') }}
),

failed as (
    {{ failed_filters('described', ['person_id'], 'persons') }}
),

persons as (
    select described.*
    from described
    inner join samples on described.sample_id = samples.sample_id
    left join failed
        on described.sample_id = failed.sample_id and described.person_id = failed.person_id
    where
        not coalesce(failed.fails_population or failed.is_incomplete, false)
        and (samples.min_age is null or described.age >= samples.min_age)
        and (samples.max_age is null or described.age <= samples.max_age)
),

records as (
    select
        samples.sample_id,
        everyone.person_id,
        'person' as kind,
        cast(null as date) as record_date,
        cast(null as integer) as dose_number,
        {{ as_text('null') }} as product
    from {{ ref('int_persons') }} as everyone
    cross join samples

    union all

    select
        samples.sample_id,
        doses.person_id,
        'dose' as kind,
        doses.dose_date as record_date,
        doses.dose_number,
        doses.product
    from {{ ref('int_dose_histories') }} as doses
    inner join samples on doses.history_id = samples.history_id
    where doses.dose_date <= samples.last_date and doses.dose_number is not null

    union all

    select
        samples.sample_id,
        tests.person_id,
        tests.result as kind,
        tests.sample_date as record_date,
        cast(null as integer) as dose_number,
        {{ as_text('null') }} as product
    from {{ ref('int_tests') }} as tests
    cross join samples
    where
        tests.sample_date between samples.start_date and samples.last_date
        and tests.result <> 'inconclusive'
        and {{ is_studied_type('tests', 'samples') }}
        and not {{ is_ignored('tests', 'samples') }}

    union all

    select
        samples.sample_id,
        matched.person_id,
        'matched_positive' as kind,
        matched.index_date as record_date,
        cast(null as integer) as dose_number,
        {{ as_text('null') }} as product
    from {{ ref('matched_sets') }} as matched
    inner join samples on matched.study = samples.study and matched.sample = samples.sample
    where matched.is_case or samples.design = 'case_case'
),

labelled as (
    select
        records.*,
        asked.variable,
        case asked.variable
            {% for name in categories -%}
            when '{{ name }}' then {{ as_text('persons.' ~ column_of(name)) }}
            {% endfor -%}
        end as level
    from records
    inner join persons
        on records.sample_id = persons.sample_id and records.person_id = persons.person_id
    inner join asked on records.sample_id = asked.sample_id
)

select
    samples.study,
    samples.sample,
    labelled.variable,
    labelled.level,
    labelled.kind,
    labelled.record_date,
    labelled.dose_number,
    labelled.product,
    count(*) as records
from labelled
inner join samples on labelled.sample_id = samples.sample_id
group by
    samples.study, samples.sample, labelled.variable, labelled.level, labelled.kind,
    labelled.record_date, labelled.dose_number, labelled.product
