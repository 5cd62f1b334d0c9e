-- As cohort_followup, for severe outcomes under the dating that the study does not use.
{{ followup('is_redated') }}
