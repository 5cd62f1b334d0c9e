-- One row per person and spell that fails a `where` or `complete` of a cohort sample.
{{ failed_filters(ref('int_cohort_candidates'), ['person_id', 'spell_number'], 'persons') }}
