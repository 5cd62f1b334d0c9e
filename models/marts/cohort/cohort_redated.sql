-- The rows that replace those of cohort_followup under the dating that the study does not use.
{{ followup(is_redated=true) }}
