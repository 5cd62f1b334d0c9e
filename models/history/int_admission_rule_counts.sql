-- One row per sample that counts admissions and rule that ties them to a positive test: the
-- admissions in its dates that the rule decides, of those it could.
with

samples as (select * from {{ ref('int_samples') }} where counts_admissions),

positives as (select * from {{ ref('int_positives') }} where is_studied_type),

gaps as (
    select
        samples.sample_id,
        admissions.person_id,
        admissions.admission_date,
        admissions.for_disease,
        {{ days_between('positives.sample_date', 'admissions.admission_date') }} as days,
        samples.episode_days_before,
        samples.episode_days_after
    from {{ ref('int_admissions') }} as admissions
    cross join samples
    left join positives
        on samples.sample_id = positives.sample_id and admissions.person_id = positives.person_id
    where admissions.admission_date between samples.start_date and samples.last_date
),

admissions as (
    select
        sample_id,
        bool_or(for_disease) as for_disease,
        coalesce(bool_or(days between -episode_days_before and episode_days_after), false)
            as is_linked,
        coalesce(bool_or(days between -episode_days_before and 60), false) as is_timely,
        coalesce(bool_or(days between -3 and -1), false) as precedes_its_test
    from gaps
    group by sample_id, person_id, admission_date
)

{{ counted_rules({'admissions': {
    'other_reason': ['is_linked', 'not for_disease'],
    'late_admission': ['is_linked and for_disease', 'not is_timely'],
    'before_its_test': ['for_disease and (is_linked or precedes_its_test)', 'not is_linked'],
    'untested_admission': ['for_disease', 'not (is_timely or precedes_its_test)'],
}}) }}
