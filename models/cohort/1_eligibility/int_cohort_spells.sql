-- One row per person and stay in a cohort's population: the days on which they can be a control,
-- from first_day to last_day, and can be followed, to end_day. Days count from the study's start.
with

samples as (select * from {{ ref('int_samples') }}),

first_doses as (select * from {{ ref('int_dose_histories') }} where dose_date = first_dose_date),

first_positives as (
    select
        positives.sample_id,
        positives.person_id,
        min(positives.sample_date) as sample_date
    from {{ ref('int_positives') }} as positives
    inner join samples on positives.sample_id = samples.sample_id
    where samples.without_earlier_positive
    group by positives.sample_id, positives.person_id
),

dated as (
    select
        persons.sample_id,
        persons.person_id,
        persons.spell_number,
        persons.stratum,
        persons.wide_stratum,
        {{ each_caliper('persons.caliper_#') }},
        samples.start_date,
        samples.has_comparator,
        coalesce(products.is_comparator, false) as is_comparator,
        first_doses.next_dose_date,
        first_doses.product,
        first_doses.dose_date,
        first_positives.sample_date as positive_date,
        greatest(
            samples.start_date,
            persons.born_on,
            persons.enrol_start,
            persons.called_on,
            case
                when not samples.age_is_at_start then {{ birthday('persons', 'samples.min_age') }}
            end
        ) as enters_on,
        least(
            persons.enrol_end,
            case
                when not samples.age_is_at_start
                    then {{ birthday('persons', 'samples.max_age + 1') }} - 1
            end
        ) as enters_until,
        -- The stay of the first dose, or of the study's start, stands for the person.
        coalesce(
            coalesce(first_doses.dose_date, samples.start_date)
            between coalesce(persons.owns_from, date '1800-01-01')
            and coalesce(persons.owns_until, date '9999-12-31'),
            true
        ) as is_main,
        least(samples.last_date, persons.leaves_on) as leaves_on
    from {{ ref('int_cohort_stays') }} as persons
    inner join samples on persons.sample_id = samples.sample_id
    left join first_positives
        on persons.sample_id = first_positives.sample_id
        and persons.person_id = first_positives.person_id
    left join first_doses
        on samples.history_id = first_doses.history_id
        and persons.person_id = first_doses.person_id
    left join {{ ref('study_products') }} as products
        on persons.sample_id = products.sample_id and first_doses.product = products.product
),

numbered as (
    select
        *,
        {{ days_between('start_date', 'dose_date') }} as dose_day,
        {{ days_between('start_date', 'enters_on') }} as first_entry_day,
        -- A positive on the day itself is not an earlier one.
        {{ days_between('start_date', 'least(leaves_on, enters_until, positive_date)') }}
            as last_free_day
    from dated
)

select
    sample_id,
    person_id,
    spell_number,
    is_main,
    stratum,
    wide_stratum,
    {{ each_caliper('caliper_#') }},
    product,
    dose_day,
    {{ days_between('start_date', 'positive_date') }} as positive_day,
    first_entry_day,
    {{ days_between('start_date', 'least(leaves_on, enters_until)') }} as last_entry_day,
    -- A comparator serves on the day of their dose alone, and anyone else up to the day before.
    case when is_comparator then greatest(first_entry_day, dose_day) else first_entry_day end
        as first_day,
    case
        when not has_comparator then least(last_free_day, dose_day - 1)
        when is_comparator and dose_day between first_entry_day and last_free_day then dose_day
        else -1
    end as last_day,
    -- The dose that ends the follow-up of a pair in which they are the control.
    case
        when has_comparator then {{ days_between('start_date', 'next_dose_date') }} else dose_day
    end as switch_day,
    {{ days_between('start_date', 'leaves_on') }} as end_day
from numbered
