-- One row per sample and rule that can bias it: the tests that it decides, of those it could.
with

samples as (select * from {{ ref('int_samples') }}),

tests as (
    select
        look_backs.*,
        selection.is_case,
        selection.precedes_other_product,
        selection.days_from_onset,
        selection.lacks_record,
        samples.reinfection_days,
        samples.prior_infection_min_days,
        samples.is_dated_by_onset,
        samples.onset_max_days,
        coalesce(look_backs.excluded_by, selection.excluded_by, 'kept') as fate,
        selection.follows_last_case
        or look_backs.days_since_positive <= samples.no_positive_days_before as is_not_at_risk
    from {{ ref('int_test_look_backs') }} as look_backs
    inner join samples on look_backs.sample_id = samples.sample_id
    left join {{ ref('int_test_selection') }} as selection
        on look_backs.sample_id = selection.sample_id and look_backs.test_id = selection.test_id
)

{%- set controls = "result = 'negative' and fate = 'kept'" %}
{%- set by_onset = "is_dated_by_onset and fate = 'kept'" %}
{%- set negatives =
    "result = 'negative' and fate in ('kept', 'later_test', 'control_has_positive')"
%}

{{ counted_rules({'tests': {
    'controls_never_positive': [negatives, "fate = 'control_has_positive' and precedes_a_case"],
    'controls_limited': [negatives, "fate = 'later_test'"],
    'controls_not_at_risk': [negatives, "fate = 'kept' and is_not_at_risk"],
    'later_product': [
        "fate in ('kept', 'other_product')", "fate = 'other_product' and precedes_other_product"
    ],
    'recent_prior_infection': [
        "fate = 'kept'", 'days_since_infection between prior_infection_min_days and 89'
    ],
    'no_onset': [by_onset, 'not coalesce(days_from_onset >= 0, false)'],
    'early_onset': [by_onset, 'days_from_onset > onset_max_days'],
    'no_record_to_time': ["fate = 'kept' or lacks_record", 'lacks_record'],
    'repeat_positive': ["fate = 'kept' and is_case", 'days_since_positive < reinfection_days'],
    'immune_control': [controls, 'days_since_positive < reinfection_days'],
    'week_before_positive': [controls, 'days_to_positive between 1 and 7'],
    'week_before_that': [controls, 'days_to_positive between 8 and 14'],
}}) }}
